//! The neighbour correction: a local average of what the trend gets wrong.

use serde::{Deserialize, Serialize};

use super::average::merge_radius;
use crate::error::Result;
use crate::numeric::{dot, mean, quantile, spread_indices, squared_norm};
use crate::tree::{MergeRule, Neighbor, Tree};

/// Residuals are clipped to this, since one very low value would otherwise spoil all around it.
/// Heuristic.
pub const LARGEST_RESIDUAL: f64 = 5.0;
/// How many points the correction is tried on before it is kept. Heuristic.
const TRIALS: usize = 400;
/// With fewer trials, or a smaller mean squared residual, there is nothing to correct. Heuristic.
const LEAST_TRIALS: usize = 30;
const NEGLIGIBLE_SQUARE: f64 = 1e-3;
/// The reach is this multiple of this quantile of the distance to the last neighbour. Heuristic.
const REACH_FACTOR: f64 = 2.0;
const REACH_QUANTILE: f64 = 0.9;
/// The largest gain, and the most of the variance that a useful correction leaves. Heuristic.
const LARGEST_GAIN: f64 = 1.5;
const MOST_LEFT: f64 = 0.9;
/// The neighbours averaged for a noisy model, and the most for an exact one. Heuristic, saved.
const NOISY_NEIGHBORS: usize = 40;
const MOST_EXACT_NEIGHBORS: usize = 10;
/// The power of Shepard's inverse-distance weights. Heuristic, saved.
const WEIGHT_POWER: i32 = 4;
/// The share of the reach within which weights stop growing. Noise is best averaged away with equal
/// weights, and exact values interpolated. Heuristic, saved.
const NOISY_PLATEAU: f64 = 0.5;
const EXACT_PLATEAU: f64 = 1e-6;

/// What the trend leaves unexplained at whitened points.
#[derive(Default)]
pub struct Residuals {
    pub points: Vec<f64>,
    pub values: Vec<f64>,
    /// The indices of those that lie where the posterior or the trend has its mass.
    pub typical: Vec<usize>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NeighborCorrection {
    tree: Tree,
    noisy: bool,
    /// Far from all neighbours, the correction fades to zero over about this distance.
    reach: f64,
    gain: f64,
}

impl NeighborCorrection {
    /// The correction and the share of the error variance that it leaves, if it is worth its time.
    pub fn fit(dim: usize, residuals: &Residuals, noisy: bool) -> Result<Option<(Self, f64)>> {
        let Residuals {
            points,
            values,
            typical,
        } = residuals;
        let trials: Vec<usize> = spread_indices(typical.len(), TRIALS)
            .map(|i| typical[i])
            .collect();
        let actual: Vec<f64> = trials.iter().map(|&index| values[index]).collect();
        if trials.len() < LEAST_TRIALS
            || squared_norm(&actual) < NEGLIGIBLE_SQUARE * trials.len() as f64
        {
            return Ok(None);
        }
        let tree = Tree::from_points(dim, points, values, None)?;
        let mut correction = Self {
            tree,
            noisy,
            reach: f64::INFINITY,
            gain: 1.0,
        };

        let mut others = Vec::new();
        for &index in &trials {
            let mut found = Vec::new();
            let point = correction.tree.point(index);
            correction
                .tree
                .nearest(point, correction.neighbor_count() + 1, &mut found)?;
            found.retain(|neighbor| neighbor.index != index);
            others.push(found);
        }
        let farthest = others
            .iter()
            .filter_map(|found| Some(found.last()?.distance));
        correction.reach = REACH_FACTOR * quantile(farthest, REACH_QUANTILE);
        let predicted: Vec<f64> = others
            .iter()
            .map(|found| correction.average(found))
            .collect();
        let agreement = dot(&predicted, &actual);
        correction.gain = (agreement / squared_norm(&predicted)).min(LARGEST_GAIN);
        let left = |(guess, truth): (&f64, &f64)| (truth - correction.gain * guess).powi(2);
        let left: Vec<f64> = predicted.iter().zip(&actual).map(left).collect();
        let share = mean(&left) * trials.len() as f64 / squared_norm(&actual);
        if !(agreement > 0.0 && share < MOST_LEFT) {
            return Ok(None);
        }
        if noisy {
            correction.merge_near_points()?;
        }
        Ok(Some((correction, share)))
    }

    fn merge_near_points(&mut self) -> Result<()> {
        let mut merged = Tree::new(self.tree.dim())?;
        let radius = merge_radius(self.tree.dim(), self.tree.len() as f64)?;
        for index in 0..self.tree.len() {
            let (point, value) = (self.tree.point(index), self.tree.value(index));
            merged.insert_or_merge(point, value, radius, MergeRule::Average)?;
        }
        self.tree = merged;
        Ok(())
    }

    fn neighbor_count(&self) -> usize {
        if self.noisy {
            NOISY_NEIGHBORS
        } else {
            (2 * self.tree.dim() + 2).min(MOST_EXACT_NEIGHBORS)
        }
    }

    fn average(&self, found: &[Neighbor]) -> f64 {
        let (mut sum, mut weights) = (0.0, 1.0);
        for neighbor in found {
            let closest = self.reach
                * if self.noisy {
                    NOISY_PLATEAU
                } else {
                    EXACT_PLATEAU
                };
            let closeness = self.reach / neighbor.distance.max(closest);
            let weight = neighbor.count as f64 * closeness.powi(WEIGHT_POWER);
            sum += weight * neighbor.value;
            weights += weight;
        }
        sum / weights
    }

    /// The correction at a whitened point. `found` is scratch space.
    pub fn at(&self, white: &[f64], found: &mut Vec<Neighbor>) -> Result<f64> {
        self.tree.nearest(white, self.neighbor_count(), found)?;
        Ok(self.gain * self.average(found))
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.tree.dim() == dim
    }
}
