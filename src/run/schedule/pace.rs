//! How far each ensemble may go, and whether the run ends when they have all gone that far.

use super::budget::share_budget;
use super::ess::Measurement;
use super::limits::StopReason;
use crate::draws::{Chain, Domain};
use crate::error::Result;
use crate::run::state::State;
use crate::sampler::{Allowance, Ensemble};

#[derive(Default)]
pub struct Pace {
    /// The model calls that each ensemble may make.
    quotas: Vec<u64>,
    /// The chains before this one have the draws for the next forecast.
    laggard: usize,
}

impl Pace {
    pub fn new(state: &mut State) -> Self {
        state.begin_ess_schedule();
        let asked: Vec<u64> = state.ensembles.iter().map(calls_asked).collect();
        Self {
            quotas: share_budget(state.limits().calls, &asked),
            laggard: 0,
        }
    }

    pub fn allowance(&self, state: &State, ensemble: usize) -> Allowance {
        Allowance {
            calls: self.quotas[ensemble],
            draws: draws_allowed(state),
        }
    }

    pub fn notice_discard(&mut self) {
        self.laggard = 0;
    }

    /// Measures the ESS if every chain has the draws for that, and tells whether it did.
    pub fn forecast(&mut self, state: &mut State) -> Result<bool> {
        let (Some(target), Some(draws)) = (state.limits().ess, state.ess_schedule.forecast_at())
        else {
            return Ok(false);
        };
        while let Some(chain) = state.chains.get(self.laggard) {
            if chain.first_to_reach(draws).is_none() {
                return Ok(false);
            }
            self.laggard += 1;
        }
        let chains = (state.chains.iter()).filter_map(|chain| chain.first_to_reach(draws));
        let measured = measure(state, &chains.collect::<Vec<_>>(), draws, target)?;
        state.ess_schedule.forecast(&measured);
        self.laggard = 0;
        Ok(true)
    }

    /// With nothing open and nothing to ask, either stops the run or lets it go further.
    pub fn conclude(&mut self, state: &mut State) -> Result<Option<StopReason>> {
        (state.chains.iter_mut()).for_each(|chain| chain.former.clear());
        self.laggard = 0;
        let limits = state.limits();
        let lengths = state.chains.iter().map(|chain| chain.draws.len());
        let shortest = lengths.min().unwrap_or(0);
        if limits.draws_per_chain.is_some_and(|it| shortest >= it) {
            return Ok(Some(StopReason::Draws));
        }
        let Some(target) = limits.ess.filter(|_| shortest >= draws_allowed(state)) else {
            return Ok((!self.pass_on_spare_calls(state)).then_some(StopReason::Calls));
        };
        let chains: Vec<_> = state.chains.iter().map(|chain| &chain.draws).collect();
        let measured = measure(state, &chains, shortest, target)?;
        if measured.is_enough() && state.ensembles.iter().all(Ensemble::has_seen_enough) {
            return Ok(Some(StopReason::Ess));
        }
        state.ess_schedule.extend(&measured);
        Ok(None)
    }

    /// Gives what is left of the budget to the separate chains that are short of draws, and tells
    /// whether any of them gained by that.
    fn pass_on_spare_calls(&mut self, state: &State) -> bool {
        let (Some(budget), 2..) = (state.limits().calls, state.ensembles.len()) else {
            return false;
        };
        let mut quotas: Vec<u64> = state.ensembles.iter().map(calls_asked).collect();
        let spare = budget.saturating_sub(quotas.iter().sum());
        let allowed = draws_allowed(state);
        let is_short = |&index: &usize| state.chains[index].draws.len() < allowed;
        let short: Vec<usize> = (0..quotas.len()).filter(is_short).collect();
        let asked: Vec<u64> = short.iter().map(|&index| quotas[index]).collect();
        let shares = share_budget(Some(spare + asked.iter().sum::<u64>()), &asked);
        let mut has_gained = false;
        for (index, share) in short.into_iter().zip(shares) {
            has_gained |= share > self.quotas[index];
            quotas[index] = share;
        }
        self.quotas = quotas;
        has_gained
    }
}

fn draws_allowed(state: &State) -> u64 {
    let limits = state.limits();
    let for_ess = limits
        .ess
        .map_or(u64::MAX, |_| state.ess_schedule.allowed());
    for_ess.min(limits.draws_per_chain.unwrap_or(u64::MAX))
}

fn measure(state: &State, chains: &[&Chain], draws: u64, target: f64) -> Result<Measurement> {
    let domain = Domain::of(&state.setup.config);
    Measurement::new(chains, &domain, draws, target, state.workers())
}

/// The model calls that are finished or open.
fn calls_asked(ensemble: &Ensemble) -> u64 {
    let open = ensemble.open().into_iter();
    let open = open.filter(|request| request.event == crate::sampler::Event::NeedsDensity);
    ensemble.calls() + open.count() as u64
}
