//! Hard edges that the caller did not declare, learnt from where the model gave no density.

mod curve;
mod normals;

use serde::{Deserialize, Serialize};

use super::flow::Flow;
use super::space::Space;
use crate::numeric::{dot, position_of_greatest, spread_indices};
use curve::Curve;

/// A fence must shut out this many dead points, or they may be scattered failures.
const LEAST_EVIDENCE: usize = 5;
/// The same for a fence in the caller's parameters, which is the best of far more candidates.
const LEAST_CONSTRAINT_EVIDENCE: usize = 12;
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
        let heights = live.iter().map(|point| dot(&normal, point)).collect();
        Self::above(normal, heights)
    }

    /// `heights` are those of the live points along the normal.
    fn above(normal: Vec<f64>, mut heights: Vec<f64>) -> Self {
        let (outermost, &mut next, _) = heights.select_nth_unstable_by(8, |a, b| b.total_cmp(a));
        let last_live = outermost.iter().copied().fold(next, f64::max);
        Self {
            normal,
            last_live,
            // The true edge is within a few spacings of the outermost points.
            slack: (last_live - next).max(f64::MIN_POSITIVE),
        }
    }

    fn overshoot(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.last_live
    }

    fn drop(&self, point: &[f64]) -> f64 {
        let depth = self.overshoot(point) / self.slack;
        // A point that overflows in the caller's parameters gives NaN, which counts as inside.
        if depth > 0.0 { depth.min(DROP) } else { 0.0 }
    }
}

fn total_drop(fences: &[Fence], point: &[f64]) -> f64 {
    fences.iter().map(|fence| fence.drop(point)).sum()
}

/// Points where the model gave a density, and where it gave none.
pub struct Evidence<'a> {
    pub live: Vec<&'a [f64]>,
    pub dead: Vec<&'a [f64]>,
}

impl<'a> Evidence<'a> {
    fn of([live, dead]: &'a [Vec<Vec<f64>>; 2]) -> Self {
        Self {
            live: live.iter().map(Vec::as_slice).collect(),
            dead: dead.iter().map(Vec::as_slice).collect(),
        }
    }

    fn mapped(&self, map: impl Fn(&[f64]) -> Vec<f64>) -> [Vec<Vec<f64>>; 2] {
        [&self.live, &self.dead].map(|points| points.iter().map(|point| map(point)).collect())
    }

    fn with_dead(&self, indices: &[usize]) -> Self {
        Self {
            live: self.live.clone(),
            dead: indices.iter().map(|&index| self.dead[index]).collect(),
        }
    }

    /// Few enough points for a regression.
    fn thinned(&self) -> Self {
        let [live, dead] = [&self.live, &self.dead].map(|points| {
            spread_indices(points.len(), 2000)
                .map(|index| points[index])
                .collect()
        });
        Self { live, dead }
    }
}

/// Fences in the caller's parameters. A constraint such as an order or a sum is flat there, though
/// the bounds' scale and the flow bend it.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Constraints {
    flow: Flow,
    space: Space,
    fences: Vec<Fence>,
    curve: Option<Curve>,
}

impl Constraints {
    fn parameters(&self, standard: &[f64]) -> Vec<f64> {
        let mut point = standard.to_vec();
        self.flow.unstraighten(&mut point);
        self.space.unmap(&mut point);
        point
    }

    fn drop(&self, standard: &[f64]) -> f64 {
        let point = self.parameters(standard);
        total_drop(&self.fences, &point) + self.curve.as_ref().map_or(0.0, |x| x.drop(&point))
    }
}

struct Candidate {
    fence: Fence,
    is_constraint: bool,
    /// The dead points beyond it that no chosen fence shuts out yet.
    shuts_out: Vec<usize>,
}

impl Candidate {
    fn new(normal: Vec<f64>, evidence: &Evidence, is_constraint: bool, inside: &[usize]) -> Self {
        let fence = Fence::across(normal, &evidence.live);
        let is_beyond = |&index: &usize| fence.overshoot(evidence.dead[index]) > 0.0;
        Self {
            shuts_out: inside.iter().copied().filter(is_beyond).collect(),
            fence,
            is_constraint,
        }
    }

