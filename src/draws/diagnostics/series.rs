//! One quantity along one chain, as runs of equal values.

use crate::draws::Chain;
use crate::error::Result;

/// A value and the number of draws in a row that have it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub value: f64,
    pub count: u64,
}

/// One quantity along one chain. Neighbouring runs differ.
#[derive(Debug, Default)]
pub struct Series {
    runs: Vec<Run>,
    len: u64,
}

impl Series {
    /// Collects `(value, count)` pairs, joining equal neighbours and leaving out empty ones.
    pub fn collect(runs: impl Iterator<Item = (f64, u64)>) -> Result<Self> {
        let mut series = Self::default();
        for (value, count) in runs.filter(|&(_, count)| count > 0) {
            series.len += count;
            match series.runs.last_mut() {
                Some(last) if last.value == value => last.count += count,
                _ => {
                    series.runs.try_reserve(1)?;
                    series.runs.push(Run { value, count });
                }
            }
        }
        Ok(series)
    }

    /// One column of a chain's first `draws` draws.
    pub fn of_column(chain: &Chain, column: usize, draws: u64) -> Result<Self> {
        let states = chain.head(draws);
        Self::collect(states.map(|state| (state.column(column), state.repeats)))
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn map(&self, mut function: impl FnMut(f64) -> f64) -> Result<Self> {
        Self::collect(self.runs.iter().map(|run| (function(run.value), run.count)))
    }

    /// The series of some of the draws, given how many of the first `n` are kept.
    fn select(&self, kept_among: impl Fn(u64) -> u64) -> Result<Self> {
        let mut end = 0;
        Self::collect(self.runs.iter().map(|run| {
            end += run.count;
            (run.value, kept_among(end) - kept_among(end - run.count))
        }))
    }

    /// The first and the second half. An odd length loses its middle draw.
    pub fn halves(&self) -> Result<[Self; 2]> {
        let half = self.len / 2;
        Ok([
            self.select(|draws| draws.min(half))?,
            self.select(|draws| draws.saturating_sub(self.len - half))?,
        ])
    }

    pub fn thinned(&self, stride: u64) -> Result<Self> {
        self.select(|draws| draws.div_ceil(stride))
    }

    pub fn mean(&self) -> f64 {
        // Summing offsets keeps the digits of a small spread around a large value.
        let origin = self.runs.first().map_or(f64::NAN, |run| run.value);
        origin + self.sum_of(|value| value - origin) / self.len as f64
    }

    pub fn squares_about(&self, centre: f64) -> f64 {
        self.sum_of(|value| (value - centre).powi(2))
    }

    /// The sum of a function over every draw.
    pub fn sum_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        let terms = self.runs.iter();
        terms
            .map(|run| run.count as f64 * function(run.value))
            .sum()
    }
}

pub fn total_len(chains: &[Series]) -> u64 {
    chains.iter().map(Series::len).sum()
}

pub fn total_runs(chains: &[Series]) -> usize {
    chains.iter().map(|chain| chain.runs.len()).sum()
}

pub fn longest(chains: &[Series]) -> u64 {
    chains.iter().map(Series::len).max().unwrap_or(0)
}

/// A vector of zeros, with an error where `vec!` would abort.
pub fn zeros<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut zeros = Vec::new();
    zeros.try_reserve_exact(len)?;
    zeros.resize(len, T::default());
    Ok(zeros)
}
