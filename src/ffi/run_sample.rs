//! Sampling with a run: by callback, on threads, or by ask and tell.

use std::ffi::c_void;

use super::call::{Callback, kdmc_log_density};
use super::pointers::{array, array_mut, borrow_mut, optional_array, write_if_wanted};
use super::run::{change_run, guard_run, kdmc_run, read_run};
use super::sampler::event_code;
use super::status::{attempt, kdmc_status};
use super::step::guard_stoppable;
use crate::run::{StopReason, Wish};

/// An event of a run or a worker: it needs nothing more.
pub const KDMC_EVENT_FINISHED: i32 = 6;

/// Samples every chain on this thread. It gives `KDMC_OK` when a limit is reached, and
/// `KDMC_STOPPED` when a callback or `kdmc_run_stop` asked for it. The draws are kept and the files
/// are brought up to date after an error too, and sampling again goes on from there.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_sample(
    run: *mut kdmc_run,
    density: kdmc_log_density,
    user: *mut c_void,
) -> kdmc_status {
    guard_stoppable(|| {
        // SAFETY: the pointer is null or valid.
        let reason = unsafe { change_run(run, |run| run.sample(Callback::new(density, user)?)) }?;
        Ok(reason != StopReason::Request)
    })
}

/// Like `kdmc_run_sample`, with the same draws, on up to `threads` threads; 0 means one for each
/// core. `users` has a pointer for each chain, or is NULL. `density` is called from several threads
/// at once, but never twice at once for one chain. A chain may move from one thread to another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_sample_parallel(
    run: *mut kdmc_run,
    threads: usize,
    density: kdmc_log_density,
    users: *const *mut c_void,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard_stoppable(|| unsafe {
        change_run(run, |run| {
            let users = optional_array(users, run.chains(), "users")?;
            let user = |chain| users.map_or(std::ptr::null_mut(), |users| users[chain]);
            let models = (0..run.chains()).map(|chain| Callback::new(density, user(chain)));
            let mut models = models.collect::<Result<Vec<_>, _>>()?;
            Ok(run.sample_parallel(threads, &mut models)? != StopReason::Request)
        })
    })
}

/// Goes on until a chain needs something, and gives the `KDMC_EVENT_NEEDS_` code, the chain (which
/// may be NULL) and the point (`dim` values). Asking again repeats the request. Limits, files and
/// progress work as in `kdmc_run_sample`, and the draws are the same.
///
/// `KDMC_EVENT_FINISHED` means that the run has stopped; asking after that starts it again. To end
/// early with the files up to date, call `kdmc_run_stop` and ask once more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_ask(
    run: *mut kdmc_run,
    event: *mut i32,
    chain: *mut usize,
    theta: *mut f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            let event = borrow_mut(event, "event")?;
            let theta = array_mut(theta, run.dim(), "theta")?;
            *event = match run.ask()? {
                Wish::Stop(_) => KDMC_EVENT_FINISHED,
                Wish::Answer(request) => {
                    theta.copy_from_slice(run.point());
                    write_if_wanted(chain, run.call().chain);
                    event_code(request)
                }
            };
            Ok(())
        })
    }
}

/// Supplies the density or approximation that `kdmc_run_ask` requested. Any error but
/// `KDMC_ERROR_ARGUMENT` stops the run, with its files up to date.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell(run: *mut kdmc_run, value: f64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.tell(value)) }
}

/// Supplies the proposal that `kdmc_run_ask` requested, as `kdmc_sampler_tell_proposal` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell_proposal(
    run: *mut kdmc_run,
    theta: *const f64,
    log_ratio: f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            run.tell_proposal(array(theta, run.dim(), "theta")?, log_ratio)
        })
    }
}

/// What `kdmc_call_seed` would give for the latest request of `kdmc_run_ask`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_call_seed(run: *const kdmc_run) -> u64 {
    // SAFETY: the pointer is null or valid.
    attempt(|| unsafe { read_run(run, |run| Ok(run.call().seed)) }).unwrap_or(0)
}
