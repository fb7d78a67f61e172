//! A search for a high point along the Newton step.

use serde::{Deserialize, Serialize};

/// Distances are multiples of the Newton step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Line {
    /// The gain of the whole step, were the density quadratic.
    promised: f64,
    /// Distances and their densities, by distance.
    tried: Vec<(f64, f64)>,
    next: f64,
    refinements: u32,
}

impl Line {
    /// `foot` is the density where the step begins. `slope` is the length of the gradient, and
    /// `reach` the longest first step, both in scales.
    pub fn new(foot: f64, slope: f64, reach: f64) -> Self {
        let next = (reach / slope).min(1.0);
        Self {
            promised: slope * slope / 2.0,
            tried: vec![(0.0, foot)],
            next,
            refinements: 0,
        }
    }

    pub fn distance(&self) -> f64 {
        self.next
    }

    /// Takes the density at `distance`, and gives the best distance and its density at the end.
    pub fn record(&mut self, density: f64) -> Option<(f64, f64)> {
        let place = self
            .tried
            .partition_point(|&(distance, _)| distance < self.next);
        self.tried.insert(place, (self.next, density));
        let higher = |best: usize, index: usize| match self.tried[index].1 > self.tried[best].1 {
            true => index,
            false => best,
        };
        let best = (0..self.tried.len()).fold(0, higher);
        let (distance, density) = self.tried[best];
        let next = if best == 0 {
            (self.tried.len() < 7).then(|| self.tried[1].0 / 4.0)
        } else if best + 1 < self.tried.len() {
            self.refinements += 1;
            (self.refinements <= 2).then(|| self.between(best))
        } else if distance < 1.0 {
            Some((3.0 * distance).min(1.0))
        } else {
            (distance > 1.0 || density - self.tried[0].1 > 1.15 * self.promised)
                .then_some(2.0 * distance)
        };
        match next.filter(|_| self.tried.len() < 50) {
            Some(next) => self.next = next,
            None => return Some((distance, density)),
        }
        None
    }

    pub fn is_consistent(&self) -> bool {
        !self.tried.is_empty()
    }

    /// The top of the parabola through the best point and those beside it, or else a bisection.
    fn between(&self, best: usize) -> f64 {
        let [(left, low), (middle, high), (right, far)] =
            [0, 1, 2].map(|i| self.tried[best - 1 + i]);
        let (rising, falling) = (
            (high - low) / (middle - left),
            (far - high) / (right - middle),
        );
        let top = (left + middle) / 2.0 + rising / (rising - falling) * (right - left) / 2.0;
        if far.is_finite() && top.is_finite() {
            top
        } else {
            (middle + right) / 2.0
        }
    }
}
