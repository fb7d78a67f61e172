//! `kdmc_surrogate`: delayed acceptance for a caller's own MCMC loop.

use std::ffi::c_void;

use super::checkpoint::{byte_array, kdmc_bytes};
use super::config::kdmc_config;
use super::pointers::{array, borrow, borrow_mut, create, destroy, write_if_wanted};
use super::status::{guard, kdmc_status};
use crate::checkpoint;
use crate::error::Result;
use crate::surrogate::Surrogate;

/// A cheap stand-in for a log density, learnt from its evaluations. A chain that uses it stays
/// exact if both stages of a step see the same surrogate: update it only between steps, and predict
/// the current state again whenever it has changed.
pub struct kdmc_surrogate(Surrogate);

/// Makes the surrogate of the method in `config`, `auto` or `paper`. It takes over the bounds, the
/// noise setting, the tuning and any earlier evaluations, which wait for the first update.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_new(
    config: *const kdmc_config,
    out: *mut *mut kdmc_surrogate,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        create(out, || {
            borrow(config, "config")?.0.surrogate().map(kdmc_surrogate)
        })
    }
}

/// Queues an evaluation, accepted or not. Predictions do not change until the next update. A value
/// of -inf or NaN marks a point with no density, and a point out of bounds is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_add(
    surrogate: *mut kdmc_surrogate,
    theta: *const f64,
    value: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let surrogate = &mut borrow_mut(surrogate, "surrogate")?.0;
        surrogate.add(array(theta, surrogate.dim(), "theta")?, value)
    })
}

unsafe fn update_with(
    surrogate: *mut kdmc_surrogate,
    changed: *mut bool,
    update: fn(&mut Surrogate) -> Result<bool>,
) -> kdmc_status {
    guard(|| {
        // SAFETY: the module's contract.
        unsafe { write_if_wanted(changed, update(&mut borrow_mut(surrogate, "surrogate")?.0)?) };
        Ok(())
    })
}

/// Learns from the queue if an update is due. Call it after every step: updates become ever rarer,
/// as an adaptive chain needs. `changed`, which may be NULL, says whether predictions changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_update(
    surrogate: *mut kdmc_surrogate,
    changed: *mut bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update_with(surrogate, changed, Surrogate::update) }
}

/// Learns from the queue whatever the schedule says. Use it only before the draws that you keep.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_update_now(
    surrogate: *mut kdmc_surrogate,
    changed: *mut bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { update_with(surrogate, changed, Surrogate::update_now) }
}

/// Predicts the log density at `theta`. It is finite within the bounds and -inf outside them. Until
/// the first update it is 0 throughout, which leaves a plain Metropolis step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_predict(
    surrogate: *const kdmc_surrogate,
    theta: *const f64,
    value: *mut f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let surrogate = &borrow(surrogate, "surrogate")?.0;
        *borrow_mut(value, "value")? =
            surrogate.predict(array(theta, surrogate.dim(), "theta")?)?;
        Ok(())
    })
}

/// The number of parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_dim(surrogate: *const kdmc_surrogate) -> usize {
    // SAFETY: the module's contract.
    unsafe { surrogate.as_ref() }.map_or(0, |surrogate| surrogate.0.dim())
}

/// Saves the surrogate and its queue into a new buffer. Free that with `kdmc_bytes_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_to_bytes(
    surrogate: *const kdmc_surrogate,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        create(out, || {
            checkpoint::to_bytes(&borrow(surrogate, "surrogate")?.0).map(kdmc_bytes)
        })
    }
}

/// Opens the `size` bytes that `kdmc_surrogate_to_bytes` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_from_bytes(
    data: *const c_void,
    size: usize,
    out: *mut *mut kdmc_surrogate,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        create(out, || {
            checkpoint::from_bytes(byte_array(data, size, "data")?).map(kdmc_surrogate)
        })
    }
}

/// Frees the surrogate.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_surrogate_free(surrogate: *mut kdmc_surrogate) {
    // SAFETY: the module's contract.
    unsafe { destroy(surrogate) }
}
