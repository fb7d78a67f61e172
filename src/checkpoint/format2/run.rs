//! From a run's state to its saved form, and back.

use super::Ensemble;
use crate::checkpoint::common::{Draws, Limits, Run, RunChain, Settings};
use crate::checkpoint::working::Working;
use crate::draws::Chain as StoredDraws;
use crate::error::{Result, require};
use crate::run::chain::Chain;
use crate::run::schedule::{self, EssSchedule, LostCalls};
use crate::run::setup::{Search, Setup};
use crate::run::state::State;
use crate::sampler;

impl Run<Ensemble> {
    pub fn of(state: &State) -> Result<Self> {
        let (setup, limits) = (&state.setup, state.setup.limits);
        let ensembles = (state.ensembles.iter()).map(|it| Ensemble::new(it.record(), it));
        let chain = |chain: &Chain| {
            Ok(RunChain {
                draws: Draws::of(&chain.draws)?,
                shown: chain.kept,
                model_seconds: chain.model_seconds,
                library_seconds: chain.library_seconds,
            })
        };
        let former: Vec<_> = state.chains.iter().map(|chain| &chain.former).collect();
        Ok(Self {
            settings: Settings::of(&setup.config),
            seed_was_given: setup.seed_was_given,
            starts: setup.starts.clone(),
            tag: setup.tag.clone(),
            limits: Limits {
                calls: limits.calls,
                draws_per_chain: limits.draws_per_chain,
                seconds: limits.seconds,
                ess: limits.ess,
            },
            sharing: setup.sharing,
            workers: setup.workers,
            search_count: setup.search.spread,
            search_starts: setup.search.given.clone(),
            ensembles: ensembles.collect::<Result<_>>()?,
            chains: state.chains.iter().map(chain).collect::<Result<_>>()?,
            lost_calls: state.lost.count,
            lost_reports: state.lost.reports.clone(),
            csv_positions: state.csv_positions.clone(),
            schedule: Some(Working::of(&(state.ess_schedule, former))?),
        })
    }
}

impl<Saved> Run<Saved> {
    pub fn restore(self, revive: fn(Saved) -> Result<sampler::Ensemble>) -> Result<State> {
        let config = self.settings.restore()?;
        let chain = |saved: RunChain| {
            let draws = saved.draws.restore(config.dim(), config.derived())?;
            Ok(Chain::assemble(
                draws,
                saved.shown,
                saved.model_seconds,
                saved.library_seconds,
            ))
        };
        let chains = self.chains.into_iter().map(chain).collect::<Result<_>>()?;
        let ensembles = self
            .ensembles
            .into_iter()
            .map(revive)
            .collect::<Result<_>>()?;
        let setup = Setup {
            config,
            seed_was_given: self.seed_was_given,
            starts: self.starts,
            tag: self.tag,
            limits: schedule::Limits {
                calls: self.limits.calls,
                draws_per_chain: self.limits.draws_per_chain,
                seconds: self.limits.seconds,
                ess: self.limits.ess,
            },
            sharing: self.sharing,
            workers: self.workers,
            search: Search {
                spread: self.search_count,
                given: self.search_starts,
            },
        };
        let mut state = State::assemble(setup, ensembles, chains, self.csv_positions);
        state.lost = LostCalls {
            count: self.lost_calls,
            reports: self.lost_reports,
        };
        (self.schedule.iter()).try_for_each(|schedule| restore_schedule(schedule, &mut state))?;
        state.validate().map(|()| state)
    }
}

/// Without it, the ESS is measured at other moments than in an unbroken run.
fn restore_schedule(saved: &Working, state: &mut State) -> Result<()> {
    let Some((schedule, former)) = saved.read::<(EssSchedule, Vec<Vec<StoredDraws>>)>()? else {
        return Ok(());
    };
    require!(
        former.len() == state.chains.len(),
        "its schedule is for other chains"
    );
    state.ess_schedule = schedule;
    (state.chains.iter_mut().zip(former)).for_each(|(chain, former)| chain.former = former);
    Ok(())
}
