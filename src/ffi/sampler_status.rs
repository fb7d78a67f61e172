//! What a `kdmc_sampler` reports: counts, measures and warnings.

use std::ffi::c_char;

use super::pointers::write_if_wanted;
use super::sampler::{kdmc_sampler, read};
use super::status::{attempt, c_text};
use crate::error::Error;

/// Finished model calls, warm-up included.
pub const KDMC_COUNT_CALLS: i32 = 0;
/// Model calls made during warm-up.
pub const KDMC_COUNT_WARMUP_CALLS: i32 = 1;
/// Model calls that returned NaN.
pub const KDMC_COUNT_FAILED_CALLS: i32 = 2;
/// Calls of the caller's approximation.
pub const KDMC_COUNT_APPROXIMATION_CALLS: i32 = 3;
/// Transitions after warm-up.
pub const KDMC_COUNT_DRAWS: i32 = 4;
/// Plain Metropolis proposals after warm-up.
pub const KDMC_COUNT_PLAIN_PROPOSED: i32 = 5;
/// Plain proposals that the model accepted.
pub const KDMC_COUNT_PLAIN_ACCEPTED: i32 = 6;
/// Delayed-acceptance proposals after warm-up.
pub const KDMC_COUNT_DELAYED_PROPOSED: i32 = 7;
/// Delayed proposals that passed the first stage, at one model call each.
pub const KDMC_COUNT_DELAYED_PASSED: i32 = 8;
/// Delayed proposals that passed the second stage too.
pub const KDMC_COUNT_DELAYED_ACCEPTED: i32 = 9;
/// The most model calls in a row after warm-up that left the chain where it was.
pub const KDMC_COUNT_LONGEST_STAY: i32 = 10;
/// Evaluations taken over from other chains.
pub const KDMC_COUNT_IMPORTED: i32 = 11;
/// Evaluations that wait for `kdmc_sampler_export`.
pub const KDMC_COUNT_EXPORTABLE: i32 = 12;
/// Evaluations that the surrogate holds.
pub const KDMC_COUNT_STORED_POINTS: i32 = 13;
/// The expected length of warm-up in model calls; the actual one once it is over.
pub const KDMC_COUNT_EXPECTED_WARMUP_CALLS: i32 = 14;

/// The model's value at the chain's current point.
pub const KDMC_MEASURE_LOG_DENSITY: i32 = 0;
/// The robust standard deviation of model minus surrogate, at recent points that the surrogate
/// had not seen.
pub const KDMC_MEASURE_SURROGATE_ERROR: i32 = 1;
/// The variance of a noisy model's log estimate in the noisier part of the posterior.
pub const KDMC_MEASURE_NOISE_VARIANCE: i32 = 2;
/// The factor by which to multiply a noisy model's number of particles.
pub const KDMC_MEASURE_PARTICLE_FACTOR: i32 = 3;

fn unknown(key: i32, family: &str) -> Error {
    Error::argument(format!(
        "`key` is {key}; give one of the {family} constants"
    ))
}

/// One of the chain's `KDMC_COUNT_` totals. An unknown key gives 0 and sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_count(sampler: *const kdmc_sampler, key: i32) -> u64 {
    let count = |sampler: &crate::Sampler| {
        let counts = sampler.counts();
        Ok(match key {
            KDMC_COUNT_CALLS => counts.calls,
            KDMC_COUNT_WARMUP_CALLS => counts.warmup_calls,
            KDMC_COUNT_FAILED_CALLS => counts.failed_calls,
            KDMC_COUNT_APPROXIMATION_CALLS => counts.approximation_calls,
            KDMC_COUNT_DRAWS => counts.draws,
            KDMC_COUNT_PLAIN_PROPOSED => counts.plain_proposed,
            KDMC_COUNT_PLAIN_ACCEPTED => counts.plain_accepted,
            KDMC_COUNT_DELAYED_PROPOSED => counts.delayed_proposed,
            KDMC_COUNT_DELAYED_PASSED => counts.delayed_passed,
            KDMC_COUNT_DELAYED_ACCEPTED => counts.delayed_accepted,
            KDMC_COUNT_LONGEST_STAY => counts.longest_stay,
            KDMC_COUNT_IMPORTED => counts.imported,
            KDMC_COUNT_EXPORTABLE => sampler.exportable() as u64,
            KDMC_COUNT_STORED_POINTS => sampler.stats().stored_points,
            KDMC_COUNT_EXPECTED_WARMUP_CALLS => sampler.stats().expected_warmup_calls,
            _ => return Err(unknown(key, "KDMC_COUNT_")),
        })
    };
    // SAFETY: the module's contract.
    unsafe { read(sampler, count) }
}

/// One of the chain's `KDMC_MEASURE_` figures, or NaN where it does not apply or is not known yet.
/// An unknown key gives 0 and sets the last error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_measure(sampler: *const kdmc_sampler, key: i32) -> f64 {
    let measure = |sampler: &crate::Sampler| {
        Ok(match key {
            KDMC_MEASURE_LOG_DENSITY => sampler.state().map_or(f64::NAN, |(_, value)| value),
            KDMC_MEASURE_SURROGATE_ERROR => sampler.stats().surrogate_error,
            KDMC_MEASURE_NOISE_VARIANCE => sampler.stats().noise_variance,
            KDMC_MEASURE_PARTICLE_FACTOR => sampler.stats().particle_factor,
            _ => return Err(unknown(key, "KDMC_MEASURE_")),
        })
    };
    // SAFETY: the module's contract.
    unsafe { read(sampler, measure) }
}

/// The number of warnings that the chain has now. Read them before trusting its draws.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_warning_count(sampler: *const kdmc_sampler) -> usize {
    // SAFETY: the module's contract.
    unsafe { read(sampler, |sampler| Ok(sampler.warnings().len())) }
}

/// The text of a warning, with its remedy, or NULL past the last one. `kind`, which may be NULL,
/// gets its `KDMC_WARNING_` constant. The text lives as long as the sampler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn kdmc_sampler_warning(
    sampler: *const kdmc_sampler,
    index: usize,
    kind: *mut i32,
) -> *const c_char {
    let text = attempt(|| {
        // SAFETY: the module's contract.
        let handle = unsafe { super::pointers::borrow(sampler, "sampler") }?;
        let warnings = handle.0.read()?.warnings();
        Ok(warnings.get(index).map(|warning| {
            // SAFETY: the module's contract.
            unsafe { write_if_wanted(kind, warning.kind as i32) };
            handle.keep(c_text(&warning.message))
        }))
    });
    text.ok().flatten().unwrap_or(std::ptr::null())
}
