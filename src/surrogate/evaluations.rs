//! The store of model evaluations that surrogates learn from.

use serde::{Deserialize, Serialize};

use crate::numeric::quantile;

/// A full store drops one part in this many, so that it is seldom shifted. Numerical.
const PARTS: usize = 8;
/// The quantile that stands for the highest density. Heuristic.
const TOP_QUANTILE: f64 = 0.99;

/// Evaluations in order of arrival. At the cap, the oldest make room.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evaluations {
    dim: usize,
    cap: usize,
    points: Vec<f64>,
    densities: Vec<f64>,
    /// The caller's approximation at each point, or NaN while it has not been asked for.
    approximations: Vec<f64>,
}

impl Evaluations {
    pub fn new(dim: usize, cap: usize) -> Self {
        Self {
            dim,
            cap,
            points: Vec::new(),
            densities: Vec::new(),
            approximations: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.densities.len()
    }

    pub fn push(&mut self, point: &[f64], density: f64, approximation: Option<f64>) {
        if self.len() >= self.cap {
            self.drop_oldest(self.len().div_ceil(PARTS));
        }
        self.points.extend_from_slice(point);
        self.densities.push(density);
        self.approximations.push(approximation.unwrap_or(f64::NAN));
    }

    pub fn drop_oldest(&mut self, count: usize) {
        self.points.drain(..count * self.dim);
        self.densities.drain(..count);
        self.approximations.drain(..count);
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.dim, self.cap);
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.points[index * self.dim..][..self.dim]
    }

    pub fn rows(&self) -> impl Iterator<Item = (&[f64], f64)> {
        self.points
            .chunks_exact(self.dim)
            .zip(self.densities.iter().copied())
    }

    pub fn set_density(&mut self, index: usize, density: f64) {
        self.densities[index] = density;
    }

    pub fn approximation(&self, index: usize) -> f64 {
        self.approximations[index]
    }

    pub fn top(&self) -> f64 {
        top(self.densities.iter().copied())
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.dim == dim
            && self.points.len() == dim * self.len()
            && self.approximations.len() == self.len()
    }
}

/// A high density that a few lucky estimates cannot set: the 99th percentile of the finite ones.
pub fn top(densities: impl Iterator<Item = f64>) -> f64 {
    quantile(
        densities.filter(|density| density.is_finite()),
        TOP_QUANTILE,
    )
}

/// How far below the top nearly all of a normal posterior lies. The fall is half a χ² with mean
/// d/2 and deviation √(d/2), so this is about three deviations, and more in few dimensions.
pub fn typical_depth(dim: usize) -> f64 {
    dim as f64 / 2.0 + 2.0 * (dim as f64).sqrt() + 2.0
}
