//! The part of a run that a checkpoint holds, and the test of whether one belongs to this run.

use serde::{Deserialize, Serialize};

use super::chain::Chain;
use super::limits::Limits;
use super::plan::Position;
use crate::checkpoint::{self, Kind, Payload};
use crate::draws::{CsvPosition, Domain, least_bulk_ess, least_tail_ess};
use crate::error::{Error, Result, require, try_copy};
use crate::sampler::Config;

pub const MAX_CHAINS: usize = 65_536;

#[derive(Serialize, Deserialize)]
pub struct Setup {
    /// Always has a seed.
    pub config: Config,
    seed_was_given: bool,
    starts: Vec<Vec<f64>>,
    pub tag: String,
    pub limits: Limits,
    /// The count of calls in each chain at which the ESS is next held against its target.
    pub ess_due: u64,
}

#[derive(Serialize, Deserialize)]
pub struct State {
    pub setup: Setup,
    pub chains: Vec<Chain>,
    /// How much of each CSV file was on disk when the run saved itself, if it wrote any.
    pub csv_positions: Vec<CsvPosition>,
}

/// A borrowed `State`, which can be had while threads hold the chains.
pub struct View<'a> {
    pub setup: &'a Setup,
    pub chains: Vec<&'a Chain>,
}

pub fn check_chain_count(count: usize) -> Result<()> {
    require!(
        (1..=MAX_CHAINS).contains(&count),
        "the number of chains is {count}; give 1 to {MAX_CHAINS} starts"
    );
    Ok(())
}

impl State {
    pub fn new<'a>(
        config: &Config,
        starts: impl ExactSizeIterator<Item = &'a [f64]>,
    ) -> Result<Self> {
        let count = starts.len();
        check_chain_count(count)?;
        let starts: Vec<Vec<f64>> = starts.map(try_copy).collect::<Result<_>>()?;
        let seed_was_given = config.seed().is_some();
        let mut config = config.clone();
        config.set_seed(config.seed_or_random()?);
        let mut chains = Vec::new();
        chains.try_reserve_exact(count)?;
        for (index, start) in starts.iter().enumerate() {
            chains.push(Chain::new(&config, start, index, count)?);
            if let [first] = &chains[..] {
                checkpoint::require_room_for(first, count - 1)?;
            }
        }
        let setup = Setup {
            config,
            seed_was_given,
            starts,
            tag: String::new(),
            limits: Limits::default(),
            ess_due: 0,
        };
        Ok(Self {
            setup,
            chains,
            csv_positions: Vec::new(),
        })
    }

    pub fn view(&self) -> View<'_> {
        View {
            setup: &self.setup,
            chains: self.chains.iter().collect(),
        }
    }

    pub fn limits(&self) -> Limits {
        self.setup.limits.in_force(self.chains.len())
    }

    pub fn is_sharing(&self) -> bool {
        self.chains.iter().any(Chain::is_sharing)
    }

    pub fn distrust_model(&mut self) {
        self.chains.iter_mut().for_each(Chain::distrust_model);
    }

    /// Goes on from a saved state of the same run, if that is further on, with today's limits.
    /// An error says how the two differ.
    pub fn resume_from(&mut self, mut saved: Self) -> Result<()> {
        if let Some(difference) = self.difference_from(&saved) {
            return Err(Error::checkpoint(difference));
        }
        if saved.view().calls() > self.view().calls() {
            if saved.limits().ess != self.limits().ess {
                saved.setup.ess_due = 0;
            }
            saved.setup.limits = self.setup.limits;
            saved.distrust_model();
            *self = saved;
        }
        Ok(())
    }

    fn difference_from(&self, saved: &Self) -> Option<String> {
        // A seed from the system differs every time, and then so may random starts.
        let is_repeatable = self.setup.seed_was_given || self.view().calls() > 0;
        let settings = |state: &Self| {
            let mut config = state.setup.config.clone();
            if !is_repeatable {
                config.set_seed(0);
            }
            let mut list = config.describe();
            list.extend([
                ("the list of names", format!("{:?}", config.names())),
                ("the number of chains", state.chains.len().to_string()),
                ("the tag", format!("{:?}", state.setup.tag)),
                ("sharing", state.is_sharing().to_string()),
            ]);
            list
        };
        let mut pairs = settings(self).into_iter().zip(settings(saved));
        if let Some(((name, now), (_, then))) = pairs.find(|(now, then)| now != then) {
            return Some(format!("{name} was {then:.200} and is now {now:.200}"));
        }
        let starts_differ = is_repeatable && self.setup.starts != saved.setup.starts;
        starts_differ.then(|| "its chains had other starts".into())
    }
}

impl Payload for State {
    const KIND: Kind = Kind::Run;

    fn validate(&self) -> Result<()> {
        check_chain_count(self.chains.len())?;
        for (index, chain) in self.chains.iter().enumerate() {
            chain.validate()?;
            chain.check_place(&self.setup.config, index, self.chains.len())?;
        }
        Ok(())
    }
}

impl View<'_> {
    pub fn to_bytes(&self, csv_positions: &[CsvPosition]) -> Result<Vec<u8>> {
        #[derive(Serialize)]
        struct BorrowedState<'a> {
            setup: &'a Setup,
            chains: &'a [&'a Chain],
            csv_positions: &'a [CsvPosition],
        }
        let state = BorrowedState {
            setup: self.setup,
            chains: &self.chains,
            csv_positions,
        };
        checkpoint::encode(Kind::Run, &state)
    }

    pub fn calls(&self) -> u64 {
        self.chains.iter().map(|chain| chain.calls()).sum()
    }

    pub fn positions(&self) -> Vec<Position> {
        self.chains.iter().map(|chain| chain.position()).collect()
    }

    pub fn least_bulk_ess(&self) -> Result<f64> {
        least_bulk_ess(
            &self.stored_draws(),
            &Domain::of(&self.setup.config),
            u64::MAX,
        )
    }

    pub fn least_tail_ess(&self) -> Result<f64> {
        least_tail_ess(
            &self.stored_draws(),
            &Domain::of(&self.setup.config),
            u64::MAX,
        )
    }

    fn stored_draws(&self) -> Vec<&crate::draws::Chain> {
        self.chains.iter().map(|chain| chain.draws()).collect()
    }
}
