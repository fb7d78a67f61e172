//! Status codes, the last error and the panic guard.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::float::as_library;
use crate::error::{Error, ErrorKind, Result};

/// The outcome of a call: `KDMC_OK`, `KDMC_STOPPED` or one of the `KDMC_ERROR_` codes.
pub type kdmc_status = i32;

/// The call succeeded.
pub const KDMC_OK: kdmc_status = 0;
/// A callback asked to stop. Nothing is lost, and the work can go on.
pub const KDMC_STOPPED: kdmc_status = 1;
/// An argument was refused, or the call came at the wrong moment. Nothing changed.
pub const KDMC_ERROR_ARGUMENT: kdmc_status = 2;
/// The model failed, or gave a value that no posterior can have.
pub const KDMC_ERROR_MODEL: kdmc_status = 3;
/// A file could not be read or written.
pub const KDMC_ERROR_IO: kdmc_status = 4;
/// A checkpoint is damaged, or belongs to another run or a newer version.
pub const KDMC_ERROR_CHECKPOINT: kdmc_status = 5;
/// There is not enough memory.
pub const KDMC_ERROR_MEMORY: kdmc_status = 6;
/// A fault in kdmc itself. Free the handle, and please report the message.
pub const KDMC_ERROR_INTERNAL: kdmc_status = 7;

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// The message of this thread's latest failure, or "". Never NULL, and valid until this thread's
/// next failure.
#[unsafe(no_mangle)]
pub extern "C" fn kdmc_last_error() -> *const c_char {
    // Thread-local storage is already gone when an `atexit` handler calls.
    let message = LAST_ERROR.try_with(|message| message.borrow().as_ptr());
    message.unwrap_or(c"".as_ptr())
}

/// Text for C, which cannot hold a NUL.
pub(super) fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// Runs the body of an exported function. An error or a panic sets the last error.
pub(super) fn attempt<T>(body: impl FnOnce() -> Result<T>) -> std::result::Result<T, kdmc_status> {
    let outcome = catch_unwind(AssertUnwindSafe(|| as_library(body))).unwrap_or_else(|panic| {
        let cause = (panic.downcast_ref::<String>().map(String::as_str))
            .or_else(|| panic.downcast_ref::<&str>().copied())
            .unwrap_or("unknown cause");
        let message = format!("internal error in kdmc: {cause}");
        Err(Error::new(ErrorKind::Internal, message))
    });
    outcome.map_err(|error| record(&error))
}

/// `attempt` for a function that returns only a status.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> kdmc_status {
    attempt(body).err().unwrap_or(KDMC_OK)
}

fn record(error: &Error) -> kdmc_status {
    let _ = LAST_ERROR.try_with(|message| message.replace(c_text(&error.to_string())));
    match error.kind() {
        ErrorKind::Argument => KDMC_ERROR_ARGUMENT,
        ErrorKind::Model => KDMC_ERROR_MODEL,
        ErrorKind::Io => KDMC_ERROR_IO,
        ErrorKind::Checkpoint => KDMC_ERROR_CHECKPOINT,
        ErrorKind::Memory => KDMC_ERROR_MEMORY,
        ErrorKind::Internal => KDMC_ERROR_INTERNAL,
    }
}
