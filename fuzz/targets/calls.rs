//! Random sequences of C calls, checked against models. The program is in `calls/`.
#![no_main]

use std::ffi::{CStr, c_char};

use kdmc as _;

unsafe extern "C" {
    fn play_calls(bytes: *const u8, size: usize) -> *const c_char;
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // SAFETY: there are that many bytes.
    let fault = unsafe { play_calls(bytes.as_ptr(), bytes.len()) };
    if !fault.is_null() {
        // SAFETY: a fault is a terminated string.
        panic!("{:?}", unsafe { CStr::from_ptr(fault) });
    }
});
