//! Coordinates in which the good evaluations span −1 to 1 on every axis.
//!
//! Axes are scaled and never turned, since a model's bends follow its own parameters.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Frame {
    pub middle: Vec<f64>,
    pub half_width: Vec<f64>,
}

impl Frame {
    /// The box around some points, unless it is empty along an axis.
    pub fn around<'a>(dim: usize, points: impl Iterator<Item = &'a [f64]>) -> Option<Self> {
        let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); dim];
        for point in points {
            for ((low, high), &x) in ranges.iter_mut().zip(point) {
                (*low, *high) = (low.min(x), high.max(x));
            }
        }
        let halves = |&(low, high): &(f64, f64)| (low / 2.0 + high / 2.0, high / 2.0 - low / 2.0);
        let (middle, half_width): (Vec<f64>, Vec<f64>) = ranges.iter().map(halves).unzip();
        let usable = half_width
            .iter()
            .all(|&half| half.is_normal() && half > 0.0);
        usable.then_some(Self { middle, half_width })
    }

    pub fn dim(&self) -> usize {
        self.middle.len()
    }

    pub fn inward(&self, point: &[f64]) -> Vec<f64> {
        let axes = point.iter().zip(&self.middle).zip(&self.half_width);
        axes.map(|((x, middle), half)| (x - middle) / half)
            .collect()
    }

    pub fn outward(&self, input: &[f64]) -> Vec<f64> {
        let axes = input.iter().zip(&self.middle).zip(&self.half_width);
        axes.map(|((x, middle), half)| middle + x * half).collect()
    }

    /// The shift and the factor that take one of this frame's coordinates to that of `other`.
    pub fn axis_in(&self, other: &Self, axis: usize) -> (f64, f64) {
        let unit = other.half_width[axis];
        let shift = (self.middle[axis] - other.middle[axis]) / unit;
        (shift, self.half_width[axis] / unit)
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        [self.middle.len(), self.half_width.len()] == [dim; 2]
    }
}
