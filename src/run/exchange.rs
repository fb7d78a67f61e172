//! When chains pool their evaluations, and how many.
//!
//! Every chain waits at the same preset counts of its own calls, so what it learns depends on
//! neither timing nor the number of threads or processes.

use serde::{Deserialize, Serialize};

/// The least number of calls between two exchanges.
const LEAST_INTERVAL: u64 = 16;
/// Up to this count of calls a chain is likely to be warming up, when sharing helps most.
const EARLY_CALLS: u64 = 2048;
/// A pool holds no more than this many chains make, so a large set does not swamp each member.
const MOST_CHAINS_WORTH: usize = 32;
/// A pool holds no more evaluations than this, or else one from each chain.
const MOST_POOLED: usize = 16_384;

/// The count of calls at which a chain that has just left an exchange meets the next.
pub fn next_after(calls: u64) -> u64 {
    let interval = if calls < EARLY_CALLS {
        calls / 8
    } else {
        calls / 3
    };
    calls.saturating_add(interval.max(LEAST_INTERVAL))
}

/// Thins a chain's new evaluations, evenly, to its share of the pool.
pub fn contribution(rows: Vec<f64>, row_size: usize, chains: usize) -> Vec<f64> {
    let count = rows.len() / row_size;
    let share = ((count * MOST_CHAINS_WORTH).min(MOST_POOLED) / chains).max(1);
    if count <= share {
        return rows;
    }
    let kept = (1..=share).map(|rank| rank * count / share - 1);
    kept.flat_map(|row| &rows[row * row_size..][..row_size])
        .copied()
        .collect()
}

/// Every chain's contribution to one exchange, in order of chain.
#[derive(Serialize, Deserialize)]
pub struct Pool(Vec<Vec<f64>>);

impl Pool {
    pub fn new(contributions: Vec<Vec<f64>>) -> Self {
        Self(contributions)
    }

    pub fn rows_for(&self, chain: usize) -> Vec<f64> {
        let others = (self.0.iter().enumerate()).filter(|(index, _)| *index != chain);
        others.flat_map(|(_, rows)| rows).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exchanges_become_ever_rarer() {
        let counts: Vec<u64> = std::iter::successors(Some(0), |&calls| Some(next_after(calls)))
            .take_while(|&calls| calls < 1_000_000)
            .collect();
        let intervals: Vec<u64> = counts.windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(intervals.is_sorted());
        assert!(intervals.len() < 60, "{} exchanges", intervals.len());
    }

    #[test]
    fn a_large_set_sends_an_even_sample_of_whole_rows() {
        let rows: Vec<f64> = (0..200).map(f64::from).collect();
        assert_eq!(contribution(rows.clone(), 2, 8), rows);
        let thinned = contribution(rows.clone(), 2, 1600);
        assert_eq!(thinned, [98.0, 99.0, 198.0, 199.0]);
        assert_eq!(contribution(rows, 2, 60_000), [198.0, 199.0]);
    }

    #[test]
    fn a_chain_receives_all_rows_but_its_own() {
        let pool = Pool::new(vec![vec![0.0], vec![1.0, 1.5], vec![2.0]]);
        assert_eq!(pool.rows_for(1), [0.0, 2.0]);
    }
}
