//! Progress reports.

use std::ffi::{CString, c_char, c_void};
use std::ops::ControlFlow;

use super::float::Host;
use super::run::{guard_run, kdmc_run};
use super::status::{KDMC_OK, c_text, kdmc_status};
use crate::run::Progress;

/// Model calls over all chains since the run began.
pub const KDMC_PROGRESS_CALLS: i32 = 0;
/// Draws over all chains.
pub const KDMC_PROGRESS_DRAWS: i32 = 1;
/// The least bulk effective sample size over the parameters, as last measured.
pub const KDMC_PROGRESS_ESS: i32 = 2;
/// Seconds since sampling last started or resumed.
pub const KDMC_PROGRESS_SECONDS: i32 = 3;
/// An estimate of the seconds until the first limit is reached.
pub const KDMC_PROGRESS_SECONDS_LEFT: i32 = 4;
/// An estimate of the part that is done, from 0 to 1.
pub const KDMC_PROGRESS_FRACTION: i32 = 5;

/// One progress report. It and its texts are valid only during the callback.
pub struct kdmc_progress {
    report: Progress,
    phase: CString,
    text: CString,
}

/// Receives a progress report, and returns `KDMC_OK` to go on or anything else to stop the run.
/// No exception or `longjmp` may leave it.
pub type kdmc_progress_callback =
    Option<unsafe extern "C" fn(progress: *const kdmc_progress, user: *mut c_void) -> i32>;

struct UserPointer(*mut c_void);

// SAFETY: the pointer is only handed back, on the thread with which the caller samples.
unsafe impl Send for UserPointer {}

impl UserPointer {
    fn get(&self) -> *mut c_void {
        self.0
    }
}

/// Shows progress on stderr: a bar that redraws on a terminal, and otherwise a few plain lines.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_show_progress(run: *mut kdmc_run, show: bool) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe {
        guard_run(run, |run| {
            run.show_progress(show);
            Ok(())
        })
    }
}

/// Has `callback` called at most every `seconds`, and once more when the run stops, always on the
/// thread that started sampling. A NULL callback turns this off.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_progress(
    run: *mut kdmc_run,
    callback: kdmc_progress_callback,
    user: *mut c_void,
    seconds: f64,
) -> kdmc_status {
    let user = UserPointer(user);
    // SAFETY: the pointer is null or valid, and the caller vouches for the callback.
    unsafe {
        guard_run(run, |run| {
            let Some(callback) = callback else {
                run.clear_progress();
                return Ok(());
            };
            run.set_progress(seconds, move |report| {
                let progress = kdmc_progress {
                    report: report.clone(),
                    phase: c_text(&report.phase),
                    text: c_text(&report.to_string()),
                };
                match Host::current().call(|| callback(&progress, user.get())) {
                    KDMC_OK => ControlFlow::Continue(()),
                    _ => ControlFlow::Break(()),
                }
            })
        })
    }
}

/// The figure with a `KDMC_PROGRESS_` key. It is NaN if it is not yet known, or for another key.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_progress_measure(progress: *const kdmc_progress, key: i32) -> f64 {
    // SAFETY: the pointer is null or valid.
    let Some(kdmc_progress { report, .. }) = (unsafe { progress.as_ref() }) else {
        return 0.0;
    };
    match key {
        KDMC_PROGRESS_CALLS => report.calls as f64,
        KDMC_PROGRESS_DRAWS => report.draws as f64,
        KDMC_PROGRESS_ESS => report.ess,
        KDMC_PROGRESS_SECONDS => report.seconds,
        KDMC_PROGRESS_SECONDS_LEFT => report.seconds_left,
        KDMC_PROGRESS_FRACTION => report.fraction,
        _ => f64::NAN,
    }
}

/// What the least advanced chain is doing, in a word or two. Never NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_progress_phase(progress: *const kdmc_progress) -> *const c_char {
    // SAFETY: the pointer is null or valid.
    unsafe { progress.as_ref() }.map_or(c"".as_ptr(), |progress| progress.phase.as_ptr())
}

/// The report as one line with no line ending. Never NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_progress_text(progress: *const kdmc_progress) -> *const c_char {
    // SAFETY: the pointer is null or valid.
    unsafe { progress.as_ref() }.map_or(c"".as_ptr(), |progress| progress.text.as_ptr())
}

/// Whether the run has stopped, which makes this the last report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_progress_is_final(progress: *const kdmc_progress) -> bool {
    // SAFETY: the pointer is null or valid.
    unsafe { progress.as_ref() }.is_some_and(|progress| progress.report.is_final)
}
