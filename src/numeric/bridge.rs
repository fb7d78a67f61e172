//! The integral of a density from draws of it, by bridge sampling (Meng and Wong 1996).

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::bridge_mixture::Mixture;
use super::vectors::{dot, mean, quantile, standardize, variance};

/// Draws from each half's mixture: 0.09 s in all if the density takes 30 microseconds.
const PROPOSALS: usize = 1500;
/// With fewer, the halves have too little to fit and to hold out.
const FEWEST_POINTS: usize = 40;
/// The variance is about the inverse of the overlap, and its estimate is unsound below this.
const LEAST_OVERLAP: f64 = 4.0;

/// The log of the integral of `exp(log_density)`, and its standard error, from `points` drawn from
/// that density in the order given. A NaN density counts as none.
///
/// `None` if there are too few points, one has no finite density, some coordinate never varies, or
/// no mixture of normals comes near enough to them. Mass that the points missed is not counted.
pub fn log_normaliser(
    points: &[Vec<f64>],
    mut log_density: impl FnMut(&[f64]) -> f64,
    seed: u64,
) -> Option<(f64, f64)> {
    if points.len() < FEWEST_POINTS {
        return None;
    }
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    // A mixture is denser at the points that it was fitted to, which would bias the estimate.
    let mut half = |training: &[Vec<f64>], draws: &[Vec<f64>]| {
        let mixture = Mixture::fit(training)?;
        let mut log_ratio = |point: &[f64]| match log_density(point) {
            value if value.is_nan() => f64::NEG_INFINITY,
            value => value - mixture.log_density(point),
        };
        let at_draws = draws.iter().map(|point| log_ratio(point)).collect();
        let at_proposals = (0..PROPOSALS).map(|_| log_ratio(&mixture.draw(&mut random)));
        Bridge::between(at_draws, at_proposals.collect())
    };
    let (early, late) = points.split_at(points.len() / 2);
    // Points next to the cut may be correlated with the other half, so they are not fitted.
    let gap = early.len() / 25;
    let first = half(&early[..early.len() - gap], late)?;
    let second = half(&late[gap..], early)?;
    // Each half's draws shape the other's mixture. Where the mixtures' only fault is chance, that
    // makes the two errors from the draws nearly equal, so they do not average out.
    let from_draws = (first.draw_error + second.draw_error) / 2.0;
    let from_proposals = first.proposal_error.hypot(second.proposal_error) / 2.0;
    // Halves that disagree have seen different parts of the density.
    let disagreement = (first.value - second.value).abs() / 2.0;
    let error = from_draws.hypot(from_proposals).max(disagreement);
    Some(((first.value + second.value) / 2.0, error))
}

/// One estimate, with the two terms of its error (Frühwirth-Schnatter 2004).
struct Bridge {
    value: f64,
    draw_error: f64,
    proposal_error: f64,
}

impl Bridge {
    /// Takes the log of the density over the mixture's, at the density's draws and the mixture's.
    fn between(mut at_draws: Vec<f64>, mut at_proposals: Vec<f64>) -> Option<Self> {
        if !(at_draws.iter().all(|ratio| ratio.is_finite())
            && at_proposals.iter().all(|&ratio| ratio < f64::INFINITY))
        {
            return None;
        }
        let level = quantile(at_draws.iter().copied(), 0.5);
        for ratio in at_draws.iter_mut().chain(&mut at_proposals) {
            *ratio -= level;
        }
        // The optimal bridge is a logistic regression for which sample a point is from (Geyer
        // 1994): at the solution the two samples' chances of being mistaken have equal sums.
        let mistaken = |ratios: &[f64], sign: f64, offset: f64| -> Vec<f64> {
            let chance = |ratio: &f64| 1.0 / (1.0 + (sign * (ratio - offset)).exp());
            ratios.iter().map(chance).collect()
        };
        let chances = |offset| {
            let draws = mistaken(&at_draws, 1.0, offset);
            (draws, mistaken(&at_proposals, -1.0, offset))
        };
        // Samples that overlap have their solution well inside this range.
        let (mut low, mut high) = (-500.0, 500.0);
        while high - low > 1e-7 {
            let middle = (low + high) / 2.0;
            let (draws, proposals) = chances(middle);
            match draws.iter().sum::<f64>() > proposals.iter().sum() {
                true => high = middle,
                false => low = middle,
            }
        }
        let (draws, proposals) = chances(low);
        let overlap: f64 = draws.iter().chain(&proposals).map(|p| p * (1.0 - p)).sum();
        let relative_error =
            |terms: &[f64]| (variance(terms) / terms.len() as f64).sqrt() / mean(terms);
        (overlap >= LEAST_OVERLAP).then(|| Self {
            value: level + low + (draws.len() as f64 / proposals.len() as f64).ln(),
            proposal_error: relative_error(&proposals),
            draw_error: relative_error(&draws) * autocorrelation_time(draws).sqrt(),
        })
    }
}

/// By Geyer's initial positive sequence, and never below 1.
fn autocorrelation_time(mut series: Vec<f64>) -> f64 {
    standardize(&mut series);
    let at = |lag: usize| dot(&series[lag..], &series) / series.len() as f64;
    let pairs = (0..series.len() / 2).map(|pair| at(2 * pair) + at(2 * pair + 1));
    (2.0 * pairs.take_while(|&sum| sum > 0.0).sum::<f64>() - 1.0).max(1.0)
}
