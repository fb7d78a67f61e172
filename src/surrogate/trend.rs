//! The fitted trend: a standard normal in whitened coordinates, times a polynomial correction.

use serde::{Deserialize, Serialize};

use super::features::Features;
use super::fences::Fences;
use super::least_squares::NormalEquations;
use super::noise::NoiseModel;
use super::numeric::{dot, quantile, squared_norm};
use super::rows::{Row, Rows};
use super::whitening::Whitening;
use crate::tree::Neighbor;

/// Scratch space, so that a prediction allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    inside: Vec<f64>,
    standard: Vec<f64>,
    terms: Vec<f64>,
    noise_terms: Vec<f64>,
    pub neighbors: Vec<Neighbor>,
}

/// A regression on the terms, held to the range that the data support.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Polynomial {
    level: f64,
    coefficients: Vec<f64>,
    least: f64,
    greatest: f64,
}

impl Polynomial {
    fn at(&self, terms: &[f64]) -> f64 {
        self.level
            + dot(&self.coefficients, terms)
                .max(self.least)
                .min(self.greatest)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trend {
    /// From whitened coordinates back to standardised parameters.
    whitening: Whitening,
    gate: f64,
    /// Beyond the gate, the trend falls like a Student-t with this many degrees of freedom.
    tail_freedom: f64,
    features: Features,
    model: Polynomial,
    /// The same regression of the caller's approximation.
    approximation: Option<Polynomial>,
    fences: Fences,
    noise: Option<NoiseModel>,
}

pub struct TrendOptions {
    pub noisy: bool,
    pub approximated: bool,
    pub tail_freedom: f64,
}

impl Trend {
    /// The trend and the factor by which its error variance at the rows understates that at new
    /// points, or nothing if there are no rows to learn from.
    pub fn fit(rows: &Rows, whitening: &Whitening, options: &TrendOptions) -> Option<(Self, f64)> {
        let dim = whitening.dim();
        let richest = Features::supported(dim, usize::MAX).len(dim);
        // Rows beyond this add little to an exact fit, but still average noise away.
        let most_rows = (10 * richest).clamp(3000, 8000) * if options.noisy { 4 } else { 1 };
        let chosen = rows.for_fitting(most_rows);
        if chosen.is_empty() {
            return None;
        }
        let mut features = Features::supported(dim, chosen.len());
        let gaps = Gaps::new(rows, &chosen, options.approximated);

        let mut equations = NormalEquations::new(features.len(dim), gaps.levels.len());
        let mut terms = Vec::new();
        for (row, targets) in chosen
            .iter()
            .zip(gaps.targets.chunks_exact(gaps.levels.len()))
        {
            features.write(&row.white, &row.standard, &mut terms);
            equations.add(&terms, targets, rows.scale(row));
        }
        let solution = equations.solve_in_blocks(&features.ridges(dim, options.noisy))?;
        features.truncate(dim, solution.coefficients[0].len());
        let mut polynomials =
            (solution.coefficients.into_iter().zip(gaps.levels)).map(|(coefficients, level)| {
                Polynomial {
                    level,
                    coefficients,
                    least: gaps.least,
                    greatest: gaps.greatest,
                }
            });

        let (dead, live): (Vec<&Row>, Vec<&Row>) = rows.all.iter().partition(|r| rows.is_dead(r));
        let mut trend = Self {
            whitening: whitening.clone(),
            gate: rows.gate,
            tail_freedom: options.tail_freedom,
            features,
            model: polynomials.next()?,
            approximation: polynomials.next(),
            fences: Fences::fit(&standard_points(&live), standard_points(&dead)),
            noise: None,
        };
        if options.noisy {
            trend.noise = trend.fit_noise(rows, chosen, solution.optimism);
        }
        Some((trend, solution.optimism))
    }

    fn fit_noise(&self, rows: &Rows, mut chosen: Vec<&Row>, optimism: f64) -> Option<NoiseModel> {
        let workspace = &mut Workspace::default();
        // Rows are picked by the fit and not by their own values, which would trim the noise.
        let lowest = rows.top - (self.whitening.dim() as f64 + 8.0);
        chosen.retain(|row| self.parts(&row.white, workspace).model > lowest);
        let square = |row: &&Row| {
            let residual = row.density - self.parts(&row.white, workspace).model;
            optimism * residual.clamp(-10.0, 10.0).powi(2)
        };
        let squares: Vec<f64> = chosen.iter().map(square).collect();
        NoiseModel::fit(&standard_points(&chosen), &squares)
    }

    /// The trend's log density at a whitened point.
    pub fn density(&self, white: &[f64], workspace: &mut Workspace) -> f64 {
        self.parts(white, workspace).total()
    }

    pub(super) fn parts(&self, white: &[f64], workspace: &mut Workspace) -> Parts {
        let Workspace {
            inside,
            standard,
            terms,
            noise_terms,
            ..
        } = workspace;
        let square = squared_norm(white);
        let overshoot = (square.sqrt() / self.gate).max(1.0);
        inside.clear();
        inside.extend(white.iter().map(|x| x / overshoot));
        standard.resize(white.len(), 0.0);
        self.whitening.color(inside, standard);
        self.features.write(inside, standard, terms);

        let mut base = -0.5 * square;
        if overshoot > 1.0 {
            let power = white.len() as f64 + self.tail_freedom;
            base = -0.5 * self.gate * self.gate - power * overshoot.ln();
        }
        // The log of a noisy estimate is low by about half its variance.
        let noise = self
            .noise
            .as_ref()
            .map(|noise| noise.variance(standard, noise_terms));
        if overshoot > 1.0 {
            self.whitening.color(white, standard);
        }
        Parts {
            model: base + self.model.at(terms),
            approximation: self.approximation.as_ref().map(|fit| base + fit.at(terms)),
            noise_bonus: noise.map_or(0.0, |variance| (variance / 2.0).min(4.0)),
            fence_drop: self.fences.drop(standard),
        }
    }

    pub fn noise_variance(&self) -> f64 {
        self.noise.as_ref().map_or(0.0, NoiseModel::typical)
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let terms = self.model.coefficients.len();
        self.whitening.is_consistent(dim)
            && self.features.is_consistent(dim, terms)
            && self
                .approximation
                .iter()
                .all(|fit| fit.coefficients.len() == terms)
            && self.fences.is_consistent(dim)
            && self.noise.iter().all(|noise| noise.is_consistent(dim))
    }
}

/// The pieces of the trend at one point.
pub(super) struct Parts {
    /// The regression of the model's log density.
    pub model: f64,
    /// The regression of the caller's approximation.
    pub approximation: Option<f64>,
    noise_bonus: f64,
    pub fence_drop: f64,
}

impl Parts {
    pub fn total(&self) -> f64 {
        self.model + self.noise_bonus - self.fence_drop
    }
}

fn standard_points<'a>(rows: &[&'a Row]) -> Vec<&'a [f64]> {
    rows.iter().map(|row| &row.standard[..]).collect()
}

