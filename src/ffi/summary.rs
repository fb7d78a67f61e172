//! The summary as figures, warnings and text.

use std::ffi::{CString, c_char};

use super::draws::kdmc_draws;
use super::pointers::{borrow, borrow_mut, create, destroy, write_if_wanted};
use super::status::{c_text, guard, kdmc_status};
use crate::draws::{ParameterSummary, RunSummary, Summary};
use crate::error::{Error, Result};

/// The mean of the draws.
pub const KDMC_STATISTIC_MEAN: i32 = 0;
/// Their standard deviation.
pub const KDMC_STATISTIC_SD: i32 = 1;
/// The Monte Carlo standard error of the mean.
pub const KDMC_STATISTIC_MCSE_MEAN: i32 = 2;
/// The 5% quantile. `kdmc_draws_quantile` gives any other.
pub const KDMC_STATISTIC_Q5: i32 = 3;
/// The median.
pub const KDMC_STATISTIC_MEDIAN: i32 = 4;
/// The 95% quantile.
pub const KDMC_STATISTIC_Q95: i32 = 5;
/// The effective sample size (ESS) of the ranks.
pub const KDMC_STATISTIC_ESS_BULK: i32 = 6;
/// The lesser ESS of the 5% and 95% quantiles.
pub const KDMC_STATISTIC_ESS_TAIL: i32 = 7;
/// The ESS of the mean.
pub const KDMC_STATISTIC_ESS_MEAN: i32 = 8;
/// Rank-normalised split R-hat.
pub const KDMC_STATISTIC_RHAT: i32 = 9;

/// Draws after warm-up, over all chains.
pub const KDMC_OVERALL_DRAWS: i32 = 0;
/// Draws that differ from the one before.
pub const KDMC_OVERALL_STATES: i32 = 1;
/// The least bulk ESS of a parameter that is not fixed.
pub const KDMC_OVERALL_LEAST_ESS_BULK: i32 = 2;
/// The least tail ESS of a parameter that is not fixed.
pub const KDMC_OVERALL_LEAST_ESS_TAIL: i32 = 3;
/// The largest R-hat of a parameter that is not fixed.
pub const KDMC_OVERALL_LARGEST_RHAT: i32 = 4;
/// Model calls, warm-up included.
pub const KDMC_OVERALL_CALLS: i32 = 5;
/// Model calls in warm-up.
pub const KDMC_OVERALL_WARMUP_CALLS: i32 = 6;
/// Model calls that returned NaN.
pub const KDMC_OVERALL_FAILED_CALLS: i32 = 7;
/// Calls of the caller's cheap approximation.
pub const KDMC_OVERALL_APPROXIMATION_CALLS: i32 = 8;
/// The least bulk ESS divided by all model calls.
pub const KDMC_OVERALL_ESS_PER_CALL: i32 = 9;
/// The share of plain proposals that the model accepted.
pub const KDMC_OVERALL_PLAIN_ACCEPTANCE: i32 = 10;
/// The share of delayed proposals that passed the surrogate.
pub const KDMC_OVERALL_FIRST_STAGE_ACCEPTANCE: i32 = 11;
/// The share of the proposals that passed the surrogate which the model accepted too.
pub const KDMC_OVERALL_SECOND_STAGE_ACCEPTANCE: i32 = 12;
/// The standard deviation of model minus surrogate at points that the surrogate had not seen.
pub const KDMC_OVERALL_SURROGATE_ERROR: i32 = 13;
/// The largest variance of a noisy model's log estimate that a chain measured.
pub const KDMC_OVERALL_NOISE_VARIANCE: i32 = 14;
/// Seconds in the model, added over the chains.
pub const KDMC_OVERALL_MODEL_SECONDS: i32 = 15;
/// Seconds in the library, added over the chains.
pub const KDMC_OVERALL_LIBRARY_SECONDS: i32 = 16;
/// The log of the integral of the model's density over the bounds.
pub const KDMC_OVERALL_LOG_EVIDENCE: i32 = 17;
/// Its standard error.
pub const KDMC_OVERALL_LOG_EVIDENCE_ERROR: i32 = 18;

/// Estimates, diagnostics and warnings, as they were when it was made.
pub struct kdmc_summary {
    summary: Summary,
    text: CString,
    messages: Vec<CString>,
    notes: Vec<CString>,
}

impl kdmc_summary {
    pub(super) fn new(summary: Summary) -> Self {
        let warnings = summary.warnings.iter();
        Self {
            text: c_text(&summary.to_string()),
            messages: warnings.map(|warning| c_text(&warning.message)).collect(),
            notes: summary.notes.iter().map(|note| c_text(note)).collect(),
            summary,
        }
    }
}

fn unknown_key(key: i32, family: &str) -> Error {
    Error::argument(format!(
        "`key` is {key}; pass one of the {family} constants"
    ))
}

fn statistic(parameter: &ParameterSummary, key: i32) -> Result<f64> {
    Ok(match key {
        KDMC_STATISTIC_MEAN => parameter.mean,
        KDMC_STATISTIC_SD => parameter.sd,
        KDMC_STATISTIC_MCSE_MEAN => parameter.mcse_mean,
        KDMC_STATISTIC_Q5 => parameter.q5,
        KDMC_STATISTIC_MEDIAN => parameter.median,
        KDMC_STATISTIC_Q95 => parameter.q95,
        KDMC_STATISTIC_ESS_BULK => parameter.ess_bulk,
        KDMC_STATISTIC_ESS_TAIL => parameter.ess_tail,
        KDMC_STATISTIC_ESS_MEAN => parameter.ess_mean,
        KDMC_STATISTIC_RHAT => parameter.rhat,
        _ => return Err(unknown_key(key, "KDMC_STATISTIC_")),
    })
}

