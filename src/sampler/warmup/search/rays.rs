//! A cheap look for other modes: along a ray out of a peak, a density that rises again has crossed
//! a valley (the hill-valley test of Ursem 1999).

use serde::{Deserialize, Serialize};

use crate::numeric::{Random, squared_norm};
use crate::sampler::chart::Charts;
use crate::sampler::evaluation::Evaluation;
use crate::sampler::mode::{Mode, density_in};

/// The distances of a ray's points, as shares of its length. Tuned on mixtures of normals.
const STATIONS: [f64; 3] = [0.3, 0.55, 1.0];
/// The range of a ray's length, in standard deviations beyond the typical set.
const LENGTHS: (f64, f64) = (10.0, 60.0);
/// A ray goes no more than this share of the way to a bound, nor this many e-folds on a log scale.
const TO_BOUNDARY: f64 = 0.95;
const MOST_LOG_UNITS: f64 = 3.0;
/// The rise that marks a valley, beyond what noise explains.
const LEAST_RISE: f64 = 1.0;

/// Points along rays, ray by ray.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rays {
    pub points: Vec<Option<Vec<f64>>>,
}

impl Rays {
    /// Adds `pairs` pairs of opposite rays.
    pub fn cast(&mut self, mode: &Mode, charts: &Charts, pairs: usize, random: &mut Random) {
        let chart = &charts.boxed;
        let Some(shape) = mode.shape(chart) else {
            return;
        };
        let (dim, centre) = (chart.dim(), shape.centre());
        for _ in 0..pairs {
            let (white, mut offset) = (random.normals(dim), vec![0.0; dim]);
            let length = (dim as f64).sqrt() + random.log_uniform(LENGTHS.0, LENGTHS.1);
            shape.displace(&mut offset, &white);
            for sign in [1.0, -1.0] {
                let room = |axis: usize| {
                    let (low, high) = chart.walls()[axis];
                    let wall = if sign * offset[axis] > 0.0 { high } else { low };
                    let to_wall = TO_BOUNDARY * (wall - centre[axis]).abs();
                    let room = chart
                        .log_unit(axis)
                        .map_or(to_wall, |unit| unit * MOST_LOG_UNITS);
                    room / offset[axis].abs()
                };
                let reach = (0..dim)
                    .map(room)
                    .fold(length / squared_norm(&white).sqrt(), f64::min);
                self.points.extend(STATIONS.map(|share| {
                    let pairs = centre.iter().zip(&offset);
                    let point: Vec<f64> =
                        pairs.map(|(x, d)| x + sign * share * reach * d).collect();
                    chart.point(&point)
                }));
            }
        }
    }

    /// The points beyond a valley, highest first.
    pub fn beyond_valleys<'a>(
        charts: &Charts,
        evaluations: &[Option<&'a Evaluation>],
        noise: f64,
    ) -> Vec<&'a Evaluation> {
        let height = |it: &Evaluation| density_in(&charts.boxed, it);
        let mut found = Vec::new();
        for ray in evaluations.chunks(STATIONS.len()) {
            let (mut lowest, mut best) = (f64::INFINITY, None::<&Evaluation>);
            for evaluation in ray.iter().flatten().filter(|it| it.is_live()) {
                let has_risen = height(evaluation) > lowest + LEAST_RISE + 4.0 * noise;
                if has_risen && best.is_none_or(|best| height(evaluation) > height(best)) {
                    best = Some(evaluation);
                }
                lowest = lowest.min(height(evaluation));
            }
            found.extend(best);
        }
        found.sort_by(|a, b| height(b).total_cmp(&height(a)));
        found
    }
}
