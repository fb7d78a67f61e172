//! What can be read from a run.

use std::path::Path;

use super::evidence;
use crate::draws::{ChainRecord, Draws, Summary};
use crate::error::{Result, require, require_room};
use crate::run::{Run, StopReason};
use crate::sampler::{Config, Ensemble, Sampler};

/// The size of the preview in the summary of a run that has no draws. The sampling error of its
/// quantiles is then under 0.01 in mass, well below the surrogate's own.
const PREVIEW_DRAWS: usize = 4000;
/// Separate chains each have notes, and more than this many would not be read.
const MOST_SEPARATE_NOTES: usize = 12;
/// A note says so when more than this part of the draws is held back.
const NOTABLE_SURPLUS: f64 = 0.2;

impl Run {
    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.state.chains.len()
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.state.setup.config.dim()
    }

    /// The settings, with the seed that the run uses.
    pub fn config(&self) -> &Config {
        &self.state.setup.config
    }

    /// How many model calls may be under way at once.
    pub fn workers(&self) -> usize {
        self.state.workers()
    }

    /// The seed, which came from the system or the checkpoint if the settings had none.
    pub fn seed(&self) -> u64 {
        self.state.seed()
    }

    /// Finished model calls over all chains, warm-up included.
    pub fn calls(&self) -> u64 {
        self.state.calls()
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
        if reason == StopReason::Error || !self.state.is_warming_up() {
            return stopped;
        }
        // Separate chains get equal parts of a budget, so the slowest sets it.
        let ensembles = &self.state.ensembles;
        let longest = ensembles.iter().map(Ensemble::expected_warmup_calls).max();
        let needed = longest.unwrap_or(0).saturating_mul(ensembles.len() as u64);
        let needed = needed.max(calls.saturating_add(1));
        format!(
            "{stopped} Warm-up is unfinished: it needs a budget of about {needed} calls in all, \
             which is {} more, and the draws come on top. Raise the limit and sample again; no \
             work is lost.",
            needed - calls
        )
    }

    /// A chain's draws in order, each with its log density.
    pub fn chain_draws(&self, chain: usize) -> Result<impl Iterator<Item = (&[f64], f64)>> {
        self.check_chain(chain)?;
        let states = self.state.chains[chain].draws.states();
        let draws = states
            .flat_map(|state| (0..state.repeats).map(move |_| (state.point, state.log_density)));
        Ok(draws.take(self.state.shown_lengths()[chain] as usize))
    }

    /// Estimates, diagnostics and warnings, which display as a table. While warm-up has given no
    /// draws, the estimates are those of the preview, where there is one, marked as approximate.
    pub fn summary(&self) -> Result<Summary> {
        self.draws_or_preview()?.summary()
    }

    /// Writes the summary and plots as one HTML file.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        self.draws_or_preview()?.write_report(path)
    }

    fn draws_or_preview(&self) -> Result<Draws> {
        let has_no_draws = (self.state.chains.iter()).all(|chain| chain.draws.is_empty());
        let preview = (has_no_draws && self.state.is_warming_up())
            .then(|| self.preview(PREVIEW_DRAWS.max(self.chains())));
        preview
            .and_then(Result::ok)
            .map_or_else(|| self.draws(), Ok)
    }

    /// A copy of the draws so far, with names, counts and warnings. Draws that one chain has made
    /// ahead of the others are held back until those catch up.
    pub fn draws(&self) -> Result<Draws> {
        let mut draws = self.described(self.config())?;
        for (index, length) in self.state.shown_lengths().into_iter().enumerate() {
            let mut chain = self.state.chains[index].draws.try_clone()?;
            chain.truncate(length);
            draws.set_chain(index, chain)?;
        }
        if let Ok((value, standard_error)) = self.log_evidence() {
            draws.set_log_evidence(value, standard_error);
        }
        Ok(draws)
    }

    /// Empty chains, with all that is known of how the run went.
    fn described(&self, config: &Config) -> Result<Draws> {
        let mut draws = Draws::for_config(config, self.chains())?;
        for (index, (ensemble, member)) in self.state.members().enumerate() {
            let chain = &self.state.chains[index];
            let record = ChainRecord {
                stats: ensemble.stats(member),
                warnings: ensemble.warnings(member),
                settings: self.state.setup.chain_config(index).describe(),
                model_seconds: chain.model_seconds,
                library_seconds: chain.library_seconds,
            };
            draws.set_record(index, record)?;
        }
        draws.set_notes(self.notes());
        if let Some(warning) = self.state.lost.warning() {
            draws.add_warning(warning);
        }
        Ok(draws)
    }

    /// `count` approximate draws from the surrogate alone, in as many chains as the run has. It
    /// makes no model call and does not change the run.
    pub fn preview(&self, count: usize) -> Result<Draws> {
        require!(count > 0, "`count` is 0; ask for at least one draw");
        // A point is held twice, once in a vector of its own.
        let bytes = 2 * size_of::<f64>() * (self.dim() + 1) + size_of::<Vec<f64>>();
        require_room(count.saturating_mul(bytes))?;
        let mut config = self.config().clone();
        config.set_derived::<&str>(&[])?;
        let mut draws = self.described(&config)?;
        let parts = self.state.ensembles.len();
        for (first, ensemble) in self.state.ensembles.iter().enumerate() {
            let share = count / parts + usize::from(first < count % parts);
            for (chain, points) in (first..).zip(ensemble.preview(share)?) {
                for (point, log_density) in &points {
                    draws.push(chain, point, *log_density)?;
                }
            }
        }
        draws.mark_approximate();
        Ok(draws)
    }

    /// The logarithm of the integral of the model's density over the bounds, and its standard
    /// error, from the calls already made. An error says why it cannot be trusted.
    pub fn log_evidence(&self) -> Result<(f64, f64)> {
        let estimates = self.state.ensembles.iter().map(Ensemble::log_evidence);
        evidence::combine(&estimates.collect::<Result<Vec<_>>>()?)
    }

    /// What is worth knowing about the run and is no warning, such as what the search found.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = match &self.state.ensembles[..] {
            [only] => only.notes(),
            separate => separate_notes(separate),
        };
        let made: u64 = self.state.chains.iter().map(|it| it.draws.len()).sum();
        let surplus = made - self.state.shown_lengths().iter().sum::<u64>();
        if surplus as f64 > NOTABLE_SURPLUS * made as f64
            && self.stop_reason != Some(StopReason::Draws)
        {
            notes.push(format!(
                "{surplus} more draws are held back so that the chains have one length. They count \
                 once the shortest chain catches up."
            ));
        }
        notes
    }

    /// A copy of one chain's sampler, for its counts and measurements.
    pub fn sampler(&self, chain: usize) -> Result<Sampler> {
        self.check_chain(chain)?;
        let (ensemble, member) = self.state.member(chain);
        ensemble.sampler(member)
    }

    pub(in crate::run) fn check_chain(&self, chain: usize) -> Result<()> {
        let last = self.chains() - 1;
        require!(chain <= last, "`chain` is {chain}; pass 0 to {last}");
        Ok(())
    }
}

/// The notes that all chains have, and then those of single chains.
fn separate_notes(ensembles: &[Ensemble]) -> Vec<String> {
    let each: Vec<Vec<String>> = ensembles.iter().map(Ensemble::notes).collect();
    let mut common = each[0].clone();
    common.retain(|note| each.iter().all(|notes| notes.contains(note)));
    let own = (1..).zip(&each).flat_map(|(number, notes)| {
        let notes = notes.iter().filter(|note| !common.contains(note));
        notes.map(move |note| format!("Chain {number}: {note}"))
    });
    let own: Vec<String> = own.take(MOST_SEPARATE_NOTES).collect();
    [common, own].concat()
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
