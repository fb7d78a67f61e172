//! Measures how the directions of a basis interact, with one point for each pair.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::probe::Reading;

/// Works in a basis that has been rescaled by its `readings`, so the curvature's diagonal is ±1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cross {
    /// The directions that can be measured, each with its reading.
    directions: Vec<(usize, Reading)>,
    curvature: DMatrix<f64>,
    pair: (usize, usize),
    noise: f64,
}

impl Cross {
    /// Nothing if fewer than two directions can be measured.
    pub fn new(readings: &[Reading], noise: f64) -> Option<Self> {
        let mut directions: Vec<_> = readings.iter().copied().enumerate().collect();
        directions.retain(|(_, reading)| reading.is_two_sided());
        let mut curvature = DMatrix::identity(directions.len(), directions.len());
        for (index, (_, reading)) in directions.iter().enumerate() {
            curvature[(index, index)] = -(reading.ahead + reading.behind).signum();
        }
        (directions.len() >= 2).then_some(Self {
            directions,
            curvature,
            pair: (1, 0),
            noise,
        })
    }

    /// The two directions and the steps along them at which a density is wanted.
    pub fn offsets(&self) -> [(usize, f64); 2] {
        [self.pair.0, self.pair.1].map(|index| {
            let (direction, reading) = self.directions[index];
            (direction, reading.step / reading.scale)
        })
    }

    /// Takes the density there, less that at the centre, and says whether all pairs are done.
    pub fn record(&mut self, rise: f64) -> bool {
        let (row, column) = self.pair;
        let interaction = self.directions[row].1.ahead + self.directions[column].1.ahead - rise;
        if interaction.is_finite() && interaction.abs() > 3.0 * self.noise {
            let [(_, first), (_, second)] = self.offsets();
            let entry = (interaction / (first * second)).clamp(-3.0, 3.0);
            self.curvature[(row, column)] = entry;
            self.curvature[(column, row)] = entry;
        }
        self.pair = if column + 1 < row {
            (row, column + 1)
        } else {
            (row + 1, 0)
        };
        self.pair.0 == self.directions.len()
    }

    /// The change of basis that makes the curvature the identity, and whether it was mild enough to
    /// be trusted without a second measurement.
    pub fn correction(&self, dim: usize) -> (DMatrix<f64>, bool) {
        let mut change = DMatrix::identity(dim, dim);
        let Some(eigen) = self.curvature.clone().try_symmetric_eigen(1e-14, 10_000) else {
            return (change, false);
        };
        let least = if self.noise > 0.0 { 0.03 } else { 1e-4 };
        for (column, &(to, _)) in self.directions.iter().enumerate() {
            let stretch = eigen.eigenvalues[column].abs().max(least).sqrt().recip();
            for (row, &(from, _)) in self.directions.iter().enumerate() {
                change[(from, to)] = eigen.eigenvectors[(row, column)] * stretch;
            }
        }
        (
            change,
            eigen
                .eigenvalues
                .iter()
                .all(|eigenvalue| eigenvalue.abs() > 0.02),
        )
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let count = self.directions.len();
        self.directions
            .iter()
            .all(|&(direction, _)| direction < dim)
            && self.curvature.shape() == (count, count)
            && self.pair.1 < self.pair.0
            && self.pair.0 < count
    }
}
