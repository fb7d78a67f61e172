//! A bounded record of where the chain has been, for adaptation.

use serde::{Deserialize, Serialize};

use crate::numeric::{Sample, Whitening, are_reachable, dot, mean};

/// Keeps every `stride`-th state, and doubles the stride when it is full.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trace {
    dim: usize,
    /// Rows of a point and its density.
    rows: Vec<f64>,
    stride: u64,
    steps: u64,
}

/// The later part of the trace, and how many independent points its slowest feature is worth.
pub struct Window {
    pub sample: Sample,
    pub least_effective: f64,
    /// The last third of `sample`.
    pub latest: Sample,
}

impl Trace {
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            rows: Vec::new(),
            stride: 1,
            steps: 0,
        }
    }

    pub fn clear(&mut self) {
        *self = Self::new(self.dim);
    }

    pub fn push(&mut self, point: &[f64], density: f64) {
        let width = self.dim + 1;
        if self.rows.len() >= width * (200 * self.dim).clamp(6000, 12_000) {
            let kept = self.rows.chunks_exact(width).step_by(2);
            self.rows = kept.flatten().copied().collect();
            self.stride *= 2;
        }
        if self.steps.is_multiple_of(self.stride) {
            self.rows.extend_from_slice(point);
            self.rows.push(density);
        }
        self.steps += 1;
    }

    /// The last two thirds. Mixing is judged in the coordinates of `shape`.
    pub fn window(&self, shape: &Whitening) -> Window {
        let rows = self.rows.chunks_exact(self.dim + 1);
        let later = rows.clone().skip(rows.len() / 3);
        let mut sample = Sample::new(self.dim, later.map(|row| (&row[..self.dim], row[self.dim])));
        let white = sample.thinned(2000).whitened(shape);
        let times: Vec<f64> = (0..self.dim)
            .map(|i| correlation_time(white.coordinate(i)))
            .collect();
        let count = white.len() as f64;
        sample.effective = count / mean(&times);
        // A uniform posterior's density is constant however well the chain mixes.
        let varies = white
            .densities
            .iter()
            .any(|&density| density != white.densities[0]);
        let density_time = if varies {
            correlation_time(white.densities)
        } else {
            1.0
        };
        let slowest = times.into_iter().fold(density_time, f64::max);
        let last_third =
            (sample.len() * 2 / 3..sample.len()).map(|i| (sample.point(i), sample.densities[i]));
        let latest = Sample {
            effective: sample.effective / 3.0,
            ..Sample::new(self.dim, last_third)
        };
        Window {
            sample,
            least_effective: count / slowest,
            latest,
        }
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.dim == dim
            && are_reachable(&[self.stride, self.steps])
            && self.rows.len().is_multiple_of(dim + 1)
    }
}

/// The integrated autocorrelation time, summed until the correlation is slight. A series that
/// drifts or never moves gets a large part of its own length.
fn correlation_time(mut series: Vec<f64>) -> f64 {
    if series.iter().all(|&value| value == series[0]) {
        return (series.len() as f64).max(1.0);
    }
    let centre = mean(&series);
    series.iter_mut().for_each(|value| *value -= centre);
    let total = dot(&series, &series);
    let correlations = (1..series.len()).map(|lag| dot(&series[lag..], &series) / total);
    1.0 + 2.0
        * correlations
            .take_while(|&correlation| correlation > 0.05)
            .sum::<f64>()
}
