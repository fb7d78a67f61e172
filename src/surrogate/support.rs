//! Tells the evaluations that mark an edge of the support from those that only look as if they did.

use super::evaluations::{Evaluations, top, typical_depth};
use super::space::Space;
use crate::error::Result;
use crate::numeric::spread_indices;
use crate::tree::Tree;

/// A penalty is given at least this often, or it would not make a face anyway. Heuristic.
const LEAST_PENALTIES: usize = 5;
/// It lies at least this many typical depths below the top. Heuristic.
const LEAST_PENALTY_DEPTH: f64 = 2.0;
/// Depths within this share of each other are one constant, but for the rounding of a Jacobian.
/// Numerical.
const SAME_DEPTH: f64 = 1e-11;
/// A penalty with a prior added varies by at most this share of its depth, and makes up at least
/// this share of all values within this factor of that depth. Heuristic.
const SIMILAR_DEPTH: f64 = 0.02;
const CLUSTER_SHARE: f64 = 0.8;
const SURROUNDING_FACTOR: f64 = 3.0;
/// A failure is compared with this many neighbours, out of at most this many points. Heuristic.
const NEIGHBORS: usize = 8;
const MOST_COMPARED: usize = 2000;
/// Failed neighbours show an edge if they exceed their binomial mean by this many deviations, or
/// are half of all, as beside any flat face. Heuristic.
const CHANCE_DEVIATIONS: f64 = 3.0;

/// The evaluations with −∞ in place of a finite penalty, if the model seems to give one: many points
/// share a value that is far below the top.
pub fn without_penalties(evaluations: &Evaluations, space: &Space) -> Option<Evaluations> {
    let own_value = |(point, density): (&[f64], f64)| {
        (space.to_caller(point)).map_or(f64::NAN, |theta| density - space.log_jacobian(&theta))
    };
    let values: Vec<f64> = evaluations.rows().map(own_value).collect();
    let top = top(values.iter().copied());
    let least = LEAST_PENALTY_DEPTH * typical_depth(space.dim());
    let depths = values.iter().map(|value| top - value);
    let mut finite: Vec<f64> = depths.clone().filter(|depth| depth.is_finite()).collect();
    finite.sort_by(f64::total_cmp);
    let count_within = |low: f64, high: f64| {
        finite.partition_point(|&x| x <= high) - finite.partition_point(|&x| x < low)
    };
    let is_penalty = |depth: f64| {
        let around = |factor: f64| count_within(depth / factor, depth * factor);
        let similar = around(1.0 + SIMILAR_DEPTH);
        let stands_out = similar as f64 >= CLUSTER_SHARE * around(SURROUNDING_FACTOR) as f64;
        around(1.0 + SAME_DEPTH) >= LEAST_PENALTIES || (similar >= LEAST_PENALTIES && stands_out)
    };
    let mut cleaned = None;
    for (index, depth) in depths.enumerate() {
        if depth > least && depth.is_finite() && is_penalty(depth) {
            let cleaned = cleaned.get_or_insert_with(|| evaluations.clone());
            cleaned.set_density(index, f64::NEG_INFINITY);
        }
    }
    cleaned
}

/// For each whitened point, whether the model failed there though it works all around, as it does
/// when a solver gives up now and then. Such a failure says nothing of its neighbourhood.
pub fn stray_failures(points: &[&[f64]], has_failed: &[bool]) -> Result<Vec<bool>> {
    let failures = has_failed.iter().filter(|&&failed| failed).count();
    if failures == 0 {
        return Ok(vec![false; points.len()]);
    }
    let compared: Vec<usize> = spread_indices(points.len(), MOST_COMPARED).collect();
    let cells: Vec<f64> = compared.iter().flat_map(|&i| points[i]).copied().collect();
    let tree = Tree::from_points(points[0].len(), &cells, &vec![0.0; compared.len()], None)?;
    let rate = failures as f64 / points.len() as f64;
    let expected = NEIGHBORS as f64 * rate;
    let by_chance = (expected + CHANCE_DEVIATIONS * (expected * (1.0 - rate)).sqrt())
        .clamp(1.0, NEIGHBORS as f64 / 2.0 - 1.0);
    let mut found = Vec::new();
    let is_stray = |index: usize| {
        if !has_failed[index] {
            return Ok(false);
        }
        tree.nearest(points[index], NEIGHBORS + 1, &mut found)?;
        let others = found
            .iter()
            .map(|it| compared[it.index])
            .filter(|&i| i != index);
        Ok(others.take(NEIGHBORS).filter(|&i| has_failed[i]).count() as f64 <= by_chance)
    };
    (0..points.len()).map(is_stray).collect()
}
