//! Estimates and convergence diagnostics of one quantity over several chains.

mod circle;
mod ess;
mod lag_sums;
mod quantile_error;
mod ranks;
mod series;
#[cfg(test)]
mod tests;

use super::{Chain, Domain};
use crate::error::Result;
pub use quantile_error::quantile_mcse;
pub use ranks::Sorted;
use ranks::normal_scores;
pub use series::Series;
use series::total_len;

/// A chain with fewer draws cannot be split into halves that each have a variance.
pub const MIN_DRAWS: u64 = 4;

/// The draws of one parameter, derived quantity or log density, in every chain.
pub struct Column {
    chains: Vec<Series>,
    /// Whether every chain is long enough and has moved.
    diagnosable: bool,
}

impl Column {
    /// Takes the first `draws` draws of each chain.
    pub fn new(chains: &[&Chain], column: usize, draws: u64) -> Result<Self> {
        let mut series = (chains.iter().filter(|chain| !chain.is_empty()))
            .map(|chain| Series::of_column(chain, column, draws))
            .collect::<Result<Vec<_>>>()?;
        // A parameter is finite. Another column that is not has no figures at all.
        if !(series.iter().flat_map(Series::runs)).all(|run| run.value.is_finite()) {
            series.clear();
        }
        let diagnosable = (chains.iter())
            .all(|chain| chain.len().min(draws) >= MIN_DRAWS && chain.has_moved_within(draws));
        Ok(Self {
            chains: series,
            diagnosable,
        })
    }

    pub fn sorted(&self) -> Result<Sorted> {
        Sorted::new(&self.chains)
    }

    /// The halves of each chain after a transformation; none if they cannot be diagnosed.
    fn split(&self, transform: impl Fn(f64) -> f64) -> Result<Vec<Series>> {
        let mut halves = Vec::new();
        for chain in self.chains.iter().filter(|_| self.diagnosable) {
            halves.extend(chain.map(&transform)?.halves()?);
        }
        Ok(halves)
    }

    /// The mean, the standard deviation and the Monte Carlo error of the mean.
    pub fn moments(&self, sorted: &Sorted) -> Result<Moments> {
        // In these units no square overflows or vanishes, and an offset costs no digits.
        let (centre, draws) = (sorted.median(), total_len(&self.chains) as f64);
        let unit = (sorted.at(u64::MAX) / 2.0 - sorted.at(1) / 2.0).max(f64::MIN_POSITIVE);
        let scaled = |value: f64| (value / 2.0 - centre / 2.0) / unit * 2.0;
        let sum_of = |term: &dyn Fn(f64) -> f64| -> f64 {
            self.chains.iter().map(|chain| chain.sum_of(term)).sum()
        };
        let mean = sum_of(&scaled) / draws;
        let squares = sum_of(&|value| (scaled(value) - mean).powi(2));
        let sd = if draws > 1.0 {
            unit * (squares / (draws - 1.0)).sqrt()
        } else {
            f64::NAN
        };
        let ess = ess::ess(&self.split(scaled)?)?;
        Ok(Moments {
            mean: centre + unit * mean,
            sd,
            ess,
            mcse: sd / ess.sqrt(),
        })
    }

    pub fn bulk_ess(&self) -> Result<f64> {
        ess::ess(&normal_scores(&self.split(|value| value)?)?)
    }

    /// The bulk ESS and R-hat, which share their ranks. R-hat is the larger of those of the draws
    /// and of their distances from the median.
    pub fn bulk_ess_and_rhat(&self, sorted: &Sorted) -> Result<(f64, f64)> {
        let scores = normal_scores(&self.split(|value| value)?)?;
        let (bulk_ess, bulk_rhat) = (ess::ess(&scores)?, ess::rhat(&scores));
        drop(scores);
        let median = sorted.median();
        let tail_rhat = ess::rhat(&normal_scores(&self.split(|x| (x - median).abs())?)?);
        let defined = bulk_rhat.is_finite() && tail_rhat.is_finite();
        let rhat = defined.then(|| bulk_rhat.max(tail_rhat));
        Ok((bulk_ess, rhat.unwrap_or(f64::NAN)))
    }

    pub fn share_below(&self, threshold: f64) -> f64 {
        let below = |chain: &Series| chain.sum_of(|value| f64::from(value <= threshold));
        self.chains.iter().map(below).sum::<f64>() / total_len(&self.chains) as f64
    }

    /// The ESS of the indicator that a draw is at or below `threshold`.
    pub fn ess_below(&self, threshold: f64) -> Result<f64> {
        ess::ess(&self.split(|value| f64::from(value <= threshold))?)
    }

    pub fn quantile_ess(&self, sorted: &Sorted, probability: f64) -> Result<f64> {
        // Every draw is at or below the largest, so step half a draw down from it.
        let draws = sorted.len() as f64;
        let top = (draws - 0.5) / draws;
        self.ess_below(sorted.quantile(if probability == 1.0 { top } else { probability }))
    }

    /// The lesser ESS of the 5% and 95% quantiles.
    pub fn tail_ess(&self, sorted: &Sorted) -> Result<f64> {
        let low = self.quantile_ess(sorted, 0.05)?;
        Ok(least([low, self.quantile_ess(sorted, 0.95)?]))
    }
}

pub struct Moments {
    pub mean: f64,
    pub sd: f64,
    /// The ESS of the mean.
    pub ess: f64,
    /// The Monte Carlo standard error of the mean.
    pub mcse: f64,
}

/// The least of some figures, or NaN if one is NaN or there are none.
pub fn least(figures: impl IntoIterator<Item = f64>) -> f64 {
    let lesser = |a: f64, b: f64| if a < b || a.is_nan() { a } else { b };
    figures.into_iter().reduce(lesser).unwrap_or(f64::NAN)
}

/// The least bulk ESS over the parameters that are not fixed, in the first `draws` draws of each
/// chain. It serves for progress and for stopping.
///
/// It is NaN while a chain is too short or has not moved. It never exceeds the number of states,
/// because a chain that made a few brief excursions has little autocorrelation and little worth.
pub fn least_bulk_ess(chains: &[&Chain], domain: &Domain, draws: u64) -> Result<f64> {
    least_ess(chains, domain, draws, Column::bulk_ess)
}

/// The same for the tail ESS.
pub fn least_tail_ess(chains: &[&Chain], domain: &Domain, draws: u64) -> Result<f64> {
    least_ess(chains, domain, draws, |column| {
        column.tail_ess(&column.sorted()?)
    })
}

fn least_ess(
    chains: &[&Chain],
    domain: &Domain,
    draws: u64,
    ess: fn(&Column) -> Result<f64>,
) -> Result<f64> {
    let mut figures = vec![
        chains
            .iter()
            .map(|chain| chain.head(draws).count() as f64)
            .sum(),
    ];
    let dim = chains.first().map_or(0, |chain| chain.dim());
    for parameter in (0..dim).filter(|&parameter| !domain.is_fixed(parameter)) {
        let column = Column::new(chains, parameter, draws)?;
        figures.push(match domain.circle(parameter) {
            Some(circle) => ess(&column.unwrapped(circle)?)?,
            None => ess(&column)?,
        });
    }
    Ok(least(figures))
}
