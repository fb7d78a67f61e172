//! The draws of several chains, with all that is known about how they were made.

use std::collections::HashSet;
use std::path::Path;

use super::csv::write_csv;
use super::diagnostics::{Column, quantile_mcse};
use super::{Chain, CsvLayout, State, Summary, check_thin, report, write_error};
use crate::error::{Result, require};
use crate::sampler::{Sampler, Stats};
use crate::warning::Warning;

/// The most parameters, and the most chains. Each costs memory before any draw is stored.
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

/// An estimate of a quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// The quantile of the pooled draws.
    pub value: f64,
    /// Its effective sample size.
    pub ess: f64,
    /// Its Monte Carlo standard error.
    pub mcse: f64,
}

/// The draws of several chains. Where a method takes a `parameter`, `dim` means the log density.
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
    fixed: Vec<bool>,
    chains: Vec<Chain>,
    records: Vec<Option<ChainRecord>>,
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
            fixed: vec![false; dim],
            chains: vec![Chain::new(dim); chains],
            records: vec![None; chains],
        })
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.names.len()
    }

    /// The names of the parameters.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Which parameters were held fixed.
    pub(crate) fn fixed(&self) -> &[bool] {
        &self.fixed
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
        let names: Vec<String> = names.iter().map(|name| name.as_ref().into()).collect();
        self.check_dim("`names`", names.len())?;
        let mut seen = HashSet::new();
        for (index, name) in names.iter().enumerate() {
            require!(
                !name.is_empty() && seen.insert(name),
                "`names[{index}]` is {name:?}, which is empty or taken; give each parameter its own"
            );
        }
        self.names = names;
        Ok(())
    }

    /// Marks the parameters that were held fixed, so that they raise no warning.
    pub(crate) fn set_fixed(&mut self, fixed: &[bool]) -> Result<()> {
        self.check_dim("`fixed`", fixed.len())?;
        self.fixed.copy_from_slice(fixed);
        Ok(())
    }

    /// Replaces a chain.
    pub(crate) fn set_chain(&mut self, index: usize, chain: Chain) -> Result<()> {
        self.chain(index)?;
        self.check_dim("the chain", chain.dim())?;
        self.chains[index] = chain;
        Ok(())
    }

    #[cfg(test)]
    pub(crate) fn set_record(&mut self, chain: usize, record: ChainRecord) -> Result<()> {
        self.chain(chain)?;
        self.records[chain] = Some(record);
        Ok(())
    }

    /// Takes a chain's counts, warnings and settings from its sampler, with the fixed parameters,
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
            self.names = config.names();
        }
        self.fixed = config.fixed();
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

    /// Adds a row of `points` for each state, all or none. Without `log_densities` they are NaN,
    /// and without `repeats` each row is one draw.
    pub(crate) fn push_states(
        &mut self,
        chain: usize,
        points: &[f64],
        log_densities: Option<&[f64]>,
        repeats: Option<&[u64]>,
    ) -> Result<()> {
        self.chain(chain)?;
        let rows = points.chunks_exact(self.dim()).enumerate();
        self.chains[chain].extend(rows.map(|(row, point)| State {
            point,
            log_density: log_densities.map_or(f64::NAN, |values| values[row]),
            repeats: repeats.map_or(1, |repeats| repeats[row]),
        }))
    }

    /// `count` draws of a chain: number `first`, number `first + thin` and so on.
    pub(crate) fn select(
        &self,
        chain: usize,
        first: u64,
        thin: u64,
        count: usize,
    ) -> Result<impl Iterator<Item = State<'_>>> {
        let chain = self.chain(chain)?;
        check_thin(thin)?;
        let available = chain.len().saturating_sub(first).div_ceil(thin);
        require!(
            count as u64 <= available,
            "`count` is {count}; a chain of {} draws has only {available} from draw {first} in \
             steps of {thin}, so ask for no more",
            chain.len()
        );
        let draws = chain.thinned(first, thin).flat_map(|state| {
            let draw = State {
                repeats: 1,
                ..state
            };
            (0..state.repeats).map(move |_| draw)
        });
        Ok(draws.take(count))
    }

    /// Cuts every chain to the length of the shortest that has draws.
    pub(crate) fn trim(&mut self) {
        let lengths = self.chains.iter().map(Chain::len);
        let shortest = lengths.filter(|&len| len > 0).min().unwrap_or(0);
        for chain in &mut self.chains {
            chain.truncate(shortest);
        }
    }

    pub(super) fn column(&self, parameter: usize) -> Result<Column> {
        check_parameter(parameter, self.dim())?;
        Column::new(&self.chains.iter().collect::<Vec<_>>(), parameter)
    }

    /// Any quantile of a parameter, over all chains.
    pub fn quantile(&self, parameter: usize, probability: f64) -> Result<Quantile> {
        require!(
            (0.0..=1.0).contains(&probability),
            "`probability` is {probability}; pass a number from 0 to 1"
        );
        let column = self.column(parameter)?;
        let sorted = column.sorted()?;
        let ess = column.quantile_ess(&sorted, probability)?;
        Ok(Quantile {
            value: sorted.quantile(probability),
            ess,
            mcse: quantile_mcse(&sorted, probability, ess),
        })
    }

    /// The share of draws with a parameter at or below `threshold`, and the ESS of that share.
    pub(crate) fn share_below(&self, parameter: usize, threshold: f64) -> Result<(f64, f64)> {
        require!(!threshold.is_nan(), "`threshold` is NaN; pass a number");
        let column = self.column(parameter)?;
        Ok((column.share_below(threshold), column.ess_below(threshold)?))
    }

    /// Estimates, diagnostics and warnings.
    pub fn summary(&self) -> Result<Summary> {
        Summary::new(self)
    }

    /// Writes every `thin`th draw of a chain as CSV.
    pub fn write_csv(&self, chain: usize, path: impl AsRef<Path>, thin: u64) -> Result<()> {
        let draws = self.chain(chain)?;
        let record = self.records[chain].as_ref();
        let layout = CsvLayout {
            names: self.names.clone(),
            settings: record.map_or(Vec::new(), |record| record.settings.clone()),
            chain,
            thin,
        };
        write_csv(path.as_ref(), &layout, draws)
    }

    /// Writes the HTML report.
    pub fn write_report(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, page) = (path.as_ref(), report::page(self, &self.summary()?)?);
        std::fs::write(path, page).map_err(|error| write_error(path, &error))
    }
}

fn default_names(dim: usize) -> Vec<String> {
    (1..=dim).map(|number| format!("theta{number}")).collect()
}

pub(super) fn check_parameter(parameter: usize, dim: usize) -> Result<()> {
    require!(
        parameter <= dim,
        "`parameter` is {parameter}; pass an index from 0 to {}, or {dim} for the log density",
        dim - 1
    );
    Ok(())
}
