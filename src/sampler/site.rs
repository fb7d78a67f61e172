//! A point within the bounds, and what is known about it.

use serde::{Deserialize, Serialize};

use crate::surrogate::{Levels, Space};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    /// In the caller's parameters.
    pub theta: Vec<f64>,
    pub free: Vec<f64>,
    pub log_jacobian: f64,
    /// The caller's approximation, as a density of the free coordinates.
    pub approximation: Option<f64>,
    /// Under the present surrogate. Whatever changes the surrogate must clear this.
    pub levels: Option<Levels>,
}

impl Site {
    pub fn at_free(space: &Space, free: Vec<f64>) -> Option<Self> {
        Self::new(space, space.to_caller(&free)?, free)
    }

    pub fn at_theta(space: &Space, theta: &[f64]) -> Option<Self> {
        Self::new(space, theta.to_vec(), space.to_free(theta)?)
    }

    fn new(space: &Space, theta: Vec<f64>, free: Vec<f64>) -> Option<Self> {
        let log_jacobian = space.log_jacobian(&theta);
        let site = Self {
            theta,
            free,
            log_jacobian,
            approximation: None,
            levels: None,
        };
        log_jacobian.is_finite().then_some(site)
    }

    /// A caller's value here as a density of the free coordinates, with NaN read as none.
    pub fn density(&self, value: f64) -> f64 {
        if value.is_nan() {
            f64::NEG_INFINITY
        } else {
            value + self.log_jacobian
        }
    }

    pub fn is_consistent(&self, space: &Space) -> bool {
        self.theta.len() == space.parameter_count() && self.free.len() == space.dim()
    }
}
