//! What can be read from a run.

use std::path::Path;

use super::chain::Chain;
use super::{Run, StopReason};
use crate::draws::{Draws, Summary};
use crate::error::{Error, Result};
use crate::sampler::Sampler;

impl Run {
    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.state.chains.len()
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.state.setup.config.dim()
    }

    /// The seed, which came from the system or the checkpoint if the settings had none.
    pub fn seed(&self) -> u64 {
        self.state.setup.config.seed().unwrap_or_default()
    }

    /// Finished model calls over all chains, warm-up included.
    pub fn calls(&self) -> u64 {
        self.state.view().calls()
    }

    /// Why sampling last stopped, unless it has not begun or is under way.
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.stop_reason
    }

    /// Says in words why sampling stopped and, if that was during warm-up, what budget is needed.
    pub fn stop_message(&self) -> String {
        let calls = self.calls();
        let Some(reason) = self.stop_reason else {
            return format!("The run has made {calls} model calls.");
        };
        let cause = in_words(reason);
        let stopped = format!("The run stopped after {calls} model calls because {cause}.");
        let positions = self.state.view().positions();
        if reason == StopReason::Error || positions.iter().all(|chain| !chain.is_warming_up) {
            return stopped;
        }
        // The chains get equal parts of a budget, so the slowest sets it.
        let longest = positions.iter().map(|chain| chain.warmup_calls).max();
        let needed = longest.unwrap_or(0).saturating_mul(self.chains() as u64);
        format!(
            "{stopped} Warm-up is unfinished: it needs a budget of about {needed} calls, and the \
             draws need more. Raise the limit and sample again; no work is lost."
        )
    }

    /// A chain's draws in order, each with its log density.
    pub fn chain_draws(&self, chain: usize) -> Result<impl Iterator<Item = (&[f64], f64)>> {
        let states = self.chain(chain)?.draws().states();
        Ok(states
            .flat_map(|state| (0..state.repeats).map(move |_| (state.point, state.log_density))))
    }

    /// Estimates, diagnostics and warnings, which display as a table.
    pub fn summary(&self) -> Result<Summary> {
        self.draws()?.summary()
    }

    /// Writes the summary and plots as one HTML file.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        self.draws()?.write_report(path)
    }

    /// A copy of the draws so far, with names, counts and warnings.
    pub fn draws(&self) -> Result<Draws> {
        let mut draws = Draws::new(self.dim(), self.chains())?;
        for (index, chain) in self.state.chains.iter().enumerate() {
            let (model_seconds, library_seconds) = chain.seconds();
            draws.set_chain(index, chain.draws().try_clone()?)?;
            draws.record_sampler(index, chain.sampler(), model_seconds, library_seconds)?;
        }
        Ok(draws)
    }

    pub(crate) fn sampler(&self, chain: usize) -> Result<&Sampler> {
        self.chain(chain).map(Chain::sampler)
    }

    pub(super) fn chain(&self, index: usize) -> Result<&Chain> {
        self.state.chains.get(index).ok_or_else(|| {
            let last = self.chains() - 1;
            Error::argument(format!("`chain` is {index}; pass 0 to {last}"))
        })
    }
}

fn in_words(reason: StopReason) -> &'static str {
    match reason {
        StopReason::Calls => "its budget of model calls was spent",
        StopReason::Draws => "it had the draws that were asked for",
        StopReason::Seconds => "its time was up",
        StopReason::Ess => "it reached its target ESS",
        StopReason::Request => "it was asked to",
        StopReason::Error => "of an error",
    }
}