fn overall(run: &RunSummary, key: i32) -> Result<f64> {
    Ok(match key {
        KDMC_OVERALL_DRAWS => run.draws,
        KDMC_OVERALL_STATES => run.states,
        KDMC_OVERALL_LEAST_ESS_BULK => run.least_ess_bulk,
        KDMC_OVERALL_LEAST_ESS_TAIL => run.least_ess_tail,
        KDMC_OVERALL_LARGEST_RHAT => run.largest_rhat,
        KDMC_OVERALL_CALLS => run.calls,
        KDMC_OVERALL_WARMUP_CALLS => run.warmup_calls,
        KDMC_OVERALL_FAILED_CALLS => run.failed_calls,
        KDMC_OVERALL_APPROXIMATION_CALLS => run.approximation_calls,
        KDMC_OVERALL_ESS_PER_CALL => run.ess_per_call,
        KDMC_OVERALL_PLAIN_ACCEPTANCE => run.plain_acceptance,
        KDMC_OVERALL_FIRST_STAGE_ACCEPTANCE => run.first_stage_acceptance,
        KDMC_OVERALL_SECOND_STAGE_ACCEPTANCE => run.second_stage_acceptance,
        KDMC_OVERALL_SURROGATE_ERROR => run.surrogate_error,
        KDMC_OVERALL_NOISE_VARIANCE => run.noise_variance,
        KDMC_OVERALL_MODEL_SECONDS => run.model_seconds,
        KDMC_OVERALL_LIBRARY_SECONDS => run.library_seconds,
        KDMC_OVERALL_LOG_EVIDENCE => run.log_evidence,
        KDMC_OVERALL_LOG_EVIDENCE_ERROR => run.log_evidence_error,
        _ => return Err(unknown_key(key, "KDMC_OVERALL_")),
    })
}

/// Summarises the draws. Every draw counts, also when the chains differ in length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_new(
    draws: *const kdmc_draws,
    out: *mut *mut kdmc_summary,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    unsafe {
        create(out, || {
            Ok(kdmc_summary::new(borrow(draws, "draws")?.draws.summary()?))
        })
    }
}

/// Releases a summary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_free(summary: *mut kdmc_summary) {
    // SAFETY: the contract of this module.
    unsafe { destroy(summary) }
}

/// The table, the figures of the run and the warnings, ready to print. Never NULL, and valid until
/// the summary is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_text(summary: *const kdmc_summary) -> *const c_char {
    // SAFETY: the contract of this module.
    unsafe { summary.as_ref() }.map_or(c"".as_ptr(), |handle| handle.text.as_ptr())
}

/// One `KDMC_STATISTIC_` figure of a parameter, or NaN if the draws cannot give it. `parameter`
/// counts from 0, `dim` stands for the log density, and `dim + 1 + j` for derived quantity `j`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_parameter(
    summary: *const kdmc_summary,
    parameter: usize,
    key: i32,
    value: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        let parameter = borrow(summary, "summary")?.summary.parameter(parameter)?;
        *borrow_mut(value, "value")? = statistic(parameter, key)?;
        Ok(())
    })
}

/// One `KDMC_OVERALL_` figure of the run, or NaN if it does not apply or was not recorded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_overall(
    summary: *const kdmc_summary,
    key: i32,
    value: *mut f64,
) -> kdmc_status {
    // SAFETY: the contract of this module.
    guard(|| unsafe {
        *borrow_mut(value, "value")? = overall(&borrow(summary, "summary")?.summary.run, key)?;
        Ok(())
    })
}

/// The number of warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_warning_count(summary: *const kdmc_summary) -> usize {
    // SAFETY: the contract of this module.
    unsafe { summary.as_ref() }.map_or(0, |handle| handle.messages.len())
}

/// The words of a warning, counted from 0, or NULL if there is no such warning. They are valid
/// until the summary is freed. `kind`, unless NULL, receives its `KDMC_WARNING_` constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_warning(
    summary: *const kdmc_summary,
    index: usize,
    kind: *mut i32,
) -> *const c_char {
    // SAFETY: the contract of this module.
    let handle = unsafe { summary.as_ref() }.filter(|handle| index < handle.messages.len());
    handle.map_or(std::ptr::null(), |handle| {
        // SAFETY: the contract of this module.
        unsafe { write_if_wanted(kind, handle.summary.warnings[index].kind as i32) };
        handle.messages[index].as_ptr()
    })
}

/// The number of notes: sentences that are no warnings, such as what a search for modes found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_note_count(summary: *const kdmc_summary) -> usize {
    // SAFETY: the contract of this module.
    unsafe { summary.as_ref() }.map_or(0, |handle| handle.notes.len())
}

/// A note, counted from 0, or NULL if there is no such note. It is valid until the summary is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_summary_note(
    summary: *const kdmc_summary,
    index: usize,
) -> *const c_char {
    // SAFETY: the contract of this module.
    let note = unsafe { summary.as_ref() }.and_then(|handle| handle.notes.get(index));
    note.map_or(std::ptr::null(), |note| note.as_ptr())
}
