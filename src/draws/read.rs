//! Reading draws: as they are, as single estimates, and as files.

use std::path::Path;

use super::csv::write_csv;
use super::diagnostics::{Column, quantile_mcse};
use super::{Chain, CsvLayout, Draws, State, Summary, check_thin, report, write_error};
use crate::error::{Result, require};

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

impl Draws {
    /// The number of chains.
    pub fn chain_count(&self) -> usize {
        self.chains().len()
    }

    /// The number of draws in a chain, or 0 if there is no such chain.
    pub fn len(&self, chain: usize) -> u64 {
        self.chains().get(chain).map_or(0, Chain::len)
    }

    /// The number of those that differ from the one before.
    pub fn state_count(&self, chain: usize) -> usize {
        self.chains().get(chain).map_or(0, Chain::state_count)
    }

    /// A whole chain, each state once with its number of repeats.
    pub fn states(&self, chain: usize) -> Result<impl ExactSizeIterator<Item = State<'_>>> {
        Ok(self.chain(chain)?.states())
    }

    /// `count` draws of a chain: number `first`, number `first + thin` and so on.
    pub fn get(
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

    pub(super) fn column(&self, parameter: usize) -> Result<Column> {
        check_parameter(parameter, self.dim(), self.derived_names().len())?;
        Column::new(
            &self.chains().iter().collect::<Vec<_>>(),
            parameter,
            u64::MAX,
        )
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
    pub fn share_below(&self, parameter: usize, threshold: f64) -> Result<(f64, f64)> {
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
        let record = self.records()[chain].as_ref();
        let mut settings = record.map_or(Vec::new(), |record| record.settings.clone());
        if self.is_approximate() {
            settings.insert(
                0,
                (
                    "approximate",
                    "a preview from the surrogate, not exact draws".to_owned(),
                ),
            );
        }
        let layout = CsvLayout {
            names: [self.names(), self.derived_names()].concat(),
            settings,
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

pub(super) fn check_parameter(parameter: usize, dim: usize, derived: usize) -> Result<()> {
    let or_derived = || match derived {
        0 => String::new(),
        _ => format!(", or up to {} for a derived quantity", dim + derived),
    };
    require!(
        parameter <= dim + derived,
        "`parameter` is {parameter}; pass an index from 0 to {}, or {dim} for the log density{}",
        dim - 1,
        or_derived()
    );
    Ok(())
}
