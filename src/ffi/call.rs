//! The model callback.

use std::ffi::{c_char, c_void};

use super::float::Host;
use super::pointers::{c_string, optional_array};
use super::status::{KDMC_ERROR_MODEL, KDMC_OK, KDMC_STOPPED};
use crate::error::{Error, Result, try_copy};
use crate::run::{Call, Evaluation, Interruption, Model};

/// The details of one model call. It is valid only during that call.
pub struct kdmc_call {
    details: Call,
    failure: Option<String>,
    residuals: Buffer,
    derived: Buffer,
}

/// Room for what the model may write. It counts only if the model asked for it.
struct Buffer {
    values: Vec<f64>,
    count: usize,
}

impl Buffer {
    fn new(count: usize) -> std::result::Result<Self, Interruption> {
        let mut values = Vec::new();
        let no_room = |cause| Interruption::Failure(Error::from(cause).to_string());
        values.try_reserve_exact(count).map_err(no_room)?;
        Ok(Self { values, count })
    }

    fn lend(&mut self) -> *mut f64 {
        if self.count == 0 {
            return std::ptr::null_mut();
        }
        self.values.resize(self.count, f64::NAN);
        self.values.as_mut_ptr()
    }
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

/// The worker that makes this call, counted from 0: the thread, or with MPI the rank. No two calls
/// that are under way at once have the same, so it can name a folder of the worker's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_worker(call: *const kdmc_call) -> usize {
    // SAFETY: the module's contract.
    unsafe { call.as_ref() }.map_or(0, |call| call.details.worker)
}

/// Where the model writes its residuals, or NULL if none were declared. They begin as NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_residuals(call: *mut kdmc_call) -> *mut f64 {
    // SAFETY: the module's contract.
    unsafe { call.as_mut() }.map_or(std::ptr::null_mut(), |call| call.residuals.lend())
}

/// Where the model writes its derived quantities, or NULL if none were declared. They begin as NaN.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_derived(call: *mut kdmc_call) -> *mut f64 {
    // SAFETY: the module's contract.
    unsafe { call.as_mut() }.map_or(std::ptr::null_mut(), |call| call.derived.lend())
}

/// The number of residuals that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_residual_count(call: *const kdmc_call) -> usize {
    // SAFETY: the module's contract.
    unsafe { call.as_ref() }.map_or(0, |call| call.details.residuals)
}

/// The number of derived quantities that were declared.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_call_derived_count(call: *const kdmc_call) -> usize {
    // SAFETY: the module's contract.
    unsafe { call.as_ref() }.map_or(0, |call| call.details.derived)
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

/// Copies what a caller tells. Each array has its declared count, or is null.
pub(super) unsafe fn evaluation(
    value: f64,
    residuals: *const f64,
    derived: *const f64,
    counts: (usize, usize),
) -> Result<Evaluation> {
    let copy = |values, count, name| {
        // SAFETY: the caller vouches for the lengths.
        try_copy(unsafe { optional_array(values, count, name) }?.unwrap_or_default())
    };
    let value = Evaluation::new(value).with_residuals(copy(residuals, counts.0, "residuals")?);
    Ok(value.with_derived(copy(derived, counts.1, "derived")?))
}

/// A NaN that no arithmetic produces, so that it shows a value which the model never wrote.
const UNWRITTEN: u64 = 0x7ff8_6b64_6d63_0001;

/// A C callback with its `user` pointer.
pub(super) struct Callback {
    density: kdmc_log_density,
    user: *mut c_void,
    host: Host,
}

// SAFETY: a callback goes to another thread only when the caller asks for threads.
unsafe impl Send for Callback {}

impl Callback {
    pub(super) fn new(density: kdmc_log_density, user: *mut c_void) -> Result<Self> {
        if density.is_none() {
            return Err(Error::argument("`density` is NULL; pass the model"));
        }
        Ok(Self {
            density,
            user,
            host: Host::current(),
        })
    }

    /// `count` callbacks, with the entries of `users` unless that is null.
    pub(super) unsafe fn several(
        density: kdmc_log_density,
        users: *const *mut c_void,
        count: usize,
    ) -> Result<Vec<Self>> {
        // SAFETY: the caller vouches for the length.
        let users = unsafe { optional_array(users, count, "users") }?;
        let user = |index| users.map_or(std::ptr::null_mut(), |users| users[index]);
        (0..count)
            .map(|index| Self::new(density, user(index)))
            .collect()
    }
}

impl Model for Callback {
    fn log_density(
        &mut self,
        theta: &[f64],
        call: &Call,
    ) -> std::result::Result<f64, Interruption> {
        self.evaluate(theta, call).map(|value| value.log_density)
    }

    fn evaluate(
        &mut self,
        theta: &[f64],
        details: &Call,
    ) -> std::result::Result<Evaluation, Interruption> {
        let density = self.density.expect("`new` refuses a null callback");
        let mut value = f64::from_bits(UNWRITTEN);
        let mut call = kdmc_call {
            details: *details,
            failure: None,
            residuals: Buffer::new(details.residuals)?,
            derived: Buffer::new(details.derived)?,
        };
        // SAFETY: the caller vouches for the callback, and every pointer outlives the call.
        let status = self.host.call(|| unsafe {
            density(
                theta.as_ptr(),
                theta.len(),
                &mut value,
                &mut call,
                self.user,
            )
        });
        match status {
            KDMC_OK if value.to_bits() != UNWRITTEN => Ok(Evaluation::new(value)
                .with_residuals(call.residuals.values)
                .with_derived(call.derived.values)),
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