/// What the regressions aim at: each row's gap to the standard normal, less a common level.
struct Gaps {
    levels: Vec<f64>,
    /// For each row the model's gap, then the approximation's if there is one.
    targets: Vec<f64>,
    least: f64,
    greatest: f64,
}

impl Gaps {
    fn new(rows: &Rows, chosen: &[&Row], approximated: bool) -> Self {
        let gap = |row: &Row, density: f64| density.max(rows.floor()) + row.radius.powi(2) / 2.0;
        let high = chosen.iter().filter(|row| rows.scale(row) > 0.3);
        let level = quantile(high.clone().map(|row| gap(row, row.density)), 0.5);
        let differences = high.map(|row| row.approximation - row.density);
        let offset = quantile(differences.filter(|difference| difference.is_finite()), 0.5);
        let approximated = approximated && offset.is_finite();

        let mut targets = Vec::new();
        for row in chosen {
            targets.push(gap(row, row.density) - level);
            if approximated {
                let shifted = row.approximation - offset;
                let usable = if shifted.is_finite() {
                    shifted
                } else {
                    row.density
                };
                targets.push(gap(row, usable.min(rows.top + 20.0)) - level);
            }
        }
        let mut levels = vec![level];
        levels.extend(approximated.then_some(level + offset));
        let model_gaps = targets.iter().step_by(levels.len()).copied();
        // A floor bounds how badly a hole in the fit can trap the chain. It is lower when the
        // posterior is a thin part of the normal, which then has far more mass to waste.
        let least = (quantile(model_gaps.clone(), 0.1) - 7.0).clamp(-16.0, -7.0);
        let greatest = quantile(model_gaps, 0.999) + 1.0;
        Self {
            levels,
            targets,
            least,
            greatest,
        }
    }
}
