//! What a run found and whether to trust it.

mod bounds;
mod notes;
mod run;
mod table;
#[cfg(test)]
mod tests;
mod warnings;

use super::Draws;
use super::diagnostics::{Column, Sorted};
use super::read::check_parameter;
use crate::error::Result;
use crate::warning::Warning;
pub use run::RunSummary;
pub(super) use table::{HEADINGS, one_line};
pub(super) use warnings::{MAX_RHAT, MIN_ESS};

/// Estimates and diagnostics of one parameter or derived quantity. What cannot be estimated is NaN.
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
        let mixing = |column: &Column, sorted: &Sorted| -> Result<_> {
            Ok((column.bulk_ess_and_rhat(sorted)?, column.tail_ess(sorted)?))
        };
        let ((ess_bulk, rhat), ess_tail) = match draws.domain.circle(parameter) {
            // More draws from a surrogate come no nearer to the model, so these would mislead.
            _ if draws.is_approximate() => ((f64::NAN, f64::NAN), f64::NAN),
            Some(circle) => {
                let unwrapped = column.unwrapped(circle)?;
                mixing(&unwrapped, &unwrapped.sorted()?)?
            }
            None => mixing(&column, &sorted)?,
        };
        let if_exact = |figure: f64| {
            if draws.is_approximate() {
                f64::NAN
            } else {
                figure
            }
        };
        let name = match parameter.checked_sub(draws.dim()) {
            None => &draws.names()[parameter],
            Some(0) => "lp__",
            Some(beyond) => &draws.derived_names()[beyond - 1],
        };
        Ok(Self {
            name: name.to_owned(),
            fixed: draws.domain.is_fixed(parameter),
            mean: moments.mean,
            sd: moments.sd,
            mcse_mean: if_exact(moments.mcse),
            q5: sorted.quantile(0.05),
            median: sorted.median(),
            q95: sorted.quantile(0.95),
            ess_bulk,
            ess_tail,
            ess_mean: if_exact(moments.ess),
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
    /// And for each derived quantity. They raise none either.
    pub derived: Vec<ParameterSummary>,
    /// The figures of the run as a whole.
    pub run: RunSummary,
    /// Those of the diagnostics, then those of the samplers.
    pub warnings: Vec<Warning>,
    /// Sentences that are no warnings, such as what a search for modes found.
    pub notes: Vec<String>,
    /// Whether the draws are a preview, which has no ESS, R-hat or Monte Carlo error.
    pub approximate: bool,
}

impl Summary {
    pub(super) fn new(draws: &Draws) -> Result<Self> {
        let summarise = |first: usize, count: usize| -> Result<Vec<_>> {
            (first..first + count)
                .map(|column| ParameterSummary::new(draws, column))
                .collect()
        };
        let parameters = summarise(0, draws.dim())?;
        let derived = summarise(draws.dim() + 1, draws.derived_names().len())?;
        Ok(Self {
            log_density: ParameterSummary::new(draws, draws.dim())?,
            run: RunSummary::new(draws, &parameters),
            warnings: warnings::collect(draws, &parameters)?,
            notes: notes::collect(draws, &derived)?,
            approximate: draws.is_approximate(),
            derived,
            parameters,
        })
    }

    /// A parameter by index. After the last come the log density and the derived quantities.
    pub(crate) fn parameter(&self, parameter: usize) -> Result<&ParameterSummary> {
        check_parameter(parameter, self.parameters.len(), self.derived.len())?;
        Ok(match parameter.checked_sub(self.parameters.len()) {
            None => &self.parameters[parameter],
            Some(0) => &self.log_density,
            Some(beyond) => &self.derived[beyond - 1],
        })
    }
}
