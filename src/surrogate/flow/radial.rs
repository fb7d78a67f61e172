//! Pulls in tails that are heavy in all directions together, as a multivariate Student-t's are.

use serde::{Deserialize, Serialize};

use crate::numeric::{Sample, Whitening, mean, position_of_greatest, squared_norm};

/// Mardia's kurtosis, over a normal's, must exceed 1 by this over √d. Heuristic.
const LEAST_EXCESS_KURTOSIS: f64 = 0.25;
/// Outliers rule a heavy-tailed sample's covariance, so points are weighed as by a Student-t with
/// these degrees of freedom, for so many rounds. Heuristic.
const CORE_FREEDOM: f64 = 3.0;
const CORE_ROUNDS: usize = 6;
/// The geometric grid of strengths, times d, from next to none to about 60. Numerical.
const LEAST_STRENGTH: f64 = 0.02;
const STRENGTH_RATIO: f64 = 1.6;
const STRENGTHS: usize = 18;

/// Moves each point along its ray from the centre, so that its squared whitened radius s becomes
/// ln(1 + strength·s) / strength.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Radial {
    core: Whitening,
    log_strength: f64,
}

/// For x = strength·s: the factor on the squared radius, and the log Jacobian.
fn contraction(x: f64, dim: usize) -> (f64, f64) {
    let factor = if x > 0.0 { x.ln_1p() / x } else { 1.0 };
    (factor, (dim as f64 / 2.0 - 1.0) * factor.ln() - x.ln_1p())
}

impl Radial {
    fn scaled_square(&self, point: &[f64]) -> f64 {
        self.log_strength.exp() * squared_norm(&self.core.whitened(point))
    }

    fn stretch(&self, point: &mut [f64], factor: f64) {
        for (x, centre) in point.iter_mut().zip(self.core.centre()) {
            *x = centre + (*x - centre) * factor;
        }
    }

    pub fn forward(&self, point: &mut [f64]) -> f64 {
        let (factor, log_jacobian) = contraction(self.scaled_square(point), point.len());
        self.stretch(point, factor.sqrt());
        log_jacobian
    }

    pub fn inverse(&self, point: &mut [f64]) {
        let x = self.scaled_square(point);
        if x > 0.0 {
            self.stretch(point, (x.exp_m1() / x).sqrt());
        }
    }

    pub fn log_strength_mut(&mut self) -> &mut f64 {
        &mut self.log_strength
    }

    pub fn fit(sample: &Sample, whitening: &Whitening) -> Option<Self> {
        let dim = sample.dim();
        let squares_under = |shape: &Whitening| -> Vec<f64> {
            sample
                .points()
                .map(|point| squared_norm(&shape.whitened(point)))
                .collect()
        };
        let mut squares = squares_under(whitening);
        let kurtosis = squared_norm(&squares) / (sample.len() * dim * (dim + 2)) as f64;
        if kurtosis < 1.0 + LEAST_EXCESS_KURTOSIS / (dim as f64).sqrt() {
            return None;
        }
        let mut core = whitening.clone();
        for _ in 0..CORE_ROUNDS {
            let weights: Vec<f64> = squares
                .iter()
                .map(|square| 1.0 / (CORE_FREEDOM + square))
                .collect();
            let total: f64 = weights.iter().sum();
            let centre = &sample.matrix * nalgebra::DVector::from_column_slice(&weights) / total;
            let mut centred = sample.matrix.clone();
            for (mut point, weight) in centred.column_iter_mut().zip(&weights) {
                point -= &centre;
                point *= (weight / total).sqrt();
            }
            core = Whitening::from_covariance(centre.data.into(), &centred * centred.transpose())?;
            squares = squares_under(&core);
        }
        let strength = |step: usize| LEAST_STRENGTH * STRENGTH_RATIO.powi(step as i32) / dim as f64;
        let log_likelihood = |step| {
            let (contracted, log_jacobians): (Vec<f64>, Vec<f64>) = (squares.iter())
                .map(|square| (square, contraction(strength(step) * square, dim)))
                .map(|(square, (factor, log_jacobian))| (square * factor, log_jacobian))
                .unzip();
            mean(&log_jacobians) - dim as f64 / 2.0 * mean(&contracted).ln()
        };
        let strength = strength(position_of_greatest((0..STRENGTHS).map(log_likelihood))?);
        Some(Self {
            core,
            log_strength: strength.ln(),
        })
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.core.is_consistent(dim)
    }
}
