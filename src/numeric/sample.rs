//! Points that are spread roughly as the posterior is, with their densities.

use nalgebra::DMatrix;

use super::vectors::{spread_indices, squared_norm, variance};
use super::whitening::Whitening;

/// Added to √d in the Marchenko-Pastur edge, which is too tight for a few dimensions. Heuristic.
const EDGE_ALLOWANCE: f64 = 1.5;
/// The points that a fit uses: so many for each dimension, or at least so many. Heuristic.
const FITTED_PER_DIMENSION: usize = 100;
const LEAST_FITTED: usize = 1500;

/// Points may repeat, as a chain's states do.
#[derive(Clone, Debug)]
pub struct Sample {
    /// One point a column.
    pub matrix: DMatrix<f64>,
    pub densities: Vec<f64>,
    /// How many independent points these are worth.
    pub effective: f64,
}

impl Sample {
    pub fn new<'a>(dim: usize, rows: impl Iterator<Item = (&'a [f64], f64)>) -> Self {
        let (mut coordinates, mut densities) = (Vec::new(), Vec::new());
        for (point, density) in rows {
            coordinates.extend_from_slice(point);
            densities.push(density);
        }
        let matrix = DMatrix::from_vec(dim, densities.len(), coordinates);
        Self {
            matrix,
            effective: densities.len() as f64,
            densities,
        }
    }

    pub fn dim(&self) -> usize {
        self.matrix.nrows()
    }

    pub fn len(&self) -> usize {
        self.densities.len()
    }

    pub fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.matrix.as_slice().chunks_exact(self.dim())
    }

    pub fn point(&self, index: usize) -> &[f64] {
        &self.matrix.as_slice()[index * self.dim()..][..self.dim()]
    }

    /// One coordinate of every point.
    pub fn coordinate(&self, axis: usize) -> Vec<f64> {
        self.points().map(|point| point[axis]).collect()
    }

    /// How many times the point changes, plus one.
    pub fn distinct(&self) -> usize {
        1 + self
            .points()
            .zip(self.points().skip(1))
            .filter(|(a, b)| a != b)
            .count()
    }

    pub fn without_repeats(&self) -> Self {
        let changes = (0..self.len()).filter(|&i| i == 0 || self.point(i) != self.point(i - 1));
        Self::new(
            self.dim(),
            changes.map(|i| (self.point(i), self.densities[i])),
        )
    }

    /// How far chance alone spreads the deviations of a whitened sample about 1, over all
    /// directions (Marchenko and Pastur).
    pub fn chance_spread(&self) -> f64 {
        ((self.dim() as f64).sqrt() + EDGE_ALLOWANCE) / self.effective.sqrt()
    }

    pub fn thinned(&self, most: usize) -> Self {
        let rows = spread_indices(self.len(), most).map(|i| (self.point(i), self.densities[i]));
        let mut thinned = Self::new(self.dim(), rows);
        thinned.effective = thinned.effective.min(self.effective);
        thinned
    }

    /// As many points as a fit can make use of.
    pub fn thinned_for_fitting(&self) -> Self {
        self.thinned((FITTED_PER_DIMENSION * self.dim()).max(LEAST_FITTED))
    }

    /// The sample after a change of variables that moves a point and returns its log Jacobian.
    pub fn transformed(&self, mut map: impl FnMut(&mut [f64]) -> f64) -> Self {
        let mut moved = self.clone();
        let points = moved.matrix.as_mut_slice().chunks_exact_mut(self.dim());
        for (point, density) in points.zip(&mut moved.densities) {
            *density -= map(point);
        }
        moved
    }

    pub fn whitened(&self, whitening: &Whitening) -> Self {
        self.transformed(|point| {
            whitening.whiten(point);
            0.0
        })
    }

    /// The mean and the covariance.
    pub fn moments(&self) -> (Vec<f64>, DMatrix<f64>) {
        let centre = self.matrix.column_mean();
        let mut centred = self.matrix.clone();
        centred
            .column_iter_mut()
            .for_each(|mut point| point -= &centre);
        let covariance = &centred * centred.transpose() / self.len() as f64;
        (centre.data.into(), covariance)
    }

    /// Each density less that of a normal.
    pub fn gaps(&self, normal: &Whitening) -> Vec<f64> {
        let mut white = vec![0.0; self.dim()];
        let gap = |(point, density): (&[f64], &f64)| {
            white.copy_from_slice(point);
            normal.whiten(&mut white);
            density + 0.5 * squared_norm(&white)
        };
        self.points().zip(&self.densities).map(gap).collect()
    }

    /// The variance of the densities about those of a normal: 0 if that is the posterior.
    pub fn mismatch(&self, normal: &Whitening) -> f64 {
        variance(&self.gaps(normal))
    }
}
