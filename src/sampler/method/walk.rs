//! The normal random walk of `metropolis`, which the other methods use for their plain moves.

use serde::{Deserialize, Serialize};

use crate::numeric::{Random, Whitening};
use crate::sampler::chart::Chart;

/// The best step for a normal posterior, times the root of the dimension (Roberts, Gelman and
/// Gilks 1997).
pub const OPTIMAL_SCALE: f64 = 2.38;

/// It moves in the free chart, where it is symmetric.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Walk {
    /// The best normal known for the posterior.
    pub shape: Whitening,
    pub scale: f64,
}

impl Walk {
    pub fn displaced(&self, from: &[f64], stretch: f64, random: &mut Random) -> Vec<f64> {
        let mut step = random.normals(from.len());
        (step.iter_mut()).for_each(|length| *length *= self.scale * stretch);
        let mut proposal = from.to_vec();
        self.shape.displace(&mut proposal, &step);
        proposal
    }

    /// Nothing if the proposal is out of bounds.
    pub fn propose(
        &self,
        chart: &Chart,
        from: &[f64],
        stretch: f64,
        random: &mut Random,
    ) -> Option<Vec<f64>> {
        chart.point(&self.displaced(&chart.locate(from)?.0, stretch, random))
    }
}

/// The log density, in the caller's parameters, that is flat in a chart.
pub fn flat_in(chart: &Chart, theta: &[f64]) -> f64 {
    chart
        .locate(theta)
        .map_or(f64::NAN, |(_, log_jacobian)| -log_jacobian)
}
