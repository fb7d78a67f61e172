//! The Monte Carlo error of a quantile, from the uncertainty of its rank.

use statrs::distribution::{ContinuousCDF, Normal};
use statrs::function::beta::beta_reg;

use super::Sorted;

/// One standard deviation either side of a normal's mean.
const ONE_SIGMA: [f64; 2] = [0.158_655_3, 0.841_344_7];
/// Past this shape `beta_reg` runs out of terms, and a normal is as good.
const LARGE_SHAPE: f64 = 5e4;

/// The Monte Carlo standard error of a quantile whose ESS is `ess`.
pub fn quantile_mcse(sorted: &Sorted, probability: f64, ess: f64) -> f64 {
    if ess.is_nan() {
        return f64::NAN;
    }
    let (a, b) = (ess * probability + 1.0, ess * (1.0 - probability) + 1.0);
    let beta_quantile = if a.min(b) > LARGE_SHAPE {
        by_normal
    } else {
        by_bisection
    };
    let [low, high] = ONE_SIGMA.map(|level| beta_quantile(a, b, level) * sorted.len() as f64);
    sorted.at(high.ceil() as u64) / 2.0 - sorted.at(low as u64) / 2.0
}

/// statrs has an inverse of its own, but with no bound on its iterations.
fn by_bisection(a: f64, b: f64, level: f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..64 {
        let middle = f64::midpoint(low, high);
        if beta_reg(a, b, middle) < level {
            low = middle;
        } else {
            high = middle;
        }
    }
    high
}

/// The correction for skew vanishes at one standard deviation, which is where this is used.
fn by_normal(a: f64, b: f64, level: f64) -> f64 {
    let mean = a / (a + b);
    mean + Normal::standard().inverse_cdf(level) * (mean * (1.0 - mean) / (a + b + 1.0)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_two_ways_meet_where_one_takes_over() {
        for b in [LARGE_SHAPE, 100.0 * LARGE_SHAPE] {
            let [low, high] = ONE_SIGMA.map(|level| by_normal(LARGE_SHAPE, b, level));
            for (level, expected) in ONE_SIGMA.into_iter().zip([low, high]) {
                let gap = (by_bisection(LARGE_SHAPE, b, level) - expected) / (high - low);
                assert!(gap.abs() < 1e-5, "{gap}");
            }
        }
    }
}
