//! What a chain reports about its own work.

use serde::{Deserialize, Serialize};

use crate::numeric::are_reachable;

/// Running totals of one chain. Proposals and acceptances are counted after warm-up only.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Counts {
    /// Finished model calls, warm-up included.
    pub calls: u64,
    /// Model calls made during warm-up.
    pub warmup_calls: u64,
    /// Calls that returned NaN.
    pub failed_calls: u64,
    /// Calls of the caller's cheap approximation.
    pub approximation_calls: u64,
    /// Transitions after warm-up.
    pub draws: u64,
    /// Plain Metropolis proposals.
    pub plain_proposed: u64,
    /// Plain proposals that the model accepted.
    pub plain_accepted: u64,
    /// Delayed-acceptance proposals.
    pub delayed_proposed: u64,
    /// Delayed proposals that passed the surrogate, at one model call each.
    pub delayed_passed: u64,
    /// Delayed proposals that the model accepted too.
    pub delayed_accepted: u64,
    /// The most model calls in a row after warm-up that left the chain where it was.
    pub longest_stay: u64,
    /// Evaluations taken over from other chains.
    pub imported: u64,
}

impl Counts {
    pub(super) fn is_consistent(&self) -> bool {
        self.warmup_calls <= self.calls
            && are_reachable(&[
                self.calls,
                self.failed_calls,
                self.approximation_calls,
                self.draws,
                self.plain_proposed,
                self.plain_accepted,
                self.delayed_proposed,
                self.delayed_passed,
                self.delayed_accepted,
                self.imported,
            ])
    }
}

/// A snapshot of a chain's counts and measurements. A figure that does not apply is NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// The running totals.
    pub counts: Counts,
    /// Evaluations that the surrogate holds now.
    pub stored_points: u64,
    /// The expected length of the whole warm-up in model calls; the actual one once it is over.
    pub expected_warmup_calls: u64,
    /// Robust standard deviation of model minus surrogate, in log density, over `surrogate_checks`.
    pub surrogate_error: f64,
    /// Up to 1000 recent `[surrogate, model]` pairs at points that the surrogate had not seen.
    pub surrogate_checks: Vec<[f64; 2]>,
    /// Variance of a noisy model's log estimate in the noisier part of the posterior.
    pub noise_variance: f64,
    /// The factor by which to multiply the number of particles.
    pub particle_factor: f64,
}
