//! What can be read from a run.

use std::ffi::c_char;

use super::draws::kdmc_draws;
use super::pointers::{borrow, borrow_mut, c_path, create, write_if_wanted};
use super::run::{kdmc_run, read_run, run_figure};
use super::sampler::kdmc_sampler;
use super::status::{attempt, c_text, guard, kdmc_status};
use super::summary::kdmc_summary;
use crate::error::{Error, ErrorKind};
use crate::run::StopReason;

/// The run has not begun, or is under way.
pub const KDMC_STOP_NONE: i32 = 0;
/// The budget of model calls is spent.
pub const KDMC_STOP_CALLS: i32 = 1;
/// Every chain has its draws.
pub const KDMC_STOP_DRAWS: i32 = 2;
/// The time is up.
pub const KDMC_STOP_SECONDS: i32 = 3;
/// The target effective sample size is reached.
pub const KDMC_STOP_ESS: i32 = 4;
/// A callback or `kdmc_run_stop` asked to stop.
pub const KDMC_STOP_REQUEST: i32 = 5;
/// Something failed.
pub const KDMC_STOP_ERROR: i32 = 6;

/// Why the run last stopped, as a `KDMC_STOP_` code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_stop_reason(run: *const kdmc_run) -> i32 {
    // SAFETY: the pointer is null or valid.
    let reason = attempt(|| unsafe { read_run(run, |run| Ok(run.stop_reason())) });
    match reason.unwrap_or(None) {
        None => KDMC_STOP_NONE,
        Some(StopReason::Calls) => KDMC_STOP_CALLS,
        Some(StopReason::Draws) => KDMC_STOP_DRAWS,
        Some(StopReason::Seconds) => KDMC_STOP_SECONDS,
        Some(StopReason::Ess) => KDMC_STOP_ESS,
        Some(StopReason::Request) => KDMC_STOP_REQUEST,
        Some(StopReason::Error) => KDMC_STOP_ERROR,
    }
}

/// Says in words why the run stopped and, if that was during warm-up, what budget it needs. The
/// text is never NULL, and is valid until this function or `kdmc_run_free` is next called on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_stop_message(run: *const kdmc_run) -> *const c_char {
    let text = attempt(|| {
        // SAFETY: the pointer is null or valid.
        let handle = unsafe { borrow(run, "run") }?;
        handle.run.with(|run| {
            handle.message.replace(c_text(&run.stop_message()));
            Ok(handle.message.borrow().as_ptr())
        })
    });
    text.unwrap_or(c"".as_ptr())
}

/// Finished model calls over all chains since the run began, warm-up included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_calls(run: *const kdmc_run) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.calls())) }
}

/// The seed, which came from the system or the checkpoint if the settings had none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_seed(run: *const kdmc_run) -> u64 {
    // SAFETY: the pointer is null or valid.
    unsafe { run_figure(run, |run| Ok(run.seed())) }
}

/// Copies the draws so far, with names, counts and warnings. Free them with `kdmc_draws_free`.
/// Draws that one chain has made ahead of the others are held back until those catch up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_draws(
    run: *const kdmc_run,
    out: *mut *mut kdmc_draws,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            read_run(run, |run| run.draws()).map(kdmc_draws::new)
        })
    }
}

/// Makes `count` approximate draws from the surrogate alone, in as many chains as the run has. It
/// calls no model and does not change the run. Free them with `kdmc_draws_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_preview(
    run: *mut kdmc_run,
    count: usize,
    out: *mut *mut kdmc_draws,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        create(out, || {
            read_run(run, |run| run.preview(count)).map(kdmc_draws::new)
        })
    }
}

/// Gives the log of the integral of the model's density over the bounds, from the calls already
/// made, and its standard error (which may be NULL). When it cannot be trusted it is refused, and
/// `kdmc_last_error` says why.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_log_evidence(
    run: *mut kdmc_run,
    value: *mut f64,
    standard_error: *mut f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    guard(|| unsafe {
        let value = borrow_mut(value, "value")?;
        let error;
        (*value, error) = read_run(run, |run| run.log_evidence())?;
        write_if_wanted(standard_error, error);
        Ok(())
    })
}

/// Summarises the draws so far or, during warm-up, the preview, which is marked as approximate.
/// Free the summary with `kdmc_summary_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_summary(
    run: *const kdmc_run,
    out: *mut *mut kdmc_summary,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            read_run(run, |run| run.summary()).map(kdmc_summary::new)
        })
    }
}

/// Copies one chain's sampler, for its counts and measurements. Free it with `kdmc_sampler_free`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_sampler(
    run: *const kdmc_run,
    chain: usize,
    out: *mut *mut kdmc_sampler,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        create(out, || {
            let sampler = read_run(run, |run| run.sampler(chain))?;
            Ok(kdmc_sampler::new(sampler))
        })
    }
}

/// Prints why the run stopped, the summary table and the warnings to C's stdout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_print_summary(run: *const kdmc_run) -> kdmc_status {
    // SAFETY: the pointer is null or valid, and the text is terminated.
    guard(|| unsafe {
        let text = read_run(run, |run| {
            Ok(format!("{}\n\n{}", run.stop_message(), run.summary()?))
        })?;
        // C's own buffer keeps the text in order with what the caller prints.
        if libc::puts(c_text(text.trim_end()).as_ptr()) < 0 {
            let cause = std::io::Error::last_os_error();
            let message = format!("cannot print the summary: {cause}; check stdout");
            return Err(Error::new(ErrorKind::Io, message));
        }
        Ok(())
    })
}

/// Writes the summary and plots as one self-contained HTML file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_write_report(
    run: *const kdmc_run,
    path: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    guard(|| unsafe { read_run(run, |run| run.write_report(c_path(path, "path")?)) })
}
