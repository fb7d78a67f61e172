//! Quantiles and ranks, found by sorting runs and not draws.

use statrs::distribution::{ContinuousCDF, Normal};

use super::series::{Series, total_len, total_runs, zeros};
use crate::error::Result;

/// The draws of all chains in increasing order.
pub struct Sorted {
    /// Each run's value, and the number of draws up to its end.
    steps: Vec<(f64, u64)>,
}

impl Sorted {
    pub fn new(chains: &[Series]) -> Result<Self> {
        let mut steps = Vec::new();
        steps.try_reserve_exact(total_runs(chains))?;
        let runs = chains.iter().flat_map(Series::runs);
        steps.extend(runs.map(|run| (run.value, run.count)));
        steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut total = 0;
        for (_, count) in &mut steps {
            total += *count;
            *count = total;
        }
        Ok(Self { steps })
    }

    pub fn len(&self) -> u64 {
        self.steps.last().map_or(0, |&(_, end)| end)
    }

    /// The draw of a rank, counted from 1 and held within range. NaN if there are no draws.
    pub fn at(&self, rank: u64) -> f64 {
        let rank = rank.min(self.len());
        let index = self.steps.partition_point(|&(_, end)| end < rank);
        self.steps.get(index).map_or(f64::NAN, |&(value, _)| value)
    }

    /// Hyndman and Fan's type 7, rounded as in R because an indicator's ties depend on it.
    pub fn quantile(&self, probability: f64) -> f64 {
        let rank = 1.0 + (self.len() as f64 - 1.0) * probability;
        let (below, above) = (self.at(rank as u64), self.at(rank.ceil() as u64));
        if below == above {
            return below;
        }
        (1.0 - rank.fract()) * below + rank.fract() * above
    }

    pub fn median(&self) -> f64 {
        let len = self.len();
        self.at(len.div_ceil(2)).midpoint(self.at(len / 2 + 1))
    }
}

/// Replaces each draw by the normal quantile of its rank over all chains. Ties share a rank.
pub fn normal_scores(chains: &[Series]) -> Result<Vec<Series>> {
    let mut order = Vec::new();
    order.try_reserve_exact(total_runs(chains))?;
    let runs = chains.iter().flat_map(Series::runs);
    order.extend(runs.enumerate().map(|(place, run)| (*run, place)));
    order.sort_unstable_by(|a, b| a.0.value.total_cmp(&b.0.value));

    let (normal, total) = (Normal::standard(), total_len(chains) as f64);
    let mut scores = zeros(order.len())?;
    let mut below = 0;
    for tied in order.chunk_by(|a, b| a.0.value == b.0.value) {
        let count: u64 = tied.iter().map(|(run, _)| run.count).sum();
        let rank = below as f64 + (count as f64 + 1.0) / 2.0;
        // Blom's offset of 3/8.
        let score = normal.inverse_cdf(((rank - 0.375) / (total + 0.25)).min(1.0f64.next_down()));
        tied.iter().for_each(|&(_, place)| scores[place] = score);
        below += count;
    }
    let mut scores = scores.into_iter();
    (chains.iter())
        .map(|chain| chain.map(|_| scores.next().unwrap_or(f64::NAN)))
        .collect()
}
