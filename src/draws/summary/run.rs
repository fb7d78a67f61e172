//! The figures of a run as a whole.

use super::ParameterSummary;
use crate::draws::diagnostics::least;
use crate::draws::{ChainRecord, Draws};
use crate::sampler::Counts;

/// Totals over the chains. What does not apply, or was not recorded for every chain, is NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RunSummary {
    /// The number of chains.
    pub chains: usize,
    /// Draws after warm-up.
    pub draws: f64,
    /// Draws that differ from the one before.
    pub states: f64,
    /// The least bulk ESS of a parameter that is not fixed.
    pub least_ess_bulk: f64,
    /// The least tail ESS of such a parameter.
    pub least_ess_tail: f64,
    /// The largest R-hat of such a parameter.
    pub largest_rhat: f64,
    /// Model calls, warm-up included.
    pub calls: f64,
    /// Model calls in warm-up.
    pub warmup_calls: f64,
    /// Model calls that returned NaN.
    pub failed_calls: f64,
    /// Calls of the caller's cheap approximation.
    pub approximation_calls: f64,
    /// `least_ess_bulk` over `calls`.
    pub ess_per_call: f64,
    /// The share of plain proposals that the model accepted.
    pub plain_acceptance: f64,
    /// The share of delayed proposals that passed the surrogate.
    pub first_stage_acceptance: f64,
    /// The share of those that the model accepted too.
    pub second_stage_acceptance: f64,
    /// Standard deviation of model minus surrogate at points that the surrogate had not seen.
    pub surrogate_error: f64,
    /// The largest variance of a noisy model's log estimate that a chain measured.
    pub noise_variance: f64,
    /// Time in the model.
    pub model_seconds: f64,
    /// Time in the library.
    pub library_seconds: f64,
    /// The log of the integral of the model's density over the bounds.
    pub log_evidence: f64,
    /// Its standard error.
    pub log_evidence_error: f64,
}

impl RunSummary {
    pub(super) fn new(draws: &Draws, parameters: &[ParameterSummary]) -> Self {
        let least_of = |figure: fn(&ParameterSummary) -> f64| {
            least(parameters.iter().filter(|each| !each.fixed).map(figure))
        };
        let total = |figure: &dyn Fn(&ChainRecord) -> f64| -> f64 {
            let records = draws.records().iter().map(Option::as_ref);
            records.map(|record| record.map_or(f64::NAN, figure)).sum()
        };
        let count = |pick: fn(&Counts) -> u64| total(&|record| pick(&record.stats.counts) as f64);
        let stats = || draws.records().iter().flatten().map(|record| &record.stats);
        let errors: Vec<f64> = (stats().map(|stats| stats.surrogate_error))
            .filter(|error| !error.is_nan())
            .collect();
        let squared_errors: f64 = errors.iter().map(|error| error * error).sum();
        let (calls, least_ess_bulk) = (count(|c| c.calls), least_of(|each| each.ess_bulk));
        let chains = draws.chains();
        let (log_evidence, log_evidence_error) =
            draws.log_evidence().unwrap_or((f64::NAN, f64::NAN));
        Self {
            chains: chains.len(),
            draws: chains.iter().map(|chain| chain.len() as f64).sum(),
            states: chains.iter().map(|chain| chain.state_count() as f64).sum(),
            least_ess_bulk,
            least_ess_tail: least_of(|each| each.ess_tail),
            largest_rhat: -least_of(|each| -each.rhat),
            calls,
            warmup_calls: count(|c| c.warmup_calls),
            failed_calls: count(|c| c.failed_calls),
            approximation_calls: count(|c| c.approximation_calls),
            ess_per_call: least_ess_bulk / calls,
            plain_acceptance: count(|c| c.plain_accepted) / count(|c| c.plain_proposed),
            first_stage_acceptance: count(|c| c.delayed_passed) / count(|c| c.delayed_proposed),
            second_stage_acceptance: count(|c| c.delayed_accepted) / count(|c| c.delayed_passed),
            surrogate_error: (squared_errors / errors.len() as f64).sqrt(),
            noise_variance: (stats().map(|stats| stats.noise_variance)).fold(f64::NAN, f64::max),
            model_seconds: total(&|record| record.model_seconds),
            library_seconds: total(&|record| record.library_seconds),
            log_evidence,
            log_evidence_error,
        }
    }
}
