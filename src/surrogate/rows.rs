//! The stored evaluations as one fit sees them.

use super::evaluations::{Evaluations, top};
use super::flow::Flow;
use crate::numeric::{spread_indices, squared_norm};

/// Evaluations further out than this many trust radii are left out altogether. Heuristic.
const FURTHEST_RADII: f64 = 4.0;
/// How far the floor lies below a normal's density at the trust radius. Heuristic.
const FLOOR_MARGIN: f64 = 8.0;
/// A value this far below the top can only stand for no density. Heuristic.
const DEAD_DEPTH: f64 = 1e6;
/// A row's scale falls as a power of its depth, from about d plus this below the top. Heuristic.
const SCALE_DEPTH: f64 = 5.0;
const SCALE_POWER: f64 = -1.5;
/// Rows this far beyond √d are outer ones, and keep one part in so many of a fit. Heuristic.
const OUTER_EXCESS: f64 = 1.0;
const OUTER_PARTS: usize = 3;

/// An evaluation in the coordinates of a flow. Densities include the flow's Jacobian.
pub struct Row {
    pub white: Vec<f64>,
    /// After the flow's layers but before its whitening, so that axes keep their meaning.
    pub standard: Vec<f64>,
    pub radius: f64,
    pub density: f64,
    pub approximation: f64,
}

pub struct Rows {
    pub all: Vec<Row>,
    /// The radius within which the polynomial is fitted and trusted.
    pub trust_radius: f64,
    /// A high density within the trust radius.
    pub top: f64,
}

impl Rows {
    pub fn new(evaluations: &Evaluations, flow: &Flow, trust_radius: f64) -> Self {
        let mut all = Vec::with_capacity(evaluations.len());
        for (index, (point, density)) in evaluations.rows().enumerate() {
            let mut standard = point.to_vec();
            let log_jacobian = flow.straighten(&mut standard);
            let white = flow.whitening().whitened(&standard);
            let radius = squared_norm(&white).sqrt();
            if radius < FURTHEST_RADII * trust_radius && log_jacobian.is_finite() {
                let density = density - log_jacobian;
                let approximation = evaluations.approximation(index) - log_jacobian;
                all.push(Row {
                    white,
                    standard,
                    radius,
                    density,
                    approximation,
                });
            }
        }
        let top = top(all
            .iter()
            .filter(|row| row.radius <= trust_radius)
            .map(|row| row.density));
        Self {
            all,
            trust_radius,
            top,
        }
    }

    /// A density this far below the top says that a point is hopeless, and no more.
    pub fn floor(&self) -> f64 {
        self.top - (self.trust_radius * self.trust_radius / 2.0 + FLOOR_MARGIN)
    }

    /// Whether the model gave no density, or a stand-in for none such as −1e300.
    pub fn is_dead(&self, row: &Row) -> bool {
        row.density < self.top - DEAD_DEPTH
    }

    /// How much a row's residual counts: less the further it is below the top.
    pub fn scale(&self, row: &Row) -> f64 {
        let drop = (self.top - row.density.max(self.floor())).max(0.0);
        (1.0 + (drop / (row.white.len() as f64 + SCALE_DEPTH)).powi(2)).powf(SCALE_POWER)
    }

    /// At most `most` live rows within the trust radius. Outer rows are rare and hold the polynomial down
    /// where it would otherwise run wild, so they are the last to go.
    pub fn for_fitting(&self, most: usize) -> Vec<&Row> {
        let usable = self
            .all
            .iter()
            .filter(|row| row.radius <= self.trust_radius && !self.is_dead(row));
        let (outer, inner): (Vec<&Row>, Vec<&Row>) =
            usable.partition(|row| row.radius > (row.white.len() as f64).sqrt() + OUTER_EXCESS);
        let outer_room = (most / OUTER_PARTS).max(most.saturating_sub(inner.len()));
        let mut chosen: Vec<&Row> = spread_indices(outer.len(), outer_room)
            .map(|index| outer[index])
            .collect();
        chosen.extend(spread_indices(inner.len(), most - chosen.len()).map(|index| inner[index]));
        chosen
    }
}
