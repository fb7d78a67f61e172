//! Straightens a curved ridge in any direction.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::numeric::{NormalEquations, Sample, Whitening, add_scaled, dot, position_of_greatest};

/// The odd curve turns from cubic to quadratic where t² is about this. Heuristic, saved.
const ODD_KNEE: f64 = 4.0;
/// Power steps for each starting direction, and Gauss-Newton steps for the best. Heuristic.
const POWER_STEPS: usize = 2;
const NEWTON_STEPS: usize = 4;
/// The share of variance that a direction must explain to be followed up. Heuristic.
const LEAST_EXPLAINED: f64 = 0.03;
/// Ridges that only keep the normal equations regular. Numerical.
pub const CURVE_RIDGE: f64 = 1e-9;
const NEWTON_RIDGE: f64 = 1e-6;

/// Shifts points sideways by a curve in their position t along one direction. The shift leaves t
/// alone, so it keeps volumes and is undone by the opposite shift.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct QuadraticShear {
    along: Vec<f64>,
    origin: f64,
    /// The shift for each of the `curves`.
    sideways: [Vec<f64>; 2],
}

/// A parabola, and an odd curve that grows no faster, so that the two arms can differ.
pub fn curves(t: f64) -> [f64; 2] {
    [t * t, t * t * t / (ODD_KNEE + t * t).sqrt()]
}

impl QuadraticShear {
    pub fn shift(&self, point: &mut [f64], sign: f64) {
        let heights = curves(dot(&self.along, point) - self.origin);
        for (height, sideways) in heights.into_iter().zip(&self.sideways) {
            add_scaled(point, sign * height, sideways);
        }
    }

    pub fn parameters(&mut self) -> impl Iterator<Item = &mut f64> {
        self.sideways
            .iter_mut()
            .flatten()
            .chain(&mut self.along)
            .chain([&mut self.origin])
    }

    /// Makes sure that the shifts leave t alone.
    pub fn keep_sideways(&mut self) {
        for sideways in &mut self.sideways {
            let excess = dot(&self.along, sideways) / dot(&self.along, &self.along);
            add_scaled(sideways, -excess, &self.along);
        }
    }

    /// The shear along the direction whose square the other coordinates predict best.
    pub fn fit(sample: &Sample, whitening: &Whitening) -> Option<Self> {
        let white = sample.whitened(whitening);
        let improve = |start, step, times| {
            (0..times).fold(start, |best: Direction, _| {
                best.or_better(&white.matrix, step)
            })
        };
        let mut starts: Vec<Direction> = Direction::of_parameters(&white, whitening)
            .into_iter()
            .map(|start| improve(start, Direction::power_step as Step, POWER_STEPS))
            .collect();
        let best = starts.swap_remove(position_of_greatest(
            starts.iter().map(|start| start.explained),
        )?);
        if best.explained < LEAST_EXPLAINED {
            return None;
        }
        Self::fit_along(
            &improve(best, Direction::newton_step, NEWTON_STEPS),
            &white,
            whitening,
        )
    }

    /// Shifts the `follower` coordinate alone, by the given heights of the curves in the `driver`.
    pub fn between(dim: usize, driver: usize, follower: usize, heights: [f64; 2]) -> Self {
        let along_axis = |axis: usize, length: f64| {
            let mut vector = vec![0.0; dim];
            vector[axis] = length;
            vector
        };
        Self {
            along: along_axis(driver, 1.0),
            origin: 0.0,
            sideways: heights.map(|height| along_axis(follower, height)),
        }
    }

    fn fit_along(best: &Direction, white: &Sample, whitening: &Whitening) -> Option<Self> {
        let factor = whitening.factor();
        let mut equations = NormalEquations::new(4, white.dim());
        for (point, &t) in white.points().zip(&best.positions) {
            let [even, odd] = curves(t);
            equations.add(&[1.0, t, even, odd], point, 1.0);
        }
        let fits = equations.solve_in_blocks(&[(4, CURVE_RIDGE)])?.coefficients;
        let sideways = [2, 3].map(|curve| {
            let shift = DVector::from_iterator(fits.len(), fits.iter().map(|fit| fit[curve]));
            (&factor * (&shift - &best.unit * best.unit.dot(&shift)))
                .data
                .into()
        });
        let along: Vec<f64> = factor.tr_solve_lower_triangular(&best.unit)?.data.into();
        Some(Self {
            origin: dot(&along, whitening.centre()),
            along,
            sideways,
        })
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.sideways
            .iter()
            .chain([&self.along])
            .all(|vector| vector.len() == dim)
    }
}

/// A candidate direction among whitened points.
struct Direction {
    unit: DVector<f64>,
    positions: DVector<f64>,
    /// The covariance of the other coordinates with the squared position.
    response: DVector<f64>,
    /// The share of the variance along `response` that the squared position explains.
    explained: f64,
}

type Step = fn(&Direction, &DMatrix<f64>) -> Option<DVector<f64>>;

impl Direction {
    fn of_parameters(white: &Sample, whitening: &Whitening) -> Vec<Self> {
        whitening
            .factor()
            .row_iter()
            .map(|row| Self::new(&white.matrix, row.transpose()))
            .collect()
    }

    fn new(white: &DMatrix<f64>, direction: DVector<f64>) -> Self {
        let count = white.ncols() as f64;
        let unit = direction.normalize();
        let positions = white.tr_mul(&unit);
        let skew = positions.iter().map(|t| t.powi(3)).sum::<f64>() / count;
        let squares = positions.map(|t| t * t - 1.0 - skew * t);
        let response = white * &squares / count;
        let explained = response.norm_squared() * count / squares.norm_squared();
        Self {
            unit,
            positions,
            response,
            explained,
        }
    }

    fn or_better(self, white: &DMatrix<f64>, step: Step) -> Self {
        let next = step(&self, white).map(|direction| Self::new(white, direction));
        next.filter(|next| next.explained > self.explained)
            .unwrap_or(self)
    }

    /// A cheap step toward the direction with the greatest third moment against the response.
    fn power_step(&self, white: &DMatrix<f64>) -> Option<DVector<f64>> {
        let response = self.response.normalize();
        let next = white * white.tr_mul(&response).component_mul(&self.positions);
        Some(&next - &response * response.dot(&next))
    }

    /// A Gauss-Newton step on t² = a linear function, which a thin ridge needs for its precision.
    fn newton_step(&self, white: &DMatrix<f64>) -> Option<DVector<f64>> {
        let dim = white.nrows();
        let mut equations = NormalEquations::new(2 * dim + 1, 1);
        let mut terms = Vec::new();
        for (point, &t) in white.as_slice().chunks_exact(dim).zip(&self.positions) {
            terms.clear();
            terms.extend(
                point
                    .iter()
                    .zip(&self.unit)
                    .map(|(x, unit)| -2.0 * t * (x - t * unit)),
            );
            terms.extend(point.iter().chain(&[1.0]));
            equations.add(&terms, &[t * t], 1.0);
        }
        Some(&self.unit + DVector::from_column_slice(&equations.solve(NEWTON_RIDGE)?[..dim]))
    }
}
