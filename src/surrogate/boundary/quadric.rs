//! A quadratic face, for an edge such as a ball's that planes cannot follow.

use serde::{Deserialize, Serialize};

use super::{HalfSpace, SupportLabels, normals};
use crate::numeric::{dot, standardize};

/// Above this, products of two parameters are too many to fit, and only squares are used.
/// Heuristic, saved.
const MOST_CROSSED_DIMENSIONS: usize = 12;

/// A plane among the linear and quadratic terms of the standardised parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quadric {
    /// The mean and deviation of each parameter.
    scales: Vec<(f64, f64)>,
    #[serde(rename = "fence")]
    face: HalfSpace,
}

fn terms(scales: &[(f64, f64)], point: &[f64]) -> Vec<f64> {
    let standard = |(x, (mean, deviation)): (&f64, &(f64, f64))| (x - mean) / deviation;
    let mut terms: Vec<f64> = point.iter().zip(scales).map(standard).collect();
    let is_crossed = point.len() <= MOST_CROSSED_DIMENSIONS;
    for row in 0..point.len() {
        for column in if is_crossed { 0 } else { row }..=row {
            terms.push(terms[row] * terms[column]);
        }
    }
    terms
}

impl Quadric {
    /// Nothing unless it shuts out most of the dead points, and twice as many as it has terms.
    pub fn fit(labels: &SupportLabels) -> Option<Self> {
        let some = labels.thinned();
        let mut columns = normals::columns(&some.live);
        let scales: Vec<_> = columns.iter_mut().map(|x| standardize(x)).collect();
        let least = 2 * terms(&scales, some.live[0]).len() + super::LEAST_CONSTRAINT_DEAD;
        if labels.dead.len() < least {
            return None;
        }
        let lifted = some.mapped(|point| terms(&scales, point));
        let normal = normals::separating(&SupportLabels::of(&lifted))?;
        let height = |point: &&[f64]| dot(&normal, &terms(&scales, point));
        let heights = labels.live.iter().map(height).collect();
        let face = HalfSpace::above(normal, heights);
        let quadric = Self { scales, face };
        let shut_out = labels
            .dead
            .iter()
            .filter(|x| quadric.penalty(x) > 0.0)
            .count();
        (shut_out >= least.max(labels.dead.len() / 2)).then_some(quadric)
    }

    pub fn penalty(&self, point: &[f64]) -> f64 {
        self.face.penalty(&terms(&self.scales, point))
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let origin = vec![0.0; dim];
        self.scales.len() == dim && self.face.normal.len() == terms(&self.scales, &origin).len()
    }
}
