//! A run's limits and files.

use std::ffi::c_char;

use super::pointers::{array, c_path, c_string, cells};
use super::run::{guard_run, kdmc_run};
use super::status::kdmc_status;

/// Limits the model calls over all chains since the run began, warm-up included. The run never
/// makes more. `UINT64_MAX` lifts the limit.
///
/// The first limit to be reached ends a run; raise it and sample again to go on, with the draws
/// of an unbroken run. With no limit set, a run ends at an ESS of 1000, or else after a million
/// calls in each chain.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_max_calls(run: *mut kdmc_run, calls: u64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe {
        guard_run(run, |run| {
            run.set_max_calls(calls);
            Ok(())
        })
    }
}

/// Ends the run when every chain has exactly this many draws. `UINT64_MAX` lifts the limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_draws_per_chain(
    run: *mut kdmc_run,
    draws: u64,
) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe {
        guard_run(run, |run| {
            run.set_draws_per_chain(draws);
            Ok(())
        })
    }
}

/// Starts no model call later than this long after sampling starts or resumes, by the wall clock.
/// Leave room for a call that is under way and for the last checkpoint. INFINITY lifts the limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_max_seconds(run: *mut kdmc_run, seconds: f64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.set_max_seconds(seconds)) }
}

/// Ends the run when every parameter's bulk and tail effective sample size, over all chains, has
/// reached `ess`. Add a budget if the chains may never mix. INFINITY lifts the limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_target_ess(run: *mut kdmc_run, ess: f64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.set_target_ess(ess)) }
}

/// Whether the chains share one warm-up and all that they learn. The default is true.
/// It cannot change once the run has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_sharing(run: *mut kdmc_run, sharing: bool) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.set_sharing(sharing)) }
}

/// Sets how many model calls may be under way at once, from 1 to 65536. The default is one for each
/// chain. The draws depend on this number, and not on how many threads or processes make the calls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_workers(run: *mut kdmc_run, workers: usize) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { guard_run(run, |run| run.set_workers(workers)) }
}

/// Sets how long a ticket may be out before `kdmc_run_poll` names it and `kdmc_mpi_sample_workers`
/// gives it up. The default is INFINITY. A call in this process cannot be cut short. It is not
/// saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_max_call_seconds(
    run: *mut kdmc_run,
    seconds: f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { guard_run(run, |run| run.set_max_call_seconds(seconds)) }
}

/// Whether a lost call counts as one that returned NaN, with a warning that names its point. The
/// default is false: it ends the run with `KDMC_ERROR_MODEL`. It is not saved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_reject_lost_calls(
    run: *mut kdmc_run,
    reject: bool,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        guard_run(run, |run| {
            run.set_reject_lost_calls(reject);
            Ok(())
        })
    }
}

/// Searches for modes from `count` starts, spread over the bounds, which must be finite. Only
/// before the run has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_search_starts(
    run: *mut kdmc_run,
    count: usize,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe { guard_run(run, |run| run.set_search_starts(count)) }
}

/// Searches for modes from these starts too, such as draws from the prior. `starts` is a `count` x
/// `dim` matrix. Only before the run has begun.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_add_search_starts(
    run: *mut kdmc_run,
    count: usize,
    starts: *const f64,
) -> kdmc_status {
    // SAFETY: the module's contract.
    unsafe {
        guard_run(run, |run| {
            let starts = array(starts, cells(count, run.dim(), "starts")?, "starts")?;
            run.add_search_starts(&starts.chunks(run.dim()).collect::<Vec<_>>())
        })
    }
}

/// Saves the run to `path` every `seconds` and whenever it stops. If the file exists when sampling
/// starts, the run resumes from it, so the same command continues a job that was killed. A file
/// that is damaged, or whose settings, tag or model differ, gives `KDMC_ERROR_CHECKPOINT`.
/// While the run samples, another that has the same path or CSV prefix gives `KDMC_ERROR_IO`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_checkpoint(
    run: *mut kdmc_run,
    path: *const c_char,
    seconds: f64,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            run.set_checkpoint(c_path(path, "path")?, seconds)
        })
    }
}

/// Whether a resumed run calls an exact model once in each chain, to see that its value is within
/// 1e-6 of the saved one. The default is true. Turn it off for a model that repeats its values only
/// roughly, such as one whose solver starts from its last solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_check_model(run: *mut kdmc_run, check: bool) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe {
        guard_run(run, |run| {
            run.set_check_model(check);
            Ok(())
        })
    }
}

/// Names the model and data, for instance by a version or a hash. A checkpoint with another tag is
/// refused, and so is a new tag for a run that has begun or was loaded. This is the only way to
/// notice a change to a noisy model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_tag(run: *mut kdmc_run, tag: *const c_char) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe {
        guard_run(run, |run| {
            run.set_tag(&c_string(tag, "tag")?.to_string_lossy())
        })
    }
}

/// Writes the chains as they grow to PREFIX_1.csv, PREFIX_2.csv and so on, replacing those files.
/// When the run stops, other than on an error, they are cut to one length, which their readers need.
/// A resumed or extended run neither repeats nor loses a row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_csv(
    run: *mut kdmc_run,
    prefix: *const c_char,
) -> kdmc_status {
    // SAFETY: the pointers are null or valid.
    unsafe { guard_run(run, |run| run.set_csv(c_path(prefix, "prefix")?)) }
}

/// Writes only every `thin`th draw to the CSV files. The default is 1. The run itself, its summary
/// and its checkpoint keep every draw.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_run_set_csv_thin(run: *mut kdmc_run, thin: u64) -> kdmc_status {
    // SAFETY: the pointer is null or valid.
    unsafe { guard_run(run, |run| run.set_csv_thin(thin)) }
}
