//! Hard edges that the caller did not declare, learnt from where the model gave no density.

use serde::{Deserialize, Serialize};

use super::least_squares::NormalEquations;
use super::numeric::{dot, position_of_greatest, spread_indices};

/// A fence must shut out this many dead points, or they may be scattered failures.
const LEAST_EVIDENCE: usize = 5;
/// How far the surrogate drops beyond a fence. It stays finite, since the fence may be wrong.
const DROP: f64 = 7.0;

/// A plane with no live point beyond it.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Fence {
    normal: Vec<f64>,
    /// No live point lies beyond this, and the drop begins here.
    last_live: f64,
    /// The distance over which the drop builds up.
    slack: f64,
}

impl Fence {
    fn across(normal: Vec<f64>, live: &[&[f64]]) -> Self {
        let mut heights: Vec<f64> = live.iter().map(|point| dot(&normal, point)).collect();
        heights.sort_by(|a, b| b.total_cmp(a));
        // The true edge is within a few spacings of the outermost points.
        let slack = heights[0] - heights[8.min(heights.len() - 1)];
        Self {
            normal,
            last_live: heights[0],
            slack: slack.max(1e-9),
        }
    }

    fn overshoot(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.last_live
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fences(Vec<Fence>);

impl Fences {
    /// Adds, one by one, the fence that shuts out the most dead points still inside.
    pub fn fit(live: &[&[f64]], mut dead: Vec<&[f64]>) -> Self {
        let mut fences = Vec::new();
        if dead.len() < LEAST_EVIDENCE || live.len() < 20 {
            return Self(fences);
        }
        let dim = live[0].len();
        let along_axis = |index: usize| {
            let mut normal = vec![0.0; dim];
            normal[index / 2] = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
            Fence::across(normal, live)
        };
        let mut candidates: Vec<Fence> = (0..2 * dim).map(along_axis).collect();
        let mut oblique_tries = 6;
        while fences.len() < 2 * dim + 4 && dead.len() >= LEAST_EVIDENCE {
            let beyond = |fence: &Fence| dead.iter().filter(|x| fence.overshoot(x) > 0.0).count();
            let most = candidates.iter().map(beyond).max().unwrap_or(0);
            if oblique_tries > 0 && most < dead.len() / (2 * dim) + LEAST_EVIDENCE {
                oblique_tries -= 1;
                candidates.extend(separating_normal(live, &dead).map(|n| Fence::across(n, live)));
            }
            let best = position_of_greatest(candidates.iter().map(|fence| beyond(fence) as f64));
            let Some(best) = best.filter(|&best| beyond(&candidates[best]) >= LEAST_EVIDENCE)
            else {
                break;
            };
            let fence = candidates.swap_remove(best);
            dead.retain(|point| fence.overshoot(point) <= 0.0);
            fences.push(fence);
        }
        Self(fences)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How far the surrogate drops at a point.
    pub fn drop(&self, point: &[f64]) -> f64 {
        let depth = |fence: &Fence| (fence.overshoot(point) / fence.slack).clamp(0.0, DROP);
        self.0.iter().map(depth).sum()
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.0.iter().all(|fence| fence.normal.len() == dim)
    }
}

/// The normal of a plane between live and dead points, by logistic regression.
fn separating_normal(live: &[&[f64]], dead: &[&[f64]]) -> Option<Vec<f64>> {
    let dim = live[0].len();
    let labelled = |points: &[&[f64]], label: f64| -> Vec<(Vec<f64>, f64)> {
        let with_intercept = |index: usize| ([points[index], &[1.0]].concat(), label);
        spread_indices(points.len(), 2000)
            .map(with_intercept)
            .collect()
    };
    let rows = [labelled(live, 0.0), labelled(dead, 1.0)].concat();
    let mut plane = vec![0.0; dim + 1];
    for _ in 0..12 {
        let mut equations = NormalEquations::new(dim + 1, 1);
        for (terms, label) in &rows {
            let logit = dot(&plane, terms);
            let chance = 1.0 / (1.0 + (-logit).exp());
            let weight = (chance * (1.0 - chance)).max(1e-6);
            equations.add(terms, &[logit + (label - chance) / weight], weight.sqrt());
        }
        plane = equations.solve(1e-3)?;
    }
    plane.pop();
    Some(plane)
}
