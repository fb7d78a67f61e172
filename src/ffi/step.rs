//! Serves one sampler with the model callback.

use std::ffi::c_void;

use super::call::{Callback, kdmc_log_density};
use super::pointers::borrow;
use super::sampler::kdmc_sampler;
use super::status::{KDMC_OK, KDMC_STOPPED, attempt, kdmc_status};
use crate::error::Result;
use crate::sampler::Event;

/// `guard` for a body that gives false when it was asked to stop.
pub(super) fn guard_stoppable(body: impl FnOnce() -> Result<bool>) -> kdmc_status {
    match attempt(body) {
        Ok(true) => KDMC_OK,
        Ok(false) => KDMC_STOPPED,
        Err(status) => status,
    }
}

/// Makes one transition, calling `density` as often as that takes, which is often not at all, and
/// writes the new state to `theta` (`dim` values, or NULL). A step that begins when
/// `kdmc_sampler_is_warming_up` is false is a posterior draw. The draws are those of ask and tell.
///
/// After `KDMC_STOPPED` or an error `theta` is unchanged, and the next step asks for the same
/// point. The callback may read or save the sampler, but not change or free it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_step(
    sampler: *mut kdmc_sampler,
    density: kdmc_log_density,
    user: *mut c_void,
    theta: *mut f64,
) -> kdmc_status {
    guard_stoppable(|| {
        // SAFETY: the pointer is null or valid.
        let sampler = &unsafe { borrow(sampler, "sampler") }?.0;
        let mut model = Callback::new(density, user)?;
        loop {
            let event = sampler.with_mut(|sampler| sampler.ask())?;
            if matches!(event, Event::Draw | Event::WarmupStep) {
                break;
            }
            match sampler.with(|sampler| sampler.consult(&mut model, event, sampler.point()))? {
                Some(value) => sampler.with_mut(|sampler| sampler.tell_evaluation(value))?,
                None => return Ok(false),
            }
        }
        sampler.with(|sampler| {
            // SAFETY: the pointer is null or has room for a point.
            unsafe { write_point(theta, sampler.point()) };
            Ok(true)
        })
    })
}

/// Writes a point that the caller may leave out.
pub(super) unsafe fn write_point(theta: *mut f64, point: &[f64]) {
    if !theta.is_null() {
        // SAFETY: the pointer is not null, so it has room for a point.
        unsafe { theta.copy_from(point.as_ptr(), point.len()) };
    }
}

/// Calls an exact model once at the sampler's state, and gives `KDMC_ERROR_CHECKPOINT` if the value
/// is not the stored one. Use it after loading, to notice changed data. It changes nothing, and
/// makes no call for a noisy model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_check_model(
    sampler: *const kdmc_sampler,
    density: kdmc_log_density,
    user: *mut c_void,
) -> kdmc_status {
    guard_stoppable(|| {
        // SAFETY: the pointer is null or valid.
        let sampler = &unsafe { borrow(sampler, "sampler") }?.0;
        let mut model = Callback::new(density, user)?;
        sampler.with(|sampler| sampler.check_model(&mut model))
    })
}
