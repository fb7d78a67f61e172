//! Many calls in flight, for a scheduler of the caller's own.

use std::ffi::{c_char, c_void};
use std::thread;
use std::time::Duration;

use super::call::{Callback, evaluation, kdmc_log_density};
use super::checkpoint::{byte_array, kdmc_bytes};
use super::float::as_library;
use super::pointers::{array, array_mut, borrow_mut, c_string, create, write_if_wanted};
use super::run::{guard_run, kdmc_run, read_run, run_figure, stopper_of};
use super::run_sample::offer_code;
use super::status::kdmc_status;
use crate::run::{Offer, answer_request};

/// An event of `kdmc_run_ask_ticket`: nothing more can be asked until some ticket is answered.
pub const KDMC_EVENT_WAITING: i32 = 7;

/// Gives a new request: its `KDMC_EVENT_NEEDS_` code, its ticket and its point (`dim` values). A
/// ticket is above 0 and below 2^53. At most `workers` are open at once; then, or when the next
/// request depends on an open one, the event is `KDMC_EVENT_WAITING`. It is `KDMC_EVENT_FINISHED`
/// once the run has stopped and no ticket is open; asking after that starts it again.
///
/// The draws are those of `kdmc_run_sample`, whatever the order and timing of the answers. Saves
/// and progress reports happen in this call. A checkpoint keeps the open tickets, and a resumed run
/// offers them again, and then those that test the model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_ask_ticket(
    run: *mut kdmc_run,
    event: *mut i32,
    ticket: *mut u64,
    theta: *mut f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            let (event, id) = (borrow_mut(event, "event")?, borrow_mut(ticket, "ticket")?);
            let theta = array_mut(theta, run.dim(), "theta")?;
            let offer = run.ask_ticket()?;
            *event = offer_code(&offer, theta);
            if let Offer::Ticket(ticket) = offer {
                *id = ticket.id;
            }
            Ok(())
        })
    }
}

/// Answers a ticket with a density or an approximation. `residuals` and `derived` have the declared
/// counts, or are NULL. An unknown or answered ticket gives `KDMC_ERROR_ARGUMENT` and changes
/// nothing. Any other error stops the run with its files up to date; asking starts it again and
/// offers this ticket once more. The other tickets stay open, and the files are brought up to date
/// again when the last of them is answered.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell_ticket(
    run: *mut kdmc_run,
    ticket: u64,
    value: f64,
    residuals: *const f64,
    derived: *const f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            let counts = run.config().output_counts();
            run.tell_ticket(ticket, evaluation(value, residuals, derived, counts)?)
        })
    }
}

/// Answers a ticket with a proposal, as `kdmc_sampler_tell_proposal` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell_ticket_proposal(
    run: *mut kdmc_run,
    ticket: u64,
    theta: *const f64,
    log_ratio: f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            run.tell_ticket_proposal(ticket, array(theta, run.dim(), "theta")?, log_ratio)
        })
    }
}

/// What `kdmc_call_seed` would give for an open ticket.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_ticket_seed(run: *const kdmc_run, ticket: u64) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.ticket(ticket)?.call.seed)) }
}

/// What `kdmc_call_chain` would give for an open ticket.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_ticket_chain(run: *const kdmc_run, ticket: u64) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.ticket(ticket)?.call.chain)) }
}

/// How many tickets have been given, and neither answered nor withdrawn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_open_tickets(run: *const kdmc_run) -> usize {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.open_tickets())) }
}

/// Gives a ticket back unanswered, to be offered again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_withdraw_ticket(run: *mut kdmc_run, ticket: u64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.withdraw_ticket(ticket)) }
}

/// Gives every open ticket back. To leave at once with the files up to date, call `kdmc_run_stop`,
/// then this, and ask once more.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_withdraw_tickets(run: *mut kdmc_run) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe {
        guard_run(run, |run| {
            run.withdraw_tickets();
            Ok(())
        })
    }
}

/// Stops the run because the model failed on a ticket. It gives `KDMC_ERROR_MODEL`, with the point
/// and `cause` in the message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_fail_ticket(
    run: *mut kdmc_run,
    ticket: u64,
    cause: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            Err(run.fail_ticket(ticket, &c_string(cause, "cause")?.to_string_lossy()))
        })
    }
}

/// Gives up on a call that killed its worker, or with a NULL `cause` on one that passed its time
/// limit. It acts as `kdmc_run_fail_ticket`, unless lost calls are rejected.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_lose_ticket(
    run: *mut kdmc_run,
    ticket: u64,
    cause: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            let cause = c_string(cause, "cause").ok().map(|it| it.to_string_lossy());
            run.lose_ticket(ticket, cause.as_deref())
        })
    }
}

/// How many lost calls have been counted as failed since the run began.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_lost_calls(run: *const kdmc_run) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.lost_calls())) }
}

/// Does the saves and progress reports that are due. `overdue` gets a ticket that has passed the
/// time limit of a call, or 0. `seconds` gets how long you may wait for answers before polling
/// again, which may be INFINITY. Either may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_poll(
    run: *mut kdmc_run,
    overdue: *mut u64,
    seconds: *mut f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            write_if_wanted(overdue, run.poll()?.unwrap_or(0));
            write_if_wanted(seconds, run.seconds_to_poll());
            Ok(())
        })
    }
}

/// Copies an open ticket into a new buffer, for `kdmc_answer_request` in another process.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_pack_ticket(
    run: *const kdmc_run,
    ticket: u64,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            read_run(run, |run| run.pack_ticket(ticket)).map(kdmc_bytes)
        })
    }
}

/// Calls the model for the `size` bytes that `kdmc_run_pack_ticket` gave, as the worker with this
/// number, and gives a new buffer for `kdmc_run_tell_reply`. The model's error or wish to stop
/// travels in that, and so does `kdmc_run_stop` on `local_run`, which may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_answer_request(
    request: *const c_void,
    size: usize,
    worker: usize,
    local_run: *const kdmc_run,
    density: kdmc_log_density,
    user: *mut c_void,
    out: *mut *mut kdmc_bytes,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            let request = byte_array(request, size, "request")?;
            let mut model = Callback::new(density, user)?;
            answer_request(request, worker, &stopper_of(local_run), &mut model).map(kdmc_bytes)
        })
    }
}

/// Takes the `size` bytes that `kdmc_answer_request` gave. That answers the ticket or fails it, or
/// withdraws it and stops the run if the worker was asked to stop.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_tell_reply(
    run: *mut kdmc_run,
    reply: *const c_void,
    size: usize,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { guard_run(run, |run| run.tell_reply(byte_array(reply, size, "reply")?)) }
}

/// Sleeps for `seconds`, for a scheduler that polls. A negative, NaN or infinite time is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn kdmc_sleep(seconds: f64) {
    as_library(|| thread::sleep(Duration::try_from_secs_f64(seconds).unwrap_or_default()));
}
