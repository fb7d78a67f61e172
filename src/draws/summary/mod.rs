//! What a run found and whether to trust it.

mod run;
mod table;
#[cfg(test)]
mod tests;
mod warnings;

use super::Draws;
use super::set::check_parameter;
use crate::error::Result;
use crate::warning::Warning;
pub use run::RunSummary;
pub(super) use table::{HEADINGS, one_line};
pub(super) use warnings::{MAX_RHAT, MIN_ESS};

/// Estimates and diagnostics of one parameter. What cannot be estimated is NaN.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParameterSummary {
    /// Its name.
    pub name: String,
    /// Whether it was held fixed.
    pub fixed: bool,
    /// The mean of the draws.
    pub mean: f64,
    /// Their standard deviation.
    pub sd: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse_mean: f64,
    /// The 5% quantile.
    pub q5: f64,
    /// The median.
    pub median: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// The effective sample size of the ranks.
    pub ess_bulk: f64,
    /// The lesser effective sample size of the 5% and 95% quantiles.
    pub ess_tail: f64,
    /// The effective sample size of the mean.
    pub ess_mean: f64,
    /// Rank-normalised split R-hat.
    pub rhat: f64,
}

impl ParameterSummary {
    fn new(draws: &Draws, parameter: usize) -> Result<Self> {
        let column = draws.column(parameter)?;
        let sorted = column.sorted()?;
        let moments = column.moments(&sorted)?;
        let (ess_bulk, rhat) = column.bulk_ess_and_rhat(&sorted)?;
        let name = draws.names().get(parameter).map_or("lp__", String::as_str);
        Ok(Self {
            name: name.to_owned(),
            fixed: draws.fixed().get(parameter) == Some(&true),
            mean: moments.mean,
            sd: moments.sd,
            mcse_mean: moments.mcse,
            q5: sorted.quantile(0.05),
            median: sorted.median(),
            q95: sorted.quantile(0.95),
            ess_bulk,
            ess_tail: column.tail_ess(&sorted)?,
            ess_mean: moments.ess,
            rhat,
        })
    }
}

/// Estimates, diagnostics and warnings. It displays as a text table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// One for each parameter.
    pub parameters: Vec<ParameterSummary>,
    /// The same figures for the log density. They raise no warning.
    pub log_density: ParameterSummary,
    /// The figures of the run as a whole.
    pub run: RunSummary,
    /// Those of the diagnostics, then those of the samplers.
    pub warnings: Vec<Warning>,
}

impl Summary {
    pub(super) fn new(draws: &Draws) -> Result<Self> {
        let parameters = (0..draws.dim())
            .map(|parameter| ParameterSummary::new(draws, parameter))
            .collect::<Result<Vec<_>>>()?;
        Ok(Self {
            log_density: ParameterSummary::new(draws, draws.dim())?,
            run: RunSummary::new(draws, &parameters),
            warnings: warnings::collect(draws, &parameters),
            parameters,
        })
    }

    /// A parameter by index. The one after the last is the log density.
    pub(crate) fn parameter(&self, parameter: usize) -> Result<&ParameterSummary> {
        check_parameter(parameter, self.parameters.len())?;
        Ok(self.parameters.get(parameter).unwrap_or(&self.log_density))
    }
}
