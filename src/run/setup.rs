//! What a run was asked to do, and the test of whether a checkpoint belongs to it.

use super::schedule::Limits;
use crate::checkpoint;
use crate::error::{Error, Result, require, try_copy};
use crate::sampler::{Config, Ensemble, Sampler};

pub const MAX_CHAINS: usize = 65_536;
pub const MAX_WORKERS: usize = 65_536;

#[derive(Clone)]
pub struct Setup {
    /// Always has a seed.
    pub(crate) config: Config,
    pub(crate) seed_was_given: bool,
    pub(crate) starts: Vec<Vec<f64>>,
    pub(crate) tag: String,
    pub(crate) limits: Limits,
    pub(crate) sharing: bool,
    /// Without it, there is a worker for each chain.
    pub(crate) workers: Option<usize>,
    pub(crate) search: Search,
}

/// Where to search for modes, besides the chains' starts.
#[derive(Clone, Default)]
pub struct Search {
    /// How many starts to spread over the bounds.
    pub(crate) spread: Option<usize>,
    pub(crate) given: Vec<Vec<f64>>,
}

pub fn check_chain_count(count: usize) -> Result<()> {
    require!(
        (1..=MAX_CHAINS).contains(&count),
        "the number of chains is {count}; give 1 to {MAX_CHAINS} starts"
    );
    Ok(())
}

/// Says which chain an error comes from, when there are several.
pub fn blame(chain: usize, chains: usize, error: Error) -> Error {
    if chains == 1 {
        return error;
    }
    let message = format!("chain {} of {chains}: {error}", chain + 1);
    Error::new(error.kind(), message)
}

impl Setup {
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
        config.check_together()?;
        for (chain, start) in starts.iter().enumerate() {
            (config.check_start(start)).map_err(|error| blame(chain, count, error))?;
        }
        checkpoint::require_room_for(&Sampler::new(&config, &starts[0])?, count - 1)?;
        Ok(Self {
            config,
            seed_was_given,
            starts,
            tag: String::new(),
            limits: Limits::default(),
            sharing: true,
            workers: None,
            search: Search::default(),
        })
    }

    pub fn workers(&self) -> usize {
        self.workers.unwrap_or(self.starts.len())
    }

    /// The settings of a chain, or of the ensemble that begins with it.
    pub fn chain_config(&self, chain: usize) -> Config {
        let mut config = self.config.clone();
        config.set_stream(config.stream().wrapping_add(chain as u64));
        config
    }

    /// New ensembles, with the workers and the search dealt out among them.
    pub fn ensembles(&self) -> Result<Vec<Ensemble>> {
        let count = if self.sharing { 1 } else { self.starts.len() };
        let build = |(index, starts)| {
            let mut ensemble = Ensemble::new(&self.chain_config(index), starts)?;
            ensemble.set_workers(self.workers().div_ceil(count));
            if let Some(spread) = self.search.spread {
                ensemble.set_search_starts(spread.div_ceil(count))?;
            }
            let given = self.search.given.iter().skip(index).step_by(count);
            let given: Vec<Vec<f64>> = given.cloned().collect();
            if !given.is_empty() {
                ensemble.add_search_starts(&given)?;
            }
            Ok(ensemble)
        };
        let groups = self.starts.chunks(self.starts.len() / count);
        groups.enumerate().map(build).collect()
    }

    /// How a saved run differs from this one, if it does.
    pub fn difference_from(&self, saved: &Self, has_begun: bool) -> Option<String> {
        // A seed from the system differs every time, and then so may random starts.
        let is_repeatable = self.seed_was_given || has_begun;
        let settings = |setup: &Self| {
            let mut config = setup.config.clone();
            if !is_repeatable {
                config.set_seed(0);
            }
            let spread = setup.search.spread.map(|count| count.to_string());
            let mut list = vec![
                (
                    "the list of periodic flags",
                    format!("{:?}", config.periodic()),
                ),
                ("the number of residuals", config.residuals().to_string()),
                ("the list of names", format!("{:?}", config.names())),
                (
                    "the list of derived names",
                    format!("{:?}", config.derived_names()),
                ),
                ("the number of chains", setup.starts.len().to_string()),
                ("the tag", format!("{:?}", setup.tag)),
                ("sharing", setup.sharing.to_string()),
                (
                    "the number of search starts",
                    spread.unwrap_or("default".into()),
                ),
                (
                    "the number of added starts",
                    setup.search.given.len().to_string(),
                ),
            ];
            list.insert(0, ("dim", config.dim().to_string()));
            list.extend(config.describe());
            list
        };
        let mut pairs = settings(self).into_iter().zip(settings(saved));
        if let Some(((name, now), (_, then))) = pairs.find(|(now, then)| now != then) {
            return Some(format!("{name} was {then:.200} and is now {now:.200}"));
        }
        (is_repeatable && self.starts != saved.starts).then(|| "its chains had other starts".into())
    }

    /// Checks a setup that was just decoded.
    pub fn validate(&self, chains: usize) -> Result<()> {
        let mut points = self.starts.iter().chain(&self.search.given);
        require!(
            self.config.is_consistent()
                && self.starts.len() == chains
                && points.all(|point| point.len() == self.config.dim())
                && (1..=MAX_WORKERS).contains(&self.workers()),
            "its settings are inconsistent"
        );
        Ok(())
    }

    /// Checks that a decoded ensemble is the one that begins with this chain.
    pub fn check_ensemble(&self, chain: usize, ensemble: &Ensemble) -> Result<()> {
        let (config, expected) = (ensemble.config(), self.chain_config(chain));
        let fits = |request: &crate::sampler::Request| {
            request.chain < ensemble.chains() && request.point.len() == expected.dim()
        };
        require!(
            config.describe() == expected.describe()
                && config.derived() == expected.derived()
                && ensemble.open().iter().all(fits),
            "chain {chain} belongs to another run"
        );
        Ok(())
    }
}
