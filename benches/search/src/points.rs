//! Seeded points and queries, row-major.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    Independent,
    Chain,
}

impl Arrival {
    pub fn name(self) -> &'static str {
        match self {
            Self::Independent => "independent",
            Self::Chain => "chain",
        }
    }

    /// Standard normal points.
    pub fn points(self, dim: usize, len: usize) -> Vec<f64> {
        match self {
            Self::Independent => normals(0, dim * len, 1.0),
            Self::Chain => chain(dim, len),
        }
    }
}

pub fn normals(seed: u64, len: usize, spread: f64) -> Vec<f64> {
    let draws = ChaCha8Rng::seed_from_u64(seed).sample_iter::<f64, _>(StandardNormal);
    draws.take(len).map(|x| spread * x).collect()
}

/// The accepted points of a random-walk Metropolis chain that starts far out in the tail.
fn chain(dim: usize, len: usize) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let log_density = |point: &[f64]| -0.5 * point.iter().map(|x| x * x).sum::<f64>();
    let step = 1.0 / (dim as f64).sqrt();
    let (mut points, mut current) = (Vec::new(), vec![10.0; dim]);
    while points.len() < dim * len {
        let mut jump = |x: &f64| x + step * rng.sample::<f64, _>(StandardNormal);
        let proposal: Vec<f64> = current.iter().map(&mut jump).collect();
        if rng.random::<f64>().ln() < log_density(&proposal) - log_density(&current) {
            points.extend_from_slice(&proposal);
            current = proposal;
        }
    }
    points
}