    /// Positive if there is evidence enough.
    fn merit(&self) -> f64 {
        let least = match self.is_constraint {
            true => LEAST_CONSTRAINT_EVIDENCE,
            false => LEAST_EVIDENCE,
        };
        (self.shuts_out.len() + 1) as f64 - least as f64
    }
}

/// All points are in a flow's standard coordinates.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fences {
    planes: Vec<Fence>,
    constraints: Option<Constraints>,
}

impl Fences {
    pub fn fit(evidence: &Evidence, flow: &Flow, space: &Space) -> Self {
        if evidence.dead.len() < LEAST_EVIDENCE || evidence.live.len() < 20 {
            return Self::default();
        }
        let mut constraints = Constraints {
            flow: flow.clone(),
            space: space.clone(),
            fences: Vec::new(),
            curve: None,
        };
        let parameters = evidence.mapped(|point| constraints.parameters(point));
        let in_parameters = Evidence::of(&parameters);
        let (chosen, inside) = choose(evidence, &in_parameters);
        if inside.len() > evidence.dead.len() / 20 {
            constraints.curve = Curve::fit(&in_parameters.with_dead(&inside));
        }
        let mut planes = Vec::new();
        for chosen in chosen {
            match chosen.is_constraint {
                true => constraints.fences.push(chosen.fence),
                false => planes.push(chosen.fence),
            }
        }
        let is_needed = !constraints.fences.is_empty() || constraints.curve.is_some();
        Self {
            planes,
            constraints: is_needed.then_some(constraints),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.planes.is_empty() && self.constraints.is_none()
    }

    /// How far the surrogate drops at a point.
    pub fn drop(&self, point: &[f64]) -> f64 {
        total_drop(&self.planes, point) + self.constraints.as_ref().map_or(0.0, |x| x.drop(point))
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let fit = |fences: &[Fence]| fences.iter().all(|fence| fence.normal.len() == dim);
        fit(&self.planes)
            && self.constraints.iter().all(|all| {
                let is_mapped = all.space.is_consistent() && all.space.dim() == dim;
                is_mapped
                    && all.flow.is_consistent(dim)
                    && fit(&all.fences)
                    && all.curve.iter().all(|curve| curve.is_consistent(dim))
            })
    }
}

/// Takes, one by one, the fence that shuts out the most dead points still inside, and gives
/// with them the dead points that are left.
fn choose(standard: &Evidence, in_parameters: &Evidence) -> (Vec<Candidate>, Vec<usize>) {
    let dim = standard.live[0].len();
    let mut inside: Vec<usize> = (0..standard.dead.len()).collect();
    let axes = normals::axes(dim).map(|normal| Candidate::new(normal, standard, false, &inside));
    let usual = normals::orders_and_sums(in_parameters, LEAST_CONSTRAINT_EVIDENCE).into_iter();
    let usual = usual.map(|normal| Candidate::new(normal, in_parameters, true, &inside));
    let mut candidates: Vec<Candidate> = axes.chain(usual).collect();
    let (mut chosen, mut oblique_tries) = (Vec::new(), 6);
    while chosen.len() < 2 * dim + 4 && inside.len() >= LEAST_EVIDENCE {
        let most = candidates.iter().map(Candidate::merit).fold(0.0, f64::max);
        let is_weak = most <= (inside.len() / (2 * dim)) as f64;
        let leader = position_of_greatest(candidates.iter().map(Candidate::merit));
        if oblique_tries > 0 && (is_weak || leader.is_some_and(|i| candidates[i].is_constraint)) {
            oblique_tries -= usize::from(is_weak);
            for (evidence, is_constraint) in [(standard, false), (in_parameters, true)] {
                let normal = normals::separating(&evidence.with_dead(&inside).thinned());
                candidates
                    .extend(normal.map(|n| Candidate::new(n, evidence, is_constraint, &inside)));
            }
        }
        let best = position_of_greatest(candidates.iter().map(Candidate::merit));
        let Some(best) = best.filter(|&best| candidates[best].merit() > 0.0) else {
            break;
        };
        let best = candidates.swap_remove(best);
        let remains = |index: &usize| best.shuts_out.binary_search(index).is_err();
        inside.retain(remains);
        (candidates.iter_mut()).for_each(|candidate| candidate.shuts_out.retain(remains));
        chosen.push(best);
    }
    (chosen, inside)
}
