//! Where the parameters may lie, as far as the diagnostics need to know.

use crate::error::{Result, require};
use crate::sampler::Config;

/// For each parameter: its bounds, and whether it is fixed or periodic.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub(super) fixed: Vec<bool>,
    pub(super) lower: Vec<f64>,
    pub(super) upper: Vec<f64>,
    pub(super) periodic: Vec<bool>,
}

impl Domain {
    pub fn unbounded(dim: usize) -> Self {
        Self {
            fixed: vec![false; dim],
            lower: vec![f64::NEG_INFINITY; dim],
            upper: vec![f64::INFINITY; dim],
            periodic: vec![false; dim],
        }
    }

    pub fn of(config: &Config) -> Self {
        Self {
            fixed: config.fixed(),
            lower: config.lower().to_vec(),
            upper: config.upper().to_vec(),
            periodic: config.periodic().to_vec(),
        }
    }

    pub(super) fn is_fixed(&self, column: usize) -> bool {
        self.fixed.get(column) == Some(&true)
    }

    /// The lower bound and the period of a periodic parameter.
    pub(super) fn circle(&self, column: usize) -> Option<(f64, f64)> {
        (self.periodic.get(column) == Some(&true) && !self.fixed[column])
            .then(|| (self.lower[column], self.upper[column] - self.lower[column]))
    }

    pub(super) fn check(&self) -> Result<()> {
        for (index, (low, high)) in self.lower.iter().zip(&self.upper).enumerate() {
            require!(
                low < high || (low == high && low.is_finite()),
                "`lower[{index}]` is {low:?} and `upper[{index}]` is {high:?}; pass them in order"
            );
            require!(
                !self.periodic[index] || (high - low).is_finite(),
                "parameter {index} is periodic, so it needs finite bounds to give its period"
            );
        }
        Ok(())
    }
}
