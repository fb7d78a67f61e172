//! Sampling with a run: by callback, on threads, or by ask and tell.

use std::ffi::c_void;

use super::call::{Callback, evaluation, kdmc_log_density};
use super::pointers::{array, array_mut, borrow_mut, write_if_wanted};
use super::run::{change_run, guard_run, kdmc_run, run_figure};
use super::run_tickets::KDMC_EVENT_WAITING;
use super::sampler::event_code;
use super::status::kdmc_status;
use super::step::guard_stoppable;
use crate::run::{Offer, StopReason, Ticket};

/// An event of a run or a worker: it needs nothing more.
pub const KDMC_EVENT_FINISHED: i32 = 6;

/// The event of a ticket, whose point it writes.
pub(super) fn ticket_code(ticket: &Ticket, theta: &mut [f64]) -> i32 {
    theta.copy_from_slice(&ticket.point);
    event_code(ticket.event)
}

pub(super) fn offer_code(offer: &Offer, theta: &mut [f64]) -> i32 {
    match offer {
        Offer::Ticket(ticket) => ticket_code(ticket, theta),
        Offer::Waiting => KDMC_EVENT_WAITING,
        Offer::Finished(_) => KDMC_EVENT_FINISHED,
    }
}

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
            let mut models = Callback::several(density, users, run.chains())?;
            Ok(run.sample_parallel(threads, &mut models)? != StopReason::Request)
        })
    })
}

/// Like `kdmc_run_sample`, with the same draws, on `threads` threads but no more than the run has
/// workers; 0 means one for each worker. `users` has a pointer for each thread, or is NULL.
/// `density` may be called for one chain from several threads at once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_sample_workers(
    run: *mut kdmc_run,
    threads: usize,
    density: kdmc_log_density,
    users: *const *mut c_void,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard_stoppable(|| unsafe {
        change_run(run, |run| {
            let threads = match threads {
                0 => run.workers(),
                threads => threads.min(run.workers()),
            };
            let mut models = Callback::several(density, users, threads)?;
            Ok(run.sample_workers(&mut models)? != StopReason::Request)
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
            let offer = run.ask()?;
            *event = offer_code(&offer, theta);
            if let Offer::Ticket(ticket) = offer {
                write_if_wanted(chain, ticket.call.chain);
            }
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

/// Like `kdmc_run_tell`. `residuals` and `derived` have the declared counts, or are NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell_evaluation(
    run: *mut kdmc_run,
    value: f64,
    residuals: *const f64,
    derived: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        guard_run(run, |run| {
            let counts = run.config().output_counts();
            run.tell(evaluation(value, residuals, derived, counts)?)
        })
    }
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
    unsafe { run_figure(run, |run| Ok(run.call_seed())) }
}
