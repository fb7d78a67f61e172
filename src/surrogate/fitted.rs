//! The surrogate of `auto`: a flow, a trend in its coordinates, and corrections to the trend.

use serde::{Deserialize, Serialize};

use super::evaluations::{Evaluations, typical_depth};
use super::flow::{Flow, Search};
use super::residuals::{LARGEST_RESIDUAL, NeighborCorrection, Residuals};
use super::rows::{Row, Rows};
use super::space::Space;
use super::support::{stray_failures, without_penalties};
use super::trend::{Parts, Trend, TrendOptions, Workspace};
use crate::error::Result;
use crate::numeric::{Sample, Whitening, dot, quantile, squared_norm};

/// The caller's approximation may move the surrogate this far from the trend, which floors it.
/// Heuristic.
const LARGEST_DETAIL: f64 = 12.0;
/// An error that costs few rejections. Heuristic.
const SMALL_ERROR: f64 = 0.1;
/// A curved flow tears the posterior if it overlooks this much more of the sample than the linear
/// one does. Heuristic.
const TORN_SHARE: f64 = 0.002;
/// A curved flow is kept if its error is below this share of the linear one's, or the second share
/// if it tears. Heuristic.
const ERROR_RATIO: f64 = 0.85;
const TORN_ERROR_RATIO: f64 = 0.25;
/// The trust radius is this quantile of the sample's radii plus the margin. Heuristic.
const TRUST_QUANTILE: f64 = 0.99;
const TRUST_MARGIN: f64 = 0.5;
/// It exceeds √d by at least and at most this. A normal's radius has a deviation of about 0.7, so
/// these are 3.5 and 7 deviations. Heuristic.
const LEAST_TRUST_EXCESS: f64 = 2.5;
const MOST_TRUST_EXCESS: f64 = 5.0;
/// The degrees of freedom of the tails. A curved flow makes them heavier already, and wild points
/// can upset a model. Heuristic.
const LINEAR_TAIL_FREEDOM: f64 = 5.0;
const CURVED_TAIL_FREEDOM: f64 = 12.0;
/// The log density where the flow overflows: finite, so that ratios are numbers. Numerical.
const LOWEST_LEVEL: f64 = -1e300;
/// The approximation is used if it explains this share of the residuals' variance, and with at most
/// this gain. Heuristic.
const LEAST_EXPLAINED: f64 = 0.1;
const LARGEST_GAIN: f64 = 2.0;

/// The surrogate's log density at a point, without and with its corrections.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Levels {
    pub trend: f64,
    pub full: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    flow: Flow,
    trend: Trend,
    /// How much of what the approximation adds to the trend the model shares.
    detail_gain: f64,
    correction: Option<NeighborCorrection>,
    /// The estimated standard deviation of the error at new points, noise aside.
    error: f64,
}

#[derive(Clone, Copy)]
pub struct FitOptions<'a> {
    /// The surrogate that the new one replaces.
    pub previous: Option<&'a Fitted>,
    pub space: &'a Space,
    pub noisy: bool,
    /// Whether the evaluations come with the caller's approximation.
    pub approximated: bool,
}

impl Fitted {
    /// `sample` shows where the posterior lies, and `shape` is the best normal known for it.
    /// Gives nothing when no evaluation near there has a density.
    pub fn fit(
        evaluations: &Evaluations,
        sample: &Sample,
        shape: &Whitening,
        options: &FitOptions,
    ) -> Result<Option<Self>> {
        let cleaned = without_penalties(evaluations, options.space);
        let evaluations = cleaned.as_ref().unwrap_or(evaluations);
        let bounded = options
            .previous
            .is_some_and(|fitted| fitted.trend.has_fences());
        let search = Search {
            sample,
            shape,
            previous: options.previous.map(Self::flow),
            may_polish: !options.noisy && !bounded,
        };
        let fit = |flow| Self::in_flow(flow, evaluations, sample, shape, options);
        let Some(curved) = fit(search.best_flow())? else {
            return Ok(None);
        };
        let overlooked = curved.overlooked_share(sample);
        if curved.flow.is_linear() || (curved.error < SMALL_ERROR && overlooked == 0.0) {
            return Ok(Some(curved));
        }
        // A flow can tear the posterior apart, as it must a ring, so it has to earn its place.
        let Some(straight) = fit(Flow::linear(shape))? else {
            return Ok(Some(curved));
        };
        let tears = overlooked > straight.overlooked_share(sample) + TORN_SHARE;
        let margin = if tears { TORN_ERROR_RATIO } else { ERROR_RATIO };
        Ok(Some(if curved.error < margin * straight.error {
            curved
        } else {
            straight
        }))
    }

    /// The share of a sample at which the trend is so low that no subchain would go there.
    fn overlooked_share(&self, sample: &Sample) -> f64 {
        let workspace = &mut Workspace::default();
        let is_covered = |(point, density): &(&[f64], &f64)| {
            let (white, log_jacobian) = self.flow.forward(point);
            *density - log_jacobian - self.trend.density(&white, workspace) < LARGEST_RESIDUAL
        };
        let covered = sample
            .points()
            .zip(&sample.densities)
            .filter(is_covered)
            .count();
        1.0 - covered as f64 / sample.len() as f64
    }

