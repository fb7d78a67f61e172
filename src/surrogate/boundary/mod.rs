//! The boundary of the support, where the caller did not declare it, learnt from where the model
//! gave no density. It has flat faces and at most one quadratic face.

mod normals;
mod quadric;

use serde::{Deserialize, Serialize};

use super::flow::Flow;
use super::space::Space;
use crate::numeric::{dot, position_of_greatest, spread_indices};
use quadric::Quadric;

/// A face must shut out this many dead points, or they may be scattered failures. Heuristic.
const LEAST_DEAD: usize = 5;
/// The same for a face in the caller's parameters, which is the best of far more candidates.
/// Heuristic.
const LEAST_CONSTRAINT_DEAD: usize = 12;
/// How far the surrogate drops beyond a face. It stays finite, since the face may be wrong.
/// Heuristic, saved.
const LARGEST_PENALTY: f64 = 7.0;
/// The slack is the spread of this many of the outermost live points. Heuristic.
const OUTERMOST: usize = 8;
/// Those closer than this share of the outer half's mean spacing count as one. Heuristic.
const TIED_SPACING: f64 = 0.1;
/// With fewer live points nothing is fitted. Half of it must exceed `OUTERMOST`. Heuristic.
const LEAST_LIVE: usize = 20;
/// The most points of either kind in a logistic regression. Heuristic.
const MOST_REGRESSED: usize = 2000;
/// A quadric is tried if planes leave more than one dead point in this many. Heuristic.
const TOLERATED_ONE_IN: usize = 20;
/// How often a regression is tried when no ready direction does well. Heuristic.
const OBLIQUE_TRIES: usize = 6;
/// The planes allowed beyond the 2d of a box. Heuristic.
const SPARE_PLANES: usize = 4;

/// A half-space that holds every live point.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct HalfSpace {
    normal: Vec<f64>,
    /// No live point lies beyond this, and the penalty begins here.
    last_live: f64,
    /// The distance over which the penalty builds up.
    slack: f64,
}

impl HalfSpace {
    fn across(normal: Vec<f64>, live: &[&[f64]]) -> Self {
        let heights = live.iter().map(|point| dot(&normal, point)).collect();
        Self::above(normal, heights)
    }

    /// `heights` are those of the live points along the normal.
    fn above(normal: Vec<f64>, mut heights: Vec<f64>) -> Self {
        let middle = heights.len() / 2;
        let (outer, &mut median, _) = heights.select_nth_unstable_by(middle, |a, b| b.total_cmp(a));
        outer.sort_unstable_by(|a, b| b.total_cmp(a));
        let last_live = outer[0];
        // A climb's points share coordinates. Counted one by one they would leave no slack, and no
        // chain would ever test the face.
        let resolution = TIED_SPACING * (last_live - median) / middle as f64;
        let next_distinct = |&last: &f64| outer.iter().copied().find(|&x| x < last - resolution);
        let next = std::iter::successors(Some(last_live), next_distinct).nth(OUTERMOST);
        Self {
            normal,
            last_live,
            // The true edge is within a few spacings of the outermost points.
            slack: (last_live - next.unwrap_or(median)).max(f64::MIN_POSITIVE),
        }
    }

    fn overshoot(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.last_live
    }

    fn penalty(&self, point: &[f64]) -> f64 {
        let depth = self.overshoot(point) / self.slack;
        // A point that overflows in the caller's parameters gives NaN, which counts as inside.
        if depth > 0.0 {
            depth.min(LARGEST_PENALTY)
        } else {
            0.0
        }
    }
}

fn total_penalty(faces: &[HalfSpace], point: &[f64]) -> f64 {
    faces.iter().map(|face| face.penalty(point)).sum()
}

/// Points where the model gave a density, and where it gave none.
pub struct SupportLabels<'a> {
    pub live: Vec<&'a [f64]>,
    pub dead: Vec<&'a [f64]>,
}

impl<'a> SupportLabels<'a> {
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
            spread_indices(points.len(), MOST_REGRESSED)
                .map(|index| points[index])
                .collect()
        });
        Self { live, dead }
    }
}

/// Faces in the caller's parameters. A constraint such as an order or a sum is flat there, though
/// the bounds' scale and the flow bend it.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Constraints {
    flow: Flow,
    space: Space,
    #[serde(rename = "fences")]
    faces: Vec<HalfSpace>,
    #[serde(rename = "curve")]
    quadric: Option<Quadric>,
}

impl Constraints {
    fn parameters(&self, standard: &[f64]) -> Vec<f64> {
        let mut point = standard.to_vec();
        self.flow.unstraighten(&mut point);
        self.space.unmap(&mut point);
        point
    }

    fn penalty(&self, standard: &[f64]) -> f64 {
        let point = self.parameters(standard);
        total_penalty(&self.faces, &point)
            + self.quadric.as_ref().map_or(0.0, |x| x.penalty(&point))
    }
}

struct Candidate {
    face: HalfSpace,
    is_constraint: bool,
    /// The dead points beyond it that no chosen face shuts out yet.
    shuts_out: Vec<usize>,
}

