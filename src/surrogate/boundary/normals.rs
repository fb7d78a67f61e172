//! The directions that a face may face.

use std::cmp::Reverse;

use super::SupportLabels;
use crate::numeric::{NormalEquations, add_scaled, dot, standardize};

/// About the most pairs of parameters that are tried, which is all of them up to 64 dimensions.
/// Heuristic.
const MOST_PAIRS: usize = 4096;
/// The orders and sums kept, of those that begin at one parameter. Heuristic.
const KEPT_PER_PARAMETER: usize = 4;
/// The logistic regression's rounds, least weight and ridge, which keep it finite when the two
/// kinds are separable. Numerical.
const ROUNDS: usize = 12;
const LEAST_WEIGHT: f64 = 1e-6;
const RIDGE: f64 = 1e-3;

pub fn axes(dim: usize) -> impl Iterator<Item = Vec<f64>> {
    (0..2 * dim).map(move |index| {
        let mut normal = vec![0.0; dim];
        normal[index / 2] = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        normal
    })
}

/// Each coordinate of all the points.
pub fn columns(points: &[&[f64]]) -> Vec<Vec<f64>> {
    let column = |axis: usize| points.iter().map(|point| point[axis]).collect();
    (0..points[0].len()).map(column).collect()
}

/// The most promising of the constraints that modellers write: on the difference or the sum of two
/// parameters, or on the sum of a run of them. A regression finds one plane, but not many at once.
pub fn orders_and_sums(labels: &SupportLabels, least_shut_out: usize) -> Vec<Vec<f64>> {
    let columns = columns(&[&labels.live[..], &labels.dead].concat());
    let (dim, mut normals) = (columns.len(), Vec::new());
    for first in 0..dim {
        let mut found = Vec::new();
        let mut consider = |heights: &[f64], weight: &dyn Fn(usize) -> f64| {
            let (live, dead) = heights.split_at(labels.live.len());
            for sign in [1.0, -1.0] {
                let last_live = live.iter().fold(f64::MIN, |most, x| most.max(sign * x));
                let beyond = dead.iter().filter(|&x| sign * x > last_live).count();
                if beyond >= least_shut_out {
                    found.push((beyond, (0..dim).map(|axis| sign * weight(axis)).collect()));
                }
            }
        };
        let mut run = columns[first].clone();
        for last in (first + 1..dim).take(MOST_PAIRS / dim) {
            for sign in [1.0, -1.0] {
                let mut pair = columns[first].clone();
                add_scaled(&mut pair, sign, &columns[last]);
                consider(&pair, &|axis| {
                    f64::from(axis == first) + sign * f64::from(axis == last)
                });
            }
            add_scaled(&mut run, 1.0, &columns[last]);
            if last > first + 1 {
                consider(&run, &|axis| f64::from((first..=last).contains(&axis)));
            }
        }
        found.sort_by_key(|&(beyond, _)| Reverse(beyond));
        found.truncate(KEPT_PER_PARAMETER);
        normals.extend(found.into_iter().map(|(_, normal)| normal));
    }
    normals
}

/// The normal of a plane between the live points and the dead, by logistic regression.
pub fn separating(labels: &SupportLabels) -> Option<Vec<f64>> {
    let points = [&labels.live[..], &labels.dead].concat();
    let first_dead = labels.live.len();
    let mut columns = columns(&points);
    let deviations: Vec<f64> = columns.iter_mut().map(|x| standardize(x).1).collect();
    let with_intercept = |row: usize| columns.iter().map(|x| x[row]).chain([1.0]).collect();
    let rows: Vec<Vec<f64>> = (0..points.len()).map(with_intercept).collect();
    let mut plane = vec![0.0; columns.len() + 1];
    for _ in 0..ROUNDS {
        let mut equations = NormalEquations::new(plane.len(), 1);
        for (row, terms) in rows.iter().enumerate() {
            let logit = dot(&plane, terms);
            let chance = 1.0 / (1.0 + (-logit).exp());
            let weight = (chance * (1.0 - chance)).max(LEAST_WEIGHT);
            let label = f64::from(row >= first_dead);
            equations.add(terms, &[logit + (label - chance) / weight], weight.sqrt());
        }
        plane = equations.solve(RIDGE)?;
    }
    Some(plane.iter().zip(deviations).map(|(x, by)| x / by).collect())
}
