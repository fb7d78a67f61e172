//! The effective sample size and R-hat of chains that are already split and transformed.
//!
//! Each chain weighs in by its length. With equal lengths these are the formulas of Vehtari,
//! Gelman, Simpson, Carpenter and Bürkner (2021), as R's posterior package applies them.

use super::lag_sums;
use super::series::{Series, longest, total_len, total_runs};
use crate::error::Result;

/// The most lags that are held at once, and so the longest half chain that is never thinned.
const MAX_LAGS: u64 = 1 << 22;
/// How many pairs of jumps are worth visiting before chains too long to transform are thinned:
/// this many in all, or this many for each move, whichever is more.
const PAIR_BUDGET: f64 = 1e9;
const PAIR_BUDGET_PER_MOVE: f64 = 256.0;
/// The first try at the autocorrelation reaches over this many moves.
const FIRST_REACH: u64 = 8;

struct Variances {
    /// The variance within chains (W).
    within: f64,
    /// The estimate of the posterior's variance that counts their disagreement too (var+).
    total: f64,
    draws: f64,
}

impl Variances {
    /// `None` when all draws are equal. That is tested exactly, as rounding can fake a variance.
    fn of(chains: &[Series]) -> Option<Self> {
        let mut values = chains.iter().flat_map(Series::runs).map(|run| run.value);
        let first = values.next()?;
        values.find(|&value| value != first)?;
        let (draws, count) = (total_len(chains) as f64, chains.len() as f64);
        let weighted: Vec<(f64, f64)> = (chains.iter())
            .map(|chain| (chain.len() as f64 / draws, chain.mean()))
            .collect();
        let centre: f64 = weighted.iter().map(|(weight, mean)| weight * mean).sum();
        let between: f64 = (weighted.iter())
            .map(|(weight, mean)| weight * (mean - centre).powi(2))
            .sum();
        let squares: f64 = (chains.iter().zip(&weighted))
            .map(|(chain, &(_, mean))| chain.squares_about(mean))
            .sum();
        Some(Self {
            within: squares / (draws - count),
            total: squares / draws + between * count / (count - 1.0),
            draws,
        })
    }

    fn autocorrelation(&self, lag_sum: f64) -> f64 {
        1.0 - (self.within - lag_sum / self.draws) / self.total
    }
}

/// Infinite when the chains differ but none varies.
pub fn rhat(chains: &[Series]) -> f64 {
    Variances::of(chains).map_or(f64::NAN, |variances| {
        (variances.total / variances.within).sqrt()
    })
}

pub fn ess(chains: &[Series]) -> Result<f64> {
    ess_within(chains, MAX_LAGS)
}

/// Looks at ever more lags until the autocorrelation has died out, each time by the cheaper way.
pub(super) fn ess_within(chains: &[Series], max_lags: u64) -> Result<f64> {
    let length = longest(chains);
    let Some(variances) = Variances::of(chains).filter(|_| length >= 3) else {
        return Ok(f64::NAN);
    };
    let moves = total_runs(chains) as u64;
    let affordable = if length <= max_lags {
        lag_sums::cost_by_transform(chains)
    } else {
        PAIR_BUDGET.max(PAIR_BUDGET_PER_MOVE * moves as f64)
    };
    let mut lags = (FIRST_REACH * total_len(chains).div_ceil(moves)).min(length.min(max_lags));
    while lag_sums::cost_by_jumps(chains, lags) <= affordable {
        let sums = lag_sums::by_jumps(chains, lags as usize)?;
        if let Some(ess) = geyer_ess(&sums, &variances, length) {
            return Ok(ess);
        }
        if lags == length.min(max_lags) {
            break;
        }
        lags = (4 * lags).min(length.min(max_lags));
    }
    if length <= max_lags {
        let sums = lag_sums::by_transform(chains)?;
        return Ok(geyer_ess(&sums, &variances, length).unwrap_or(f64::NAN));
    }
    // The correlation outlasts what can be held or afforded, so thinning loses next to nothing.
    let stride = length.div_ceil(max_lags);
    let thinned = chains.iter().map(|chain| chain.thinned(stride));
    ess_within(&thinned.collect::<Result<Vec<_>>>()?, max_lags)
}

/// Geyer's initial monotone sequence estimate, or `None` if it needs more lags than `sums` has.
fn geyer_ess(sums: &[f64], variances: &Variances, length: u64) -> Option<f64> {
    let at = |lag: usize| sums.get(lag).map(|&sum| variances.autocorrelation(sum));
    let (mut even, mut pair) = (1.0, 1.0 + at(1)?);
    let (mut lag, mut least_pair, mut sum) = (0, f64::INFINITY, 0.0);
    while lag as u64 + 5 < length && pair > 0.0 {
        least_pair = least_pair.min(pair);
        sum += least_pair;
        lag += 2;
        even = at(lag)?;
        pair = even + at(lag + 1)?;
    }
    let last = if pair >= 0.0 { even } else { even.max(0.0) };
    // With no pair to go on, posterior counts lag 0 in the sum as well as after it.
    let time = if lag == 0 {
        2.0
    } else {
        2.0 * sum - 1.0 + last
    };
    Some(variances.draws / time.max(1.0 / variances.draws.log10()))
}
