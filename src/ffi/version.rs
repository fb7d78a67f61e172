//! The version at run time.

use std::ffi::c_char;

/// The version of the library in use, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn kdmc_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
