//! Pulls in the skewed or heavy tail of one parameter.

use serde::{Deserialize, Serialize};

use crate::numeric::{mean, quantile, robust_deviation, spread_indices, variance};

/// Values with less skewness and kurtosis than this pass for normal. Heuristic.
const NORMAL_SKEWNESS: f64 = 0.6;
const NORMAL_KURTOSIS: f64 = 4.0;
/// The search sees this many quantiles of the values. Heuristic.
const QUANTILES: usize = 300;
/// The pattern search's first and last stride, its rounds, and the least gain of a step. Numerical.
const FIRST_STRIDE: f64 = 0.8;
const LAST_STRIDE: f64 = 0.1;
const MOST_ROUNDS: usize = 25;
const LEAST_STEP_GAIN: f64 = 1e-4;
/// The narrowest knee, in robust deviations. Heuristic.
const LEAST_WIDTH: f64 = 0.1;
/// The least gain in log likelihood per value for which the map is offered. Heuristic.
const LEAST_GAIN: f64 = 0.03;

/// Johnson's asinh((x − knee) / width): linear near the knee and logarithmic beyond it. A knee in
/// the middle suits heavy tails, and a knee to one side suits skew.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct AsinhMarginal {
    pub axis: usize,
    knee: f64,
    log_width: f64,
}

impl AsinhMarginal {
    /// The new coordinate and its log derivative.
    fn map(self, x: f64) -> (f64, f64) {
        let offset = (x - self.knee) / self.log_width.exp();
        (
            offset.asinh(),
            -self.log_width - 0.5 * (1.0 + offset * offset).ln(),
        )
    }

    pub fn forward(self, point: &mut [f64]) -> f64 {
        let (mapped, log_slope) = self.map(point[self.axis]);
        point[self.axis] = mapped;
        log_slope
    }

    pub fn inverse(self, point: &mut [f64]) {
        point[self.axis] = self.knee + self.log_width.exp() * point[self.axis].sinh();
    }

    pub fn parameters(&mut self) -> [&mut f64; 2] {
        [&mut self.knee, &mut self.log_width]
    }

    /// The log likelihood per value of a normal fitted after this map.
    fn log_likelihood(self, values: &[f64]) -> f64 {
        let (mapped, log_slopes): (Vec<f64>, Vec<f64>) =
            values.iter().map(|&x| self.map(x)).unzip();
        mean(&log_slopes) - 0.5 * variance(&mapped).ln()
    }

    /// The likeliest map, by a pattern search, if the values are clearly not normal.
    pub fn fit(axis: usize, mut values: Vec<f64>) -> Option<Self> {
        let (centre, spread) = (mean(&values), variance(&values));
        let moment = |power| {
            let sum: f64 = values
                .iter()
                .map(|x| ((x - centre) / spread.sqrt()).powi(power))
                .sum();
            sum / values.len() as f64
        };
        if moment(3).abs() < NORMAL_SKEWNESS && moment(4) < NORMAL_KURTOSIS {
            return None;
        }
        values.sort_by(f64::total_cmp);
        let step = values.len().div_ceil(QUANTILES);
        let middles =
            spread_indices(values.len() - step / 2, QUANTILES).map(|i| values[i + step / 2]);
        let values: Vec<f64> = middles.collect();

        let unit = robust_deviation(&values);
        let knee = quantile(values.iter().copied(), 0.5);
        let mut best = Self {
            axis,
            knee,
            log_width: unit.ln(),
        };
        let (mut best_score, mut stride) = (best.log_likelihood(&values), FIRST_STRIDE);
        for _ in 0..MOST_ROUNDS {
            let before = best_score;
            for sign in [-1.0, 1.0] {
                let moved = Self {
                    knee: best.knee + sign * stride * best.log_width.exp(),
                    ..best
                };
                // A narrow knee would leave no room in the short tail for points not yet seen.
                let log_width = (best.log_width + sign * stride).max((LEAST_WIDTH * unit).ln());
                for trial in [moved, Self { log_width, ..best }] {
                    let score = trial.log_likelihood(&values);
                    if score > best_score + LEAST_STEP_GAIN {
                        (best, best_score) = (trial, score);
                    }
                }
            }
            stride *= if best_score > before { 1.0 } else { 0.5 };
            if stride < LAST_STRIDE {
                break;
            }
        }
        (best_score + 0.5 * variance(&values).ln() > LEAST_GAIN).then_some(best)
    }
}
