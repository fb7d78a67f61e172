//! Opens a funnel: one parameter whose spread is set by another.

use serde::{Deserialize, Serialize};

use crate::numeric::{NormalEquations, Sample, Whitening, dot, position_of_greatest, standardize};

/// Keeps the scale from overflowing. Numerical, saved.
const LARGEST_LOG_SCALE: f64 = 30.0;
/// The rounds of the fit, and how many of them regress on logs. Heuristic.
const ROUNDS: usize = 6;
const LOG_ROUNDS: usize = 3;
/// The mean of ln |z| for a standard normal. Derived: −(γ + ln 2) / 2.
const MEAN_LOG_SIZE: f64 = -0.635;
/// Caps a squared residual in Fisher scoring, at five deviations. Heuristic.
const LARGEST_SQUARE: f64 = 25.0;
/// Keep a logarithm finite and the normal equations regular. Numerical.
const LEAST_RESIDUAL: f64 = 1e-12;
const RIDGE: f64 = 1e-6;
/// The ridge penalty on the bend of the log scale. Heuristic.
const BEND_RIDGE: f64 = 1.0;
/// The correlation of a residual's size with a driver that is worth a fit. Heuristic.
const LEAST_CORRELATION: f64 = 0.1;

/// Replaces one coordinate by its distance from a linear function of the others, in units of a
/// scale that depends on the driver.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ConditionalScale {
    axis: usize,
    driver: usize,
    driver_centre: f64,
    driver_deviation: f64,
    /// A slope for each other coordinate, and the intercept in the place of `axis`.
    location: Vec<f64>,
    /// The log scale's coefficients on the `scale_terms`.
    log_scale: Vec<f64>,
}

impl ConditionalScale {
    /// The log scale is a straight line at either end, with a slope of its own.
    fn scale_terms(&self, point: &[f64]) -> [f64; 3] {
        let t = (point[self.driver] - self.driver_centre) / self.driver_deviation;
        [1.0, t, (1.0 + t * t).sqrt()]
    }

    /// The location and the log scale, neither of which depends on the coordinate itself.
    fn given_the_rest(&self, point: &[f64]) -> (f64, f64) {
        let (axis, location) = (self.axis, &self.location);
        let centre = dot(&location[..axis], &point[..axis])
            + location[axis]
            + dot(&location[axis + 1..], &point[axis + 1..]);
        (
            centre,
            dot(&self.log_scale, &self.scale_terms(point))
                .clamp(-LARGEST_LOG_SCALE, LARGEST_LOG_SCALE),
        )
    }

    pub fn forward(&self, point: &mut [f64]) -> f64 {
        let (centre, log_scale) = self.given_the_rest(point);
        point[self.axis] = (point[self.axis] - centre) * (-log_scale).exp();
        -log_scale
    }

    pub fn inverse(&self, point: &mut [f64]) {
        let (centre, log_scale) = self.given_the_rest(point);
        point[self.axis] = point[self.axis] * log_scale.exp() + centre;
    }

    pub fn parameters(&mut self) -> impl Iterator<Item = &mut f64> {
        // The whitening that follows sets the overall scale.
        self.location
            .iter_mut()
            .chain(self.log_scale.iter_mut().skip(1))
    }

    /// The layer for the likeliest pair.
    pub fn fit(sample: &Sample, whitening: &Whitening) -> Option<Self> {
        let (axis, driver) = likeliest_pair(sample, whitening)?;
        Self::fit_pair(sample, axis, driver)
    }

    /// Fits the location and the scale by turns.
    pub fn fit_pair(sample: &Sample, axis: usize, driver: usize) -> Option<Self> {
        let dim = sample.dim();
        let (driver_centre, driver_deviation) = standardize(&mut sample.coordinate(driver));
        let (location, log_scale) = (vec![0.0; dim], Vec::new());
        let mut layer = Self {
            axis,
            driver,
            driver_centre,
            driver_deviation,
            location,
            log_scale,
        };
        for round in 0..ROUNDS {
            let mut equations = NormalEquations::new(dim, 1);
            let mut terms = vec![0.0; dim];
            for point in sample.points() {
                terms.copy_from_slice(point);
                terms[axis] = 1.0;
                equations.add(
                    &terms,
                    &[point[axis]],
                    (-layer.given_the_rest(point).1).exp(),
                );
            }
            layer.location = equations.solve(RIDGE)?;

            let mut equations = NormalEquations::new(3, 1);
            for point in sample.points() {
                let (centre, log_scale) = layer.given_the_rest(point);
                let residual = (point[axis] - centre).abs() * (-log_scale).exp();
                // Logs get near from anywhere, and Fisher scoring then finishes.
                let step = match round {
                    0..LOG_ROUNDS => (residual + LEAST_RESIDUAL).ln() - MEAN_LOG_SIZE,
                    _ => (residual.powi(2).min(LARGEST_SQUARE) - 1.0) / 2.0,
                };
                equations.add(&layer.scale_terms(point), &[log_scale + step], 1.0);
            }
            let blocks = [(2, RIDGE), (1, BEND_RIDGE)];
            layer.log_scale = equations.solve_in_blocks(&blocks)?.coefficients.pop()?;
        }
        layer.log_scale.resize(3, 0.0);
        Some(layer)
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.axis.max(self.driver) < dim && self.location.len() == dim && self.log_scale.len() <= 3
    }
}

/// The coordinate whose residual on the others most changes size with one of them, and that one.
fn likeliest_pair(sample: &Sample, whitening: &Whitening) -> Option<(usize, usize)> {
    let dim = sample.dim();
    let white = sample.whitened(whitening);
    let residuals = whitening
        .factor()
        .tr_solve_lower_triangular(&white.matrix)?;
    let mut sizes = residuals.transpose().map(|residual| residual.abs().sqrt());
    let mut drivers = sample.matrix.transpose();
    for matrix in [&mut sizes, &mut drivers] {
        for column in matrix.as_mut_slice().chunks_exact_mut(sample.len()) {
            standardize(column);
        }
    }
    let mut correlations = (sizes.transpose() * drivers).abs() / sample.len() as f64;
    correlations.fill_diagonal(0.0);
    let best = position_of_greatest(correlations.iter().copied())?;
    (correlations[best] > LEAST_CORRELATION).then_some((best % dim, best / dim))
}
