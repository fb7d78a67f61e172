//! Finds parameters that each lie near a curve in one other parameter.
//!
//! Such links can form chains, as in Rosenbrock's function. A shear in a free direction mixes the
//! parameters and so hides the next link, whereas these shears move one parameter each.

use super::shear::{CURVE_RIDGE, QuadraticShear, curves};
use crate::numeric::{NormalEquations, Sample, dot, variance};

/// A curve must leave less than this share of the variance that a line leaves. Heuristic.
const MOST_LEFT: f64 = 0.6;

struct Link {
    driver: usize,
    follower: usize,
    heights: [f64; 2],
    left: f64,
}

/// The shears that straighten the strongest links of a standardised sample, followers first.
pub fn linked_shears(sample: &Sample) -> Vec<QuadraticShear> {
    let dim = sample.dim();
    let mut links: Vec<Link> = (0..dim)
        .filter_map(|driver| links_from(driver, sample))
        .flatten()
        .collect();
    links.sort_by(|a, b| a.left.total_cmp(&b.left));
    let mut drivers: Vec<Option<usize>> = vec![None; dim];
    let ancestry = |drivers: &[Option<usize>], axis: usize| -> Vec<usize> {
        std::iter::successors(Some(axis), |&axis| drivers[axis]).collect()
    };
    links.retain(|link| {
        let is_new = drivers[link.follower].is_none()
            && !ancestry(&drivers, link.driver).contains(&link.follower);
        if is_new {
            drivers[link.follower] = Some(link.driver);
        }
        is_new
    });
    links.sort_by_key(|link| std::cmp::Reverse(ancestry(&drivers, link.follower).len()));
    links
        .iter()
        .map(|link| QuadraticShear::between(dim, link.driver, link.follower, link.heights))
        .collect()
}

fn links_from(driver: usize, sample: &Sample) -> Option<Vec<Link>> {
    let terms = |point: &[f64]| {
        let [even, odd] = curves(point[driver]);
        [1.0, point[driver], even, odd]
    };
    let fits = |count: usize| {
        let mut equations = NormalEquations::new(count, sample.dim());
        sample
            .points()
            .for_each(|point| equations.add(&terms(point)[..count], point, 1.0));
        Some(
            equations
                .solve_in_blocks(&[(count, CURVE_RIDGE)])?
                .coefficients,
        )
    };
    let (lines, parabolas) = (fits(2)?, fits(4)?);
    let rows: Vec<[f64; 4]> = sample.points().map(terms).collect();
    let link = |follower: usize| {
        let left_by = |fit: &[f64]| {
            let residual = |(point, terms): (&[f64], &[f64; 4])| point[follower] - dot(fit, terms);
            variance(&sample.points().zip(&rows).map(residual).collect::<Vec<_>>())
        };
        let curve = &parabolas[follower];
        Link {
            driver,
            follower,
            heights: [curve[2], curve[3]],
            left: left_by(curve) / left_by(&lines[follower]),
        }
    };
    let others = (0..sample.dim()).filter(|&follower| follower != driver);
    Some(
        others
            .map(link)
            .filter(|link| link.left < MOST_LEFT)
            .collect(),
    )
}
