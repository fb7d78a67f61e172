//! What is kept of a model call.

use serde::{Deserialize, Serialize};

use super::config::Config;
use super::request::Reply;
use crate::numeric::scrambled;

/// More residuals than this are sketched down to it. That distorts a squared length by about
/// √(2 / this), or 6%, which the surrogate's smooth rest absorbs.
pub const MOST_RESIDUALS: usize = 512;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Evaluation {
    pub point: Vec<f64>,
    /// −∞ where the model gave NaN.
    pub log_density: f64,
    /// Empty if there are none, or some are not finite.
    pub residuals: Vec<f64>,
    pub derived: Vec<f64>,
    /// The caller's approximation, if it was asked for.
    pub approximation: Option<f64>,
    /// Whether the model gave NaN.
    pub has_failed: bool,
}

impl Evaluation {
    pub fn new(config: &Config, point: Vec<f64>, reply: Reply) -> Self {
        let mut derived = reply.derived;
        derived.resize(config.derived(), f64::NAN);
        Self {
            residuals: compressed(reply.residuals),
            has_failed: reply.log_density.is_nan(),
            derived,
            ..Self::bare(point, reply.log_density)
        }
    }

    /// A point and a value alone.
    pub fn bare(point: Vec<f64>, log_density: f64) -> Self {
        Self {
            point,
            log_density: log_density.max(f64::NEG_INFINITY),
            residuals: Vec::new(),
            derived: Vec::new(),
            approximation: None,
            has_failed: false,
        }
    }

    pub fn is_live(&self) -> bool {
        self.log_density.is_finite()
    }

    pub fn is_consistent(&self, config: &Config) -> bool {
        self.point.len() == config.dim()
            && self.log_density < f64::INFINITY
            && [0, config.residuals().min(MOST_RESIDUALS)].contains(&self.residuals.len())
            && [0, config.derived()].contains(&self.derived.len())
    }
}

/// A CountSketch (Charikar, Chen and Farach-Colton 2002), where there are too many to keep.
fn compressed(mut residuals: Vec<f64>) -> Vec<f64> {
    if residuals.len() > MOST_RESIDUALS {
        let mut sketch = vec![0.0; MOST_RESIDUALS];
        for (index, residual) in residuals.iter().enumerate() {
            let hash = scrambled(index as u64);
            let sign = if hash >> 63 == 0 { 1.0 } else { -1.0 };
            sketch[hash as usize % MOST_RESIDUALS] += sign * residual;
        }
        residuals = sketch;
    }
    // Their squares must not overflow either.
    if !residuals.iter().all(|x| x.abs() < 1e150) {
        residuals = Vec::new();
    }
    residuals
}