impl Candidate {
    fn new(
        normal: Vec<f64>,
        labels: &SupportLabels,
        is_constraint: bool,
        inside: &[usize],
    ) -> Self {
        let face = HalfSpace::across(normal, &labels.live);
        let is_beyond = |&index: &usize| face.overshoot(labels.dead[index]) > 0.0;
        Self {
            shuts_out: inside.iter().copied().filter(is_beyond).collect(),
            face,
            is_constraint,
        }
    }

    /// Positive if there is evidence enough.
    fn merit(&self) -> f64 {
        let least = match self.is_constraint {
            true => LEAST_CONSTRAINT_DEAD,
            false => LEAST_DEAD,
        };
        (self.shuts_out.len() + 1) as f64 - least as f64
    }
}

/// All points are in a flow's standard coordinates.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct LearntBoundary {
    planes: Vec<HalfSpace>,
    constraints: Option<Constraints>,
}

impl LearntBoundary {
    pub fn fit(labels: &SupportLabels, flow: &Flow, space: &Space) -> Self {
        if labels.dead.len() < LEAST_DEAD || labels.live.len() < LEAST_LIVE {
            return Self::default();
        }
        let mut constraints = Constraints {
            flow: flow.clone(),
            space: space.clone(),
            faces: Vec::new(),
            quadric: None,
        };
        let parameters = labels.mapped(|point| constraints.parameters(point));
        let in_parameters = SupportLabels::of(&parameters);
        let (chosen, inside) = choose(labels, &in_parameters);
        if inside.len() > labels.dead.len() / TOLERATED_ONE_IN {
            constraints.quadric = Quadric::fit(&in_parameters.with_dead(&inside));
        }
        let mut planes = Vec::new();
        for chosen in chosen {
            match chosen.is_constraint {
                true => constraints.faces.push(chosen.face),
                false => planes.push(chosen.face),
            }
        }
        let is_needed = !constraints.faces.is_empty() || constraints.quadric.is_some();
        Self {
            planes,
            constraints: is_needed.then_some(constraints),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.planes.is_empty() && self.constraints.is_none()
    }

    /// How far the surrogate drops at a point.
    pub fn penalty(&self, point: &[f64]) -> f64 {
        total_penalty(&self.planes, point)
            + self.constraints.as_ref().map_or(0.0, |x| x.penalty(point))
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let fit = |faces: &[HalfSpace]| faces.iter().all(|face| face.normal.len() == dim);
        fit(&self.planes)
            && self.constraints.iter().all(|all| {
                let is_mapped = all.space.is_consistent() && all.space.dim() == dim;
                is_mapped
                    && all.flow.is_consistent(dim)
                    && fit(&all.faces)
                    && all.quadric.iter().all(|quadric| quadric.is_consistent(dim))
            })
    }
}

/// Takes, one by one, the face that shuts out the most dead points still inside, and gives
/// with them the dead points that are left.
fn choose(standard: &SupportLabels, in_parameters: &SupportLabels) -> (Vec<Candidate>, Vec<usize>) {
    let dim = standard.live[0].len();
    let mut inside: Vec<usize> = (0..standard.dead.len()).collect();
    let axes = normals::axes(dim).map(|normal| Candidate::new(normal, standard, false, &inside));
    let usual = normals::orders_and_sums(in_parameters, LEAST_CONSTRAINT_DEAD).into_iter();
    let usual = usual.map(|normal| Candidate::new(normal, in_parameters, true, &inside));
    let mut candidates: Vec<Candidate> = axes.chain(usual).collect();
    let (mut chosen, mut oblique_tries) = (Vec::new(), OBLIQUE_TRIES);
    while chosen.len() < 2 * dim + SPARE_PLANES && inside.len() >= LEAST_DEAD {
        let most = candidates.iter().map(Candidate::merit).fold(0.0, f64::max);
        let is_weak = most <= (inside.len() / (2 * dim)) as f64;
        let leader = position_of_greatest(candidates.iter().map(Candidate::merit));
        if oblique_tries > 0 && (is_weak || leader.is_some_and(|i| candidates[i].is_constraint)) {
            oblique_tries -= usize::from(is_weak);
            for (labels, is_constraint) in [(standard, false), (in_parameters, true)] {
                let normal = normals::separating(&labels.with_dead(&inside).thinned());
                candidates
                    .extend(normal.map(|n| Candidate::new(n, labels, is_constraint, &inside)));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Random;

    #[test]
    fn outermost_points_that_share_a_height_do_not_make_a_wall() {
        let random = &mut Random::new(1, 0);
        for jitter in [0.0, 1e-15, 1e-8, 1e-5] {
            let mut heights: Vec<f64> = (0..100).map(|_| random.uniform()).collect();
            heights.extend((0..20).map(|_| 1.0 + jitter * random.normal()));
            let face = HalfSpace::above(vec![1.0], heights);
            // Eight spacings of 100 uniforms are 0.08. Allow 2.5 standard errors of 0.027.
            assert!((face.slack - 0.08).abs() < 0.068, "{jitter}: {face:?}");
            assert_eq!(face.penalty(&[1.0]), 0.0);
            assert_eq!(face.penalty(&[3.0]), LARGEST_PENALTY);
        }
    }
}
