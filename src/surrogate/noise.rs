//! How the variance of a noisy model's log estimate changes over the parameters.

use serde::{Deserialize, Serialize};

use crate::numeric::{NormalEquations, dot, mean};

/// The variance is held within this log factor of the typical one. Heuristic, saved.
const WIDEST_SWING: f64 = 2.0;
/// The constant term, so large that the level feels little of the ridge. Numerical, saved.
const INTERCEPT: f64 = 10.0;
/// The variance stops changing this many standard deviations out. Heuristic, saved.
const FURTHEST: f64 = 3.0;
/// Rounds of iteratively reweighted least squares. Heuristic.
const ROUNDS: usize = 4;
/// Caps a square over its expectation, so that one collapsed estimate cannot rule. Heuristic.
const LARGEST_RATIO: f64 = 20.0;
/// The ridge penalties of the level, and of the slopes and bowls. Heuristic.
const LEVEL_RIDGE: f64 = 1.0;
const SHAPE_RIDGE: f64 = 5.0;

/// The log variance as a sum of one bowl or slope per standardised parameter.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NoiseModel {
    typical: f64,
    coefficients: Vec<f64>,
}

fn write_terms(point: &[f64], terms: &mut Vec<f64>) {
    terms.clear();
    terms.push(INTERCEPT);
    let clamped = point.iter().map(|x| x.clamp(-FURTHEST, FURTHEST));
    terms.extend(clamped.clone());
    terms.extend(clamped.map(|x| (x * x - 1.0) / 2.0));
}

impl NoiseModel {
    /// Fits a gamma regression to unbiased estimates of the variance, such as squared residuals.
    pub fn fit(points: &[&[f64]], squares: &[f64]) -> Option<Self> {
        let dim = points.first()?.len();
        let mut model = Self {
            typical: mean(squares),
            coefficients: Vec::new(),
        };
        let mut terms = Vec::new();
        for _ in 0..if model.typical > 0.0 { ROUNDS } else { 0 } {
            let mut equations = NormalEquations::new(2 * dim + 1, 1);
            for (point, square) in points.iter().zip(squares) {
                let variance = model.variance(point, &mut terms);
                let working =
                    (variance / model.typical).ln() + (square / variance).min(LARGEST_RATIO) - 1.0;
                equations.add(&terms, &[working], 1.0);
            }
            let blocks = [(1, LEVEL_RIDGE), (dim, SHAPE_RIDGE), (dim, SHAPE_RIDGE)];
            model.coefficients = equations.solve_in_blocks(&blocks)?.coefficients.pop()?;
        }
        Some(model)
    }

    /// `terms` is scratch space.
    pub fn variance(&self, point: &[f64], terms: &mut Vec<f64>) -> f64 {
        write_terms(point, terms);
        self.typical
            * dot(&self.coefficients, terms)
                .clamp(-WIDEST_SWING, WIDEST_SWING)
                .exp()
    }

    pub fn typical(&self) -> f64 {
        self.typical
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.coefficients.len() <= 2 * dim + 1
    }
}
