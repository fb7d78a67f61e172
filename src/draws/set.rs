//! The draws of several chains, with all that is known about how they were made.

use std::collections::HashSet;

use super::{Chain, Domain, State};
use crate::error::{Result, require};
use crate::sampler::{Config, Sampler, Stats};
use crate::warning::Warning;

/// The most parameters, derived quantities or chains. Each costs memory before any draw is stored.
const MAX_COUNT: usize = 1 << 16;

/// What the sampler behind a chain reports.
#[derive(Clone, Debug, PartialEq)]
pub struct ChainRecord {
    /// Its counts and measurements.
    pub stats: Stats,
    /// Its own warnings.
    pub warnings: Vec<Warning>,
    /// Its settings, as keys and values.
    pub settings: Vec<(&'static str, String)>,
    /// Time spent in the model, or NaN.
    pub model_seconds: f64,
    /// Time spent in the library, or NaN.
    pub library_seconds: f64,
}

/// The draws of several chains. Where a method takes a `parameter`, `dim` means the log density
/// and `dim + 1 + j` means derived quantity `j`.
///
/// ```
/// let mut draws = kdmc::Draws::new(1, 1)?;
/// for value in [1.0, 2.0, 2.0, 7.0] {
///     draws.push(0, &[value], f64::NAN)?;
/// }
/// assert_eq!(draws.summary()?.parameters[0].median, 2.0);
/// # Ok::<(), kdmc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Draws {
    names: Vec<String>,
    derived_names: Vec<String>,
    pub(super) domain: Domain,
    chains: Vec<Chain>,
    records: Vec<Option<ChainRecord>>,
    /// Those of the run as a whole.
    pub(super) warnings: Vec<Warning>,
    notes: Vec<String>,
    log_evidence: Option<(f64, f64)>,
    is_approximate: bool,
}

impl Draws {
    /// Empty chains, of parameters named `theta1` and so on.
    pub fn new(dim: usize, chains: usize) -> Result<Self> {
        for (name, count) in [("dim", dim), ("chains", chains)] {
            require!(
                (1..=MAX_COUNT).contains(&count),
                "`{name}` is {count}; pass a number from 1 to {MAX_COUNT}"
            );
        }
        Ok(Self {
            names: default_names(dim),
            derived_names: Vec::new(),
            domain: Domain::unbounded(dim),
            chains: vec![Chain::new(dim); chains],
            records: vec![None; chains],
            warnings: Vec::new(),
            notes: Vec::new(),
            log_evidence: None,
            is_approximate: false,
        })
    }

    /// Empty chains with the names, derived quantities, bounds and periods of a run's settings.
    pub fn for_config(config: &Config, chains: usize) -> Result<Self> {
        let mut draws = Self::new(config.dim(), chains)?;
        (draws.names, draws.domain) = (config.names(), Domain::of(config));
        draws.set_derived(config.derived_names())?;
        Ok(draws)
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.names.len()
    }

    /// The names of the parameters.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The names of the derived quantities.
    pub fn derived_names(&self) -> &[String] {
        &self.derived_names
    }

    /// Which parameters were held fixed.
    pub fn fixed(&self) -> &[bool] {
        &self.domain.fixed
    }

    /// What the run has to say besides its warnings, such as the modes that it found.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The run's log evidence and its standard error, if it gave them.
    pub fn log_evidence(&self) -> Option<(f64, f64)> {
        self.log_evidence
    }

    /// Whether these are a preview from the surrogate, and not exact draws.
    pub fn is_approximate(&self) -> bool {
        self.is_approximate
    }

    /// Marks the draws as a preview, for good. The summary and every file then say so.
    pub fn mark_approximate(&mut self) {
        self.is_approximate = true;
    }

    pub(crate) fn set_notes(&mut self, notes: Vec<String>) {
        self.notes = notes;
    }

    pub(crate) fn set_log_evidence(&mut self, value: f64, standard_error: f64) {
        self.log_evidence = Some((value, standard_error));
    }

    /// Adds a warning that belongs to no one chain.
    pub(crate) fn add_warning(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    /// Every chain.
    pub(crate) fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// For each chain, what its sampler reported.
    pub(crate) fn records(&self) -> &[Option<ChainRecord>] {
        &self.records
    }

    /// One chain, counted from 0.
    pub(crate) fn chain(&self, chain: usize) -> Result<&Chain> {
        let count = self.chains.len();
        require!(
            chain < count,
            "`chain` is {chain}; there are {count} chains, so pass an index from 0 to {}",
            count - 1
        );
        Ok(&self.chains[chain])
    }

    fn check_dim(&self, what: &str, len: usize) -> Result<()> {
        let dim = self.dim();
        require!(
            len == dim,
            "{what} has {len} parameters, but the draws have {dim}; make them agree"
        );
        Ok(())
    }

    /// Names the parameters. Names must be distinct and not empty.
    pub fn set_names(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        self.check_dim("`names`", names.len())?;
        self.names = distinct(names, &self.derived_names)?;
        Ok(())
    }

    pub(crate) fn check_derived_count(count: usize) -> Result<()> {
        require!(
            count <= MAX_COUNT,
            "`count` is {count}; declare at most {MAX_COUNT} derived quantities"
        );
        Ok(())
    }

    /// Declares derived quantities by name. Their number can change only while there are no draws.
    pub fn set_derived(&mut self, names: &[impl AsRef<str>]) -> Result<()> {
        Self::check_derived_count(names.len())?;
        let names = distinct(names, &self.names)?;
        if names.len() != self.derived_names.len() {
            require!(
                self.chains.iter().all(Chain::is_empty),
                "the stored draws have {} derived quantities; declare others before the first draw",
                self.derived_names.len()
            );
            let empty = Chain::with_derived(self.dim(), names.len());
            self.chains.fill(empty);
        }
        self.derived_names = names;
        Ok(())
    }

    /// Marks the parameters that were held fixed, so that they raise no warning.
    pub fn set_fixed(&mut self, fixed: &[bool]) -> Result<()> {
        self.check_dim("`fixed`", fixed.len())?;
        self.domain.fixed.copy_from_slice(fixed);
        Ok(())
    }

    /// Gives the bounds, which may be infinite, so that the summary can check the draws near them.
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) -> Result<()> {
        self.check_dim("`lower`", lower.len())?;
        self.check_dim("`upper`", upper.len())?;
        let (lower, upper) = (lower.to_vec(), upper.to_vec());
        self.set_domain(Domain {
            lower,
            upper,
            ..self.domain.clone()
        })
    }