    fn in_flow(
        flow: Flow,
        evaluations: &Evaluations,
        sample: &Sample,
        shape: &Whitening,
        options: &FitOptions,
    ) -> Result<Option<Self>> {
        let (dim, noisy, approximated) = (shape.dim(), options.noisy, options.approximated);
        let radii = sample
            .points()
            .map(|point| squared_norm(&flow.forward(point).0).sqrt());
        let trust_radius = (quantile(radii, TRUST_QUANTILE) + TRUST_MARGIN)
            .max((dim as f64).sqrt() + LEAST_TRUST_EXCESS);
        let rows = Rows::new(
            evaluations,
            &flow,
            trust_radius.min((dim as f64).sqrt() + MOST_TRUST_EXCESS),
        );
        let tail_freedom = if flow.is_linear() {
            LINEAR_TAIL_FREEDOM
        } else {
            CURVED_TAIL_FREEDOM
        };
        let options = TrendOptions {
            space: options.space,
            noisy,
            approximated,
            tail_freedom,
        };
        let Some((trend, optimism)) = Trend::fit(&rows, &flow, &options) else {
            return Ok(None);
        };

        let (residuals, detail_gain) = residuals(&rows, &trend)?;
        let typical: Vec<f64> = residuals
            .typical
            .iter()
            .map(|&i| residuals.values[i])
            .collect();
        let scatter = optimism * squared_norm(&typical) / typical.len() as f64;
        let (correction, share) = NeighborCorrection::fit(dim, &residuals, noisy)?.unzip();
        let error = (scatter * share.unwrap_or(1.0) - trend.noise_variance())
            .max(0.0)
            .sqrt();
        Ok(Some(Self {
            flow,
            trend,
            detail_gain,
            correction,
            error,
        }))
    }

    pub fn flow(&self) -> &Flow {
        &self.flow
    }

    pub fn trend(&self) -> &Trend {
        &self.trend
    }

    pub fn error(&self) -> f64 {
        self.error
    }

    pub fn uses_approximation(&self) -> bool {
        self.detail_gain > 0.0
    }

    /// Whether the full surrogate differs from the trend.
    pub fn has_corrections(&self) -> bool {
        self.uses_approximation() || self.correction.is_some()
    }

    /// Both levels at a point. They are finite even where the flow overflows.
    pub fn levels(
        &self,
        point: &[f64],
        approximation: Option<f64>,
        workspace: &mut Workspace,
    ) -> Result<Levels> {
        let (white, log_jacobian) = self.flow.forward(point);
        if !(squared_norm(&white) + log_jacobian).is_finite() {
            return Ok(Levels {
                trend: LOWEST_LEVEL,
                full: LOWEST_LEVEL,
            });
        }
        let parts = self.trend.parts(&white, workspace);
        let trend = parts.total() + log_jacobian;
        let approximation = approximation.map_or(f64::NAN, |value| value - log_jacobian);
        let mut full = trend + self.detail_gain * detail(&parts, approximation);
        if let Some(correction) = &self.correction {
            full += correction.at(&white, &mut workspace.neighbors)?;
        }
        Ok(Levels { trend, full })
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.flow.is_consistent(dim)
            && self.trend.is_consistent(dim)
            && self
                .correction
                .iter()
                .all(|correction| correction.is_consistent(dim))
    }
}

/// What the caller's approximation, corrected, adds to the trend; nothing where it fails.
fn detail(parts: &Parts, approximation: f64) -> f64 {
    let beyond = parts
        .approximation_error
        .map(|error| approximation + error - parts.model);
    beyond
        .filter(|x| x.is_finite())
        .map_or(0.0, |x| x.clamp(-LARGEST_DETAIL, LARGEST_DETAIL))
}

/// What the trend and the approximation leave unexplained, and the approximation's gain.
fn residuals(rows: &Rows, trend: &Trend) -> Result<(Residuals, f64)> {
    let workspace = &mut Workspace::default();
    let (mut residuals, mut details) = (Residuals::default(), Vec::new());
    let inside: Vec<(&Row, Parts)> = (rows.all.iter())
        .map(|row| (row, trend.parts(&row.white, workspace)))
        .filter(|(_, parts)| parts.boundary_penalty <= 0.0)
        .collect();
    let (points, has_failed): (Vec<&[f64]>, Vec<bool>) = (inside.iter())
        .map(|(row, _)| (&row.white[..], rows.is_dead(row)))
        .unzip();
    let strays = stray_failures(&points, &has_failed)?;
    for ((row, parts), _) in inside.into_iter().zip(strays).filter(|(_, stray)| !stray) {
        let lowest_typical = rows.top - typical_depth(row.white.len());
        if row.density.max(parts.model) > lowest_typical {
            residuals.typical.push(details.len());
        }
        residuals.points.extend_from_slice(&row.white);
        residuals
            .values
            .push((row.density - parts.model).clamp(-LARGEST_DETAIL, LARGEST_DETAIL));
        details.push(detail(&parts, row.approximation));
    }
    let typical = |all: &[f64]| {
        residuals
            .typical
            .iter()
            .map(|&i| all[i])
            .collect::<Vec<_>>()
    };
    let (offered, wanted) = (typical(&details), typical(&residuals.values));
    let agreement = dot(&offered, &wanted);
    let explained = agreement * agreement / (squared_norm(&offered) * squared_norm(&wanted));
    let gain = match explained > LEAST_EXPLAINED {
        true => (agreement / squared_norm(&offered)).clamp(0.0, LARGEST_GAIN),
        false => 0.0,
    };
    for (value, detail) in residuals.values.iter_mut().zip(details) {
        *value = (*value - gain * detail).clamp(-LARGEST_RESIDUAL, LARGEST_RESIDUAL);
    }
    Ok((residuals, gain))
}
