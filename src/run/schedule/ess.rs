//! When the effective sample size is held against its target.
//!
//! The chains are allowed a number of draws. Shortly before they have them, the ESS of their first
//! draws says whether that number will do. If not, it is raised while calls are still under way, so
//! that no worker waits. The allowance closes in on the predicted need by steps that shrink.

use serde::{Deserialize, Serialize};

use crate::draws::{Chain, Domain, least_bulk_ess, least_tail_ess};
use crate::error::Result;

/// Each half of a chain then has 8 draws, from which to estimate an autocorrelation at all.
const LEAST_DRAWS: u64 = 16;
/// The part of the predicted shortfall that one step makes up. A prediction that is twice too high
/// then still does not overshoot.
const CLOSING_RATE: f64 = 1.0 / 3.0;
/// Bounds on a step, as parts of the allowance. The lower one is the overshoot near the target, and
/// holds the cost of all measurements under 50 times that of the last.
const LEAST_GROWTH: f64 = 0.02;
const MOST_GROWTH: f64 = 0.5;
/// The step while there is no figure to go by.
const BLIND_GROWTH: f64 = 0.1;
/// The ESS is measured this far short of the allowance: a part of it, or a number of rounds in which
/// every worker makes a call, if that is more.
const LEAD: f64 = 0.05;
const LEAD_ROUNDS: f64 = 2.0;

/// Both numbers are draws of each chain.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct EssSchedule {
    /// 0 until the schedule has begun.
    allowed: u64,
    /// None once the allowance is expected to do.
    forecast_at: Option<u64>,
}

/// What the first `draws` of each chain are worth.
pub struct Measurement {
    draws: u64,
    /// The ESS over its target, or NaN.
    reached: f64,
    /// The draws that a chain gains while every worker makes a call.
    round: f64,
}

impl Measurement {
    pub fn new(
        chains: &[&Chain],
        domain: &Domain,
        draws: u64,
        target: f64,
        workers: usize,
    ) -> Result<Self> {
        let mut ess = least_bulk_ess(chains, domain, draws)?;
        // Further off, the tails could not shorten the step.
        if ess >= target / (1.0 + MOST_GROWTH / CLOSING_RATE) {
            let tail = least_tail_ess(chains, domain, draws)?;
            ess = if tail.is_nan() { tail } else { ess.min(tail) };
        }
        let states: usize = chains.iter().map(|chain| states_in(chain, draws)).sum();
        Ok(Self {
            draws,
            reached: ess / target,
            round: workers as f64 * draws as f64 / states.max(1) as f64,
        })
    }

    pub fn is_enough(&self) -> bool {
        self.reached >= 1.0
    }
}

fn states_in(chain: &Chain, draws: u64) -> usize {
    let mut seen = 0;
    let begins_in_time = |repeats| {
        seen += repeats;
        seen - repeats < draws
    };
    let repeats = chain.states().map(|state| state.repeats);
    repeats.map(begins_in_time).take_while(|&it| it).count()
}

impl EssSchedule {
    /// Begins, unless it has, with the draws that would do if they were independent.
    pub fn begin(&mut self, target: f64, chains: usize, workers: usize) {
        if self.allowed == 0 {
            let allowed = ((target / chains as f64).ceil() as u64).max(LEAST_DRAWS);
            self.allow(allowed, LEAST_DRAWS, workers as f64 / chains as f64);
        }
    }

    pub fn allowed(&self) -> u64 {
        self.allowed
    }

    pub fn forecast_at(&self) -> Option<u64> {
        self.forecast_at
    }

    /// Raises the allowance, unless the measurement predicts that it will do.
    pub fn forecast(&mut self, measured: &Measurement) {
        if measured.reached * self.allowed as f64 >= measured.draws as f64 {
            self.forecast_at = None;
        } else {
            self.extend(measured);
        }
    }

    /// Raises the allowance.
    pub fn extend(&mut self, measured: &Measurement) {
        let base = self.allowed.max(measured.draws);
        let size = base as f64;
        let step = if measured.reached > 0.0 && !measured.is_enough() {
            let shortfall = measured.draws as f64 / measured.reached - size;
            (CLOSING_RATE * shortfall).max(measured.round / 2.0)
        } else {
            BLIND_GROWTH * size
        };
        let step = step.clamp(LEAST_GROWTH * size, MOST_GROWTH * size).ceil() as u64;
        let earliest = measured.draws.saturating_add(step.div_ceil(2));
        self.allow(base.saturating_add(step), earliest, measured.round);
    }

    fn allow(&mut self, allowed: u64, earliest: u64, round: f64) {
        let lead = (LEAD * allowed as f64).max(LEAD_ROUNDS * round) as u64;
        self.allowed = allowed;
        self.forecast_at = Some((allowed - lead.min(allowed / 2)).max(earliest));
    }

    pub fn is_consistent(&self) -> bool {
        (self.forecast_at).is_none_or(|draws| (1..=self.allowed).contains(&draws))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_noticed_soon_and_with_few_measurements() {
        for needed in [250, 261, 333, 1000, 77_777, 5_000_000] {
            let mut schedule = EssSchedule::default();
            schedule.begin(1000.0, 4, 4);
            let mut cost = 0;
            while let Some(draws) = schedule.forecast_at() {
                cost += draws;
                schedule.forecast(&Measurement {
                    draws,
                    reached: draws as f64 / needed as f64,
                    round: 1.0,
                });
                assert!(schedule.is_consistent());
            }
            let allowed = schedule.allowed();
            assert!(
                (needed..=needed * 103 / 100).contains(&allowed),
                "{allowed}"
            );
            assert!(cost < 15 * needed, "{cost} for {needed}");
        }
    }
}
