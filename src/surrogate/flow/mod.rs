//! A change of variables under which the posterior is close to a standard normal.
//!
//! A polynomial cannot follow a curved ridge, a funnel or a heavy tail far. Each layer here undoes
//! one such shape, and is kept only if both the points and their densities support it.

mod draft;
mod links;
mod marginal;
mod polish;
mod radial;
mod scale;
mod search;
mod shear;

use serde::{Deserialize, Serialize};

use marginal::AsinhMarginal;
use radial::Radial;
use scale::ConditionalScale;
pub use search::Search;
use shear::QuadraticShear;

use crate::numeric::{
    EIGEN_TOLERANCE, MOST_EIGEN_STEPS, Sample, Whitening, squared_distance, squared_norm,
};

/// In posterior standard deviations. Numerical.
const ROUND_TRIP_TOLERANCE: f64 = 1e-3;
/// A sample that is this much wider than the flow, beyond chance, spills out of it. Heuristic.
const WIDEST_COVERED: f64 = 1.2;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Layer {
    #[serde(rename = "Bend")]
    QuadraticShear(QuadraticShear),
    #[serde(rename = "Spread")]
    ConditionalScale(ConditionalScale),
    Marginals(Vec<AsinhMarginal>),
    Radial(Radial),
    /// Standardises each coordinate by its centre and deviation.
    Rescale(Vec<(f64, f64)>),
}

impl Layer {
    /// Moves a point and returns the log Jacobian.
    fn forward(&self, point: &mut [f64]) -> f64 {
        match self {
            Self::QuadraticShear(shear) => shear.shift(point, -1.0),
            Self::ConditionalScale(scale) => return scale.forward(point),
            Self::Marginals(all) => return all.iter().map(|one| one.forward(point)).sum(),
            Self::Radial(radial) => return radial.forward(point),
            Self::Rescale(scales) => {
                for (x, (centre, deviation)) in point.iter_mut().zip(scales) {
                    *x = (*x - centre) / deviation;
                }
            }
        }
        // A rescaling's Jacobian is a constant, which the fitted level absorbs.
        0.0
    }

    fn inverse(&self, point: &mut [f64]) {
        match self {
            Self::QuadraticShear(shear) => shear.shift(point, 1.0),
            Self::ConditionalScale(scale) => scale.inverse(point),
            Self::Marginals(all) => all.iter().for_each(|one| one.inverse(point)),
            Self::Radial(radial) => radial.inverse(point),
            Self::Rescale(scales) => {
                for (x, (centre, deviation)) in point.iter_mut().zip(scales) {
                    *x = *x * deviation + centre;
                }
            }
        }
    }

    /// The numbers that polishing may change.
    fn parameters(&mut self) -> Vec<&mut f64> {
        match self {
            Self::QuadraticShear(shear) => shear.parameters().collect(),
            Self::ConditionalScale(scale) => scale.parameters().collect(),
            Self::Marginals(all) => all.iter_mut().flat_map(AsinhMarginal::parameters).collect(),
            Self::Radial(radial) => vec![radial.log_strength_mut()],
            Self::Rescale(_) => Vec::new(),
        }
    }

    fn restore_constraints(&mut self) {
        if let Self::QuadraticShear(shear) = self {
            shear.keep_sideways();
        }
    }

    fn is_consistent(&self, dim: usize) -> bool {
        match self {
            Self::QuadraticShear(shear) => shear.is_consistent(dim),
            Self::ConditionalScale(scale) => scale.is_consistent(dim),
            Self::Marginals(all) => all.iter().all(|one| one.axis < dim),
            Self::Radial(radial) => radial.is_consistent(dim),
            Self::Rescale(scales) => scales.len() == dim,
        }
    }
}

/// Layers that leave each coordinate standardised, then a whitening.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Flow {
    layers: Vec<Layer>,
    whitening: Whitening,
}

impl Flow {
    /// The flow that only whitens.
    pub fn linear(shape: &Whitening) -> Self {
        Self {
            layers: Vec::new(),
            whitening: shape.clone(),
        }
        .standardized()
    }

    /// The same flow, with its whitening split into a rescaling and a part that only removes
    /// correlations.
    fn standardized(mut self) -> Self {
        let mut factor = self.whitening.factor();
        let mut scales = Vec::new();
        for (mut row, &centre) in factor.row_iter_mut().zip(self.whitening.centre()) {
            scales.push((centre, row.normalize_mut()));
        }
        let Some(whitening) = Whitening::from_factor(vec![0.0; scales.len()], factor) else {
            return self;
        };
        if let Some(Layer::Rescale(earlier)) = self
            .layers
            .pop_if(|layer| matches!(layer, Layer::Rescale(_)))
        {
            for (scale, (centre, deviation)) in scales.iter_mut().zip(earlier) {
                *scale = (centre + deviation * scale.0, deviation * scale.1);
            }
        }
        self.layers.push(Layer::Rescale(scales));
        Self {
            layers: self.layers,
            whitening,
        }
    }

    /// Whether a sample stays within the flow's normal, rather than spilling out of it.
    pub fn covers(&self, sample: &Sample) -> bool {
        let white = sample
            .transformed(|point| self.straighten(point))
            .whitened(&self.whitening);
        let (centre, covariance) = white.moments();
        let widest = covariance
            .try_symmetric_eigen(EIGEN_TOLERANCE, MOST_EIGEN_STEPS)
            .map(|eigen| eigen.eigenvalues.max());
        widest.is_some_and(|widest| {
            (widest + squared_norm(&centre)).sqrt() < WIDEST_COVERED + sample.chance_spread()
        })
    }

    pub fn is_linear(&self) -> bool {
        self.layers
            .iter()
            .all(|layer| matches!(layer, Layer::Rescale(_)))
    }

    pub fn whitening(&self) -> &Whitening {
        &self.whitening
    }

    /// Applies the layers and returns their log Jacobian, up to a constant.
    pub fn straighten(&self, point: &mut [f64]) -> f64 {
        self.layers.iter().map(|layer| layer.forward(point)).sum()
    }

    pub fn unstraighten(&self, point: &mut [f64]) {
        (self.layers.iter().rev()).for_each(|layer| layer.inverse(point));
    }

    /// The whitened point and the log Jacobian, up to a constant.
    pub fn forward(&self, point: &[f64]) -> (Vec<f64>, f64) {
        let mut white = point.to_vec();
        let log_jacobian = self.straighten(&mut white);
        self.whitening.whiten(&mut white);
        (white, log_jacobian)
    }

    pub fn inverse(&self, white: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; white.len()];
        self.whitening.color(white, &mut point);
        self.unstraighten(&mut point);
        point
    }

    /// The point that `forward` takes to `white`. Far out, overflow and rounding leave none, and a
    /// step to or from there would not be reversible.
    pub fn exact_inverse(&self, white: &[f64]) -> Option<Vec<f64>> {
        let point = self.inverse(white);
        let returns =
            || squared_distance(&self.forward(&point).0, white) < ROUND_TRIP_TOLERANCE.powi(2);
        (self.is_linear() || returns()).then_some(point)
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.whitening.is_consistent(dim) && self.layers.iter().all(|l| l.is_consistent(dim))
    }
}

#[cfg(test)]
mod tests;
