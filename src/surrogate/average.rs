//! The paper's surrogate: the inverse-distance average of the nearest evaluations.

use serde::{Deserialize, Serialize};
use statrs::function::gamma::gamma_lr;

use super::evaluations::Evaluations;
use crate::error::{Result, require};
use crate::numeric::Whitening;
use crate::tree::{MergeRule, Neighbor, Tree, inverse_distance_mean};

/// The latest evaluations sit a flush out. One of them is the chain's state, and a surrogate that
/// knows that value, but only guessed it on the way in, biases how long the chain stays. Heuristic;
/// docs/benchmarks/paper.md has the results with and without it.
pub const FLUSH_LAG: usize = 64;
/// Values are floored this far below the top, plus so much for each dimension: well under a
/// normal's typical set, which lies d/2 below. Heuristic.
const FLOOR_DEPTH: f64 = 10.0;
const FLOOR_DEPTH_PER_DIMENSION: f64 = 2.0;
/// The bisection for the merge radius: its lower end, and enough halvings for a double. Numerical.
const LEAST_LOG_RADIUS: f64 = -300.0;
const BISECTIONS: usize = 64;
/// Squared distances between smaller coordinates cannot overflow. Numerical.
const LARGEST_COORDINATE: f64 = 1e100;

/// The distance ε at which a standard normal point has on average half a neighbour among
/// `expected_points` others: the paper's Proposition 2.
pub fn merge_radius(dim: usize, expected_points: f64) -> Result<f64> {
    require!(dim > 0, "`dim` is 0; there must be at least one parameter");
    require!(
        expected_points >= 1.0 && expected_points.is_finite(),
        "`expected_points` is {expected_points}; give a finite number of at least 1"
    );
    // Bisection on the log of the radius keeps its precision however far out the tail is.
    let (mut low, mut high) = (LEAST_LOG_RADIUS, (2.0 * dim as f64).ln());
    for _ in 0..BISECTIONS {
        let middle: f64 = (low + high) / 2.0;
        let share = gamma_lr(dim as f64 / 2.0, (2.0 * middle).exp() / 4.0);
        *(if share * expected_points < 0.5 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    Ok(low.exp())
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct AverageSettings {
    pub neighbors: usize,
    pub max_weight: f64,
    pub merge_radius: f64,
    pub max_points: usize,
    pub noisy: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NeighborAverage {
    settings: AverageSettings,
    whitening: Whitening,
    /// Lower values are stored as this, or one failed call would blank out all around it.
    floor: f64,
    tree: Tree,
}

impl NeighborAverage {
    /// A balanced tree of the pilot's evaluations. `top` is a high density of the posterior.
    pub fn new(
        settings: AverageSettings,
        whitening: Whitening,
        pilot: &Evaluations,
        top: f64,
    ) -> Result<Self> {
        let floor = top - (FLOOR_DEPTH_PER_DIMENSION * whitening.dim() as f64 + FLOOR_DEPTH);
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for (point, density) in pilot.rows() {
            if let Some(white) = searchable(&whitening, point) {
                points.extend(white);
                values.push(density.max(floor));
            }
        }
        let tree = Tree::from_points(whitening.dim(), &points, &values, None)?;
        Ok(Self {
            settings,
            whitening,
            floor,
            tree,
        })
    }

    pub fn len(&self) -> usize {
        self.tree.len()
    }

    /// Moves all but the last `lag` of the queue into the tree, merging near points.
    pub fn flush(&mut self, queue: &mut Evaluations, lag: usize) -> Result<()> {
        let AverageSettings {
            merge_radius,
            max_points,
            noisy,
            ..
        } = self.settings;
        let rule = if noisy {
            MergeRule::Average
        } else {
            MergeRule::KeepOld
        };
        let count = queue.len().saturating_sub(lag);
        for (point, density) in queue.rows().take(count) {
            let white = searchable(&self.whitening, point);
            if let Some(white) = white.filter(|_| self.tree.len() < max_points) {
                self.tree
                    .insert_or_merge(&white, density.max(self.floor), merge_radius, rule)?;
            }
        }
        queue.drop_oldest(count);
        Ok(())
    }

    /// The surrogate's density, which is always finite. `found` is scratch space.
    pub fn predict(&self, point: &[f64], found: &mut Vec<Neighbor>) -> Result<f64> {
        let Some(white) = searchable(&self.whitening, point).filter(|_| self.len() > 0) else {
            return Ok(self.floor);
        };
        self.tree.nearest(&white, self.settings.neighbors, found)?;
        Ok(inverse_distance_mean(found, self.settings.max_weight).max(self.floor))
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.whitening.is_consistent(dim) && self.tree.dim() == dim
    }
}

/// The whitened point, unless it is so far out that distances would overflow.
fn searchable(whitening: &Whitening, point: &[f64]) -> Option<Vec<f64>> {
    let white = whitening.whitened(point);
    white
        .iter()
        .all(|x| x.abs() < LARGEST_COORDINATE)
        .then_some(white)
}

#[cfg(test)]
mod tests {
    use super::merge_radius;

    #[test]
    fn merge_radius_matches_the_paper() {
        assert!((merge_radius(5, 20_000.0).unwrap() - 0.3065).abs() < 1e-4);
        assert!((merge_radius(10, 90_000.0).unwrap() - 0.982).abs() < 1e-3);
    }
}