    /// Marks the parameters that wrap around. Set the bounds first, as they give the period.
    pub fn set_periodic(&mut self, periodic: &[bool]) -> Result<()> {
        self.check_dim("`periodic`", periodic.len())?;
        self.set_domain(Domain {
            periodic: periodic.to_vec(),
            ..self.domain.clone()
        })
    }

    fn set_domain(&mut self, domain: Domain) -> Result<()> {
        domain.check()?;
        self.domain = domain;
        Ok(())
    }

    /// Replaces a chain.
    pub(crate) fn set_chain(&mut self, index: usize, chain: Chain) -> Result<()> {
        self.chain(index)?;
        self.check_dim("the chain", chain.dim())?;
        let (found, declared) = (chain.derived_count(), self.derived_names.len());
        require!(
            found == declared,
            "the chain has {found} derived quantities, but the draws have {declared}"
        );
        self.chains[index] = chain;
        Ok(())
    }

    pub(crate) fn set_record(&mut self, chain: usize, record: ChainRecord) -> Result<()> {
        self.chain(chain)?;
        self.records[chain] = Some(record);
        Ok(())
    }

    /// Takes a chain's counts, warnings and settings from its sampler, with its bounds and periods,
    /// and the names unless some were set here. A time that was not measured is NaN.
    pub fn record_sampler(
        &mut self,
        chain: usize,
        sampler: &Sampler,
        model_seconds: f64,
        library_seconds: f64,
    ) -> Result<()> {
        self.chain(chain)?;
        let config = sampler.config();
        self.check_dim("the sampler", config.dim())?;
        for (name, seconds) in [("model", model_seconds), ("library", library_seconds)] {
            require!(
                seconds.is_nan() || (0.0..f64::INFINITY).contains(&seconds),
                "`{name}_seconds` is {seconds}; pass a time, or NaN if it was not measured"
            );
        }
        if self.names == default_names(self.dim()) {
            self.set_names(&config.names())?;
        }
        self.domain = Domain::of(config);
        self.records[chain] = Some(ChainRecord {
            stats: sampler.stats(),
            warnings: sampler.warnings(),
            settings: config.describe(),
            model_seconds,
            library_seconds,
        });
        Ok(())
    }

    /// Adds one draw to a chain.
    pub fn push(&mut self, chain: usize, point: &[f64], log_density: f64) -> Result<()> {
        self.chain(chain)?;
        self.chains[chain].push(point, log_density)
    }

    /// Adds `repeats` draws at one point. If `derived` is empty, those quantities are NaN.
    pub fn push_state(
        &mut self,
        chain: usize,
        point: &[f64],
        log_density: f64,
        derived: &[f64],
        repeats: u64,
    ) -> Result<()> {
        self.chain(chain)?;
        self.chains[chain].push_state(State {
            point,
            log_density,
            derived,
            repeats,
        })
    }

    /// Adds a row of `points` for each state, all or none. Values that are left out are NaN,
    /// and without `repeats` each row is one draw.
    pub(crate) fn push_states(
        &mut self,
        chain: usize,
        points: &[f64],
        log_densities: Option<&[f64]>,
        derived: Option<&[f64]>,
        repeats: Option<&[u64]>,
    ) -> Result<()> {
        self.chain(chain)?;
        let width = self.derived_names.len();
        let rows = points.chunks_exact(self.dim()).enumerate();
        self.chains[chain].extend(rows.map(|(row, point)| State {
            point,
            log_density: log_densities.map_or(f64::NAN, |values| values[row]),
            derived: derived.map_or(&[], |values| &values[row * width..][..width]),
            repeats: repeats.map_or(1, |repeats| repeats[row]),
        }))
    }

    /// Cuts every chain to the length of the shortest that has draws.
    pub fn trim(&mut self) {
        let lengths = self.chains.iter().map(Chain::len);
        let shortest = lengths.filter(|&len| len > 0).min().unwrap_or(0);
        for chain in &mut self.chains {
            chain.truncate(shortest);
        }
    }
}

/// Copies of names that are distinct, not empty and not among `others`.
fn distinct(names: &[impl AsRef<str>], others: &[String]) -> Result<Vec<String>> {
    let mut seen: HashSet<&str> = others.iter().map(String::as_str).collect();
    for (index, name) in names.iter().map(AsRef::as_ref).enumerate() {
        require!(
            !name.is_empty() && seen.insert(name),
            "`names[{index}]` is {name:?}, which is empty or taken; give each quantity its own"
        );
    }
    Ok(names.iter().map(|name| name.as_ref().to_owned()).collect())
}

fn default_names(dim: usize) -> Vec<String> {
    (1..=dim).map(|number| format!("theta{number}")).collect()
}
