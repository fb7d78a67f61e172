//! What a run keeps for each chain.

use crate::draws::Chain as StoredDraws;
use crate::error::{Result, require};
use crate::sampler::Config;

pub struct Chain {
    /// Every draw, also those that are held back because other chains have fewer.
    pub(crate) draws: StoredDraws,
    /// The draws that an earlier stop showed, which are never held back again.
    pub(crate) kept: u64,
    /// Discarded draws, while a measurement may be owed on them. Whether a separate chain discards
    /// its draws before or after the others are ready for one is a matter of timing.
    pub(crate) former: Vec<StoredDraws>,
    pub(crate) model_seconds: f64,
    pub(crate) library_seconds: f64,
}

impl Chain {
    pub fn new(config: &Config) -> Self {
        let draws = StoredDraws::with_derived(config.dim(), config.derived());
        Self::assemble(draws, 0, 0.0, 0.0)
    }

    pub fn assemble(
        draws: StoredDraws,
        kept: u64,
        model_seconds: f64,
        library_seconds: f64,
    ) -> Self {
        Self {
            draws,
            kept,
            former: Vec::new(),
            model_seconds,
            library_seconds,
        }
    }

    /// The earliest of the chain's sequences to have had this many draws.
    pub fn first_to_reach(&self, draws: u64) -> Option<&StoredDraws> {
        self.sequences().find(|sequence| sequence.len() >= draws)
    }

    fn sequences(&self) -> impl Iterator<Item = &StoredDraws> {
        self.former.iter().chain([&self.draws])
    }

    /// Checks a chain that was just decoded, whose sampler has made this many draws.
    pub fn validate(&self, config: &Config, made: u64) -> Result<()> {
        self.sequences().try_for_each(StoredDraws::validate)?;
        let shape = (config.dim(), config.derived());
        let is_time = |seconds: f64| (0.0..f64::INFINITY).contains(&seconds);
        require!(
            (self.sequences()).all(|it| (it.dim(), it.derived_count()) == shape)
                && (self.kept..=made).contains(&self.draws.len())
                && is_time(self.model_seconds)
                && is_time(self.library_seconds),
            "a chain does not match its sampler"
        );
        Ok(())
    }
}
