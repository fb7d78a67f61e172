//! The model callback.

use std::ffi::{c_char, c_void};

use super::pointers::c_string;
use super::status::{KDMC_ERROR_MODEL, KDMC_OK, KDMC_STOPPED};
use crate::error::{Error, Result};
use crate::run::{Call, Interruption, Model};

/// The details of one model call. It is valid only during that call.
pub struct kdmc_call {
    details: Call,
    failure: Option<String>,
}

/// The model. It writes the log posterior at `theta`, up to a constant, to `value` and returns
/// `KDMC_OK`. A value of -INFINITY or NaN rejects the point. Returning `KDMC_STOPPED` ends the run
/// cleanly, and anything else is a model error; the same point is then asked for next time.
/// The callback must return: no exception or `longjmp` may leave it.
pub type kdmc_log_density = Option<
    unsafe extern "C" fn(
        theta: *const f64,
        dim: usize,
        value: *mut f64,
        call: *mut kdmc_call,
        user: *mut c_void,
    ) -> i32,
>;

/// A seed for the model's own random numbers in this call. Using it makes a noisy run repeatable,
/// across a checkpoint too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_seed(call: *const kdmc_call) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { call.as_ref() }.map_or(0, |call| call.details.seed)
}

/// The chain that makes this call, counted from 0. For a lone sampler it is the stream.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_chain(call: *const kdmc_call) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { call.as_ref() }.map_or(0, |call| call.details.chain)
}

/// Whether this call wants the cheap approximation, which happens only when one is turned on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_is_approximation(call: *const kdmc_call) -> bool {
    // SAFETY: the pointer is null or valid.
    unsafe { call.as_ref() }.is_some_and(|call| call.details.is_approximation)
}

/// Gives the reason for a model error, and returns `KDMC_ERROR_MODEL` for the model to pass on:
/// `return kdmc_call_fail(call, "the solver ran out of memory");`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_fail(call: *mut kdmc_call, message: *const c_char) -> i32 {
    // SAFETY: the pointers are null or valid.
    if let (Some(call), Ok(message)) = unsafe { (call.as_mut(), c_string(message, "message")) } {
        call.failure = Some(message.to_string_lossy().into_owned());
    }
    KDMC_ERROR_MODEL
}

/// A NaN that no arithmetic produces, so that it shows a value which the model never wrote.
const UNWRITTEN: u64 = 0x7ff8_6b64_6d63_0001;

/// A C callback with its `user` pointer.
pub(super) struct Callback {
    density: kdmc_log_density,
    user: *mut c_void,
}

// SAFETY: a callback goes to another thread only when the caller asks for threads.
unsafe impl Send for Callback {}

impl Callback {
    pub(super) fn new(density: kdmc_log_density, user: *mut c_void) -> Result<Self> {
        if density.is_none() {
            return Err(Error::argument("`density` is NULL; pass the model"));
        }
        Ok(Self { density, user })
    }
}

impl Model for Callback {
    fn log_density(
        &mut self,
        theta: &[f64],
        details: &Call,
    ) -> std::result::Result<f64, Interruption> {
        let density = self.density.expect("`new` refuses a null callback");
        let mut value = f64::from_bits(UNWRITTEN);
        let mut call = kdmc_call {
            details: *details,
            failure: None,
        };
        // SAFETY: the caller vouches for the callback, and every pointer outlives the call.
        let status = unsafe {
            density(
                theta.as_ptr(),
                theta.len(),
                &mut value,
                &mut call,
                self.user,
            )
        };
        match status {
            KDMC_OK if value.to_bits() != UNWRITTEN => Ok(value),
            KDMC_OK => Err(Interruption::Failure(
                "it returned KDMC_OK without writing `value`".into(),
            )),
            KDMC_STOPPED => Err(Interruption::Stop),
            _ => Err(Interruption::Failure(
                (call.failure).unwrap_or_else(|| format!("it returned {status}")),
            )),
        }
    }
}
