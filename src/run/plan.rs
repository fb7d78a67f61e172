//! Decides how far each chain goes next.
//!
//! A run is a series of legs. The plan for a leg depends only on where the chains stand, so one
//! thread, many threads and many processes all lead the chains through the same states.

use serde::{Deserialize, Serialize};

use super::exchange::Pool;
use super::limits::{Limits, StopReason};

/// Where a chain stands.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Position {
    pub calls: u64,
    pub draws: u64,
    pub kept_draws: u64,
    /// The length of warm-up in calls; an estimate until it is over.
    pub warmup_calls: u64,
    pub is_warming_up: bool,
    pub phase: String,
    pub needs_call: bool,
    pub needs_check: bool,
    pub outbox: Option<Vec<f64>>,
}

impl Position {
    fn can_move(&self, allowance: &Allowance) -> bool {
        let is_held = self.outbox.is_some() || (self.needs_call && self.calls >= allowance.calls);
        let has_surplus = self.kept_draws < self.draws.min(allowance.kept_draws);
        has_surplus || (self.draws < allowance.draws && !is_held)
    }
}

/// The totals that a chain may reach in a leg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Allowance {
    pub calls: u64,
    pub draws: u64,
    pub kept_draws: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Leg {
    /// Evaluations that every chain takes in first.
    pub pool: Option<Pool>,
    pub allowances: Vec<Allowance>,
}

pub enum Plan {
    Work(Leg),
    MeasureEss,
    Stop(StopReason),
}

/// `ess_due` is the count of calls in each chain at which the ESS is next held against its target.
pub fn plan(limits: &Limits, ess_due: u64, chains: &[Position]) -> Plan {
    let work = |pool, allowances| Plan::Work(Leg { pool, allowances });
    if chains.iter().any(|chain| chain.needs_check) {
        // No chain moves until all have confirmed the model.
        return work(None, vec![Allowance::default(); chains.len()]);
    }
    let draws = limits.draws_per_chain.unwrap_or(u64::MAX);
    let ess_due = limits.ess.map_or(u64::MAX, |_| ess_due);
    let quotas = share_budget(limits.calls, chains);
    let allow = |draws_to_make| -> Vec<Allowance> {
        let allowance = |&quota: &u64| Allowance {
            calls: quota.min(ess_due),
            draws: draws_to_make,
            kept_draws: draws,
        };
        quotas.iter().map(allowance).collect()
    };
    let any_can_move = |allowances: &[Allowance]| {
        (chains.iter().zip(allowances)).any(|(chain, allowance)| chain.can_move(allowance))
    };
    let unfinished = || (chains.iter().zip(&quotas)).filter(|(chain, _)| chain.draws < draws);

    let allowances = allow(draws);
    if any_can_move(&allowances) {
        return work(None, allowances);
    }
    if unfinished().next().is_none() {
        return Plan::Stop(StopReason::Draws);
    }
    if unfinished().all(|(chain, _)| chain.calls >= ess_due) {
        return Plan::MeasureEss;
    }
    if unfinished().all(|(chain, &quota)| chain.calls >= quota) {
        return Plan::Stop(StopReason::Calls);
    }
    // Some chain waits at an exchange.
    let outboxes = chains.iter().map(|chain| chain.outbox.clone());
    if let Some(contributions) = outboxes.collect() {
        return work(Some(Pool::new(contributions)), allowances);
    }
    // Chains that have their draws must come too, or a longer run would differ from this one.
    let allowances = allow(u64::MAX);
    if any_can_move(&allowances) {
        return work(None, allowances);
    }
    Plan::Stop(StopReason::Calls)
}

/// Splits a budget as evenly as the calls already made permit. The first chains get the remainder.
fn share_budget(budget: Option<u64>, chains: &[Position]) -> Vec<u64> {
    let Some(budget) = budget else {
        return vec![u64::MAX; chains.len()];
    };
    let cost = |level: u64| -> u128 {
        let quotas = chains.iter().map(|chain| chain.calls.max(level));
        quotas.map(u128::from).sum()
    };
    let (mut level, mut ceiling) = (0, budget);
    while level < ceiling {
        let middle = level + (ceiling - level).div_ceil(2);
        if cost(middle) <= budget.into() {
            level = middle;
        } else {
            ceiling = middle - 1;
        }
    }
    let mut remainder = u128::from(budget).saturating_sub(cost(level));
    let quota = |chain: &Position| {
        let gets_one_more = chain.calls <= level && remainder > 0;
        remainder -= u128::from(gets_one_more);
        chain.calls.max(level) + u64::from(gets_one_more)
    };
    chains.iter().map(quota).collect()
}

/// The next value of `ess_due`, after a measurement gave this fraction of the target.
pub fn next_ess_due(chains: &[Position], fraction_reached: f64) -> u64 {
    const LEAST_STEP: u64 = 10;
    let calls = chains.iter().map(|chain| chain.calls).max().unwrap_or(0);
    let step = if fraction_reached.is_nan() {
        calls / 10
    } else {
        let sampled = sampling_calls(chains) / chains.len() as u64;
        let needed = sampled as f64 * (1.0 / fraction_reached - 1.0);
        // An early estimate is rough, and each measurement costs time.
        (needed as u64).clamp(sampled / 25, sampled)
    };
    calls.saturating_add(step.max(LEAST_STEP))
}

/// Model calls after warm-up, over all chains.
pub fn sampling_calls(chains: &[Position]) -> u64 {
    let sampled = |chain: &Position| chain.calls.saturating_sub(chain.warmup_calls);
    chains.iter().map(sampled).sum()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_budget_is_shared_as_if_dealt_call_by_call(
            made in prop::collection::vec(0..50u64, 1..6),
            budget in 0..400u64,
        ) {
            let mut dealt = made.clone();
            while dealt.iter().sum::<u64>() < budget {
                *dealt.iter_mut().min().unwrap() += 1;
            }
            let at = |&calls: &u64| Position { calls, ..Position::default() };
            let chains: Vec<Position> = made.iter().map(at).collect();
            prop_assert_eq!(share_budget(Some(budget), &chains), dealt);
        }
    }
}
