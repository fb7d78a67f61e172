//! The draws are right whatever the surrogate, the proposal or the noise.

use super::harness::{Caller, METHODS, config, sample, standard_normal};
use crate::sampler::{Config, Method, Random};

/// A chain whose frozen surrogate was trained on a shifted and narrower normal.
pub fn misled(method: Method, noise: f64) -> Config {
    let (mut config, mut random) = (config(2, method), Random::new(4, 0));
    config.set_noisy(noise > 0.0);
    let points: Vec<f64> = Random::new(3, 0)
        .normals(4000)
        .iter()
        .map(|x| 1.5 * x)
        .collect();
    let wrong =
        |x: &[f64]| -0.6 * (x[0] - 0.6).powi(2) - 0.4 * x[1].powi(2) + 0.5 * (3.0 * x[1]).sin();
    let estimate = |x: &[f64]| wrong(x) + noise * random.normal();
    let values: Vec<f64> = points.chunks(2).map(estimate).collect();
    config.add_evaluations(&points, &values).unwrap();
    config.set_covariance(&[1.0, 0.0, 0.0, 1.0]).unwrap();
    config.set_pilot_calls(0);
    config.set_freeze_after_warmup(true);
    config
}

#[test]
fn a_frozen_wrong_surrogate_gives_the_right_posterior() {
    for method in [Method::Auto, Method::Paper] {
        let outcome = sample(&misled(method, 0.0), &[0.0, 0.0], 40_000, standard_normal);
        assert_eq!(outcome.sampler.counts().warmup_calls, 1);
        assert!(outcome.sampler.stats().surrogate_error > 0.5);
        outcome.assert_normal(|theta| theta[0]);
        outcome.assert_normal(|theta| theta[1]);
    }
}

/// A lognormal on (0, ∞) and a logit-normal on (0, 1), with a drifting, multiplicative proposal.
struct Bounded;

fn logit(x: f64) -> f64 {
    (x / (1.0 - x)).ln()
}

impl Caller for Bounded {
    fn density(&mut self, theta: &[f64], _seed: u64) -> f64 {
        let [a, b] = theta[..] else { unreachable!() };
        assert!(
            a > 0.0 && b > 0.0 && b < 1.0,
            "called out of bounds at {theta:?}"
        );
        standard_normal(&[a.ln(), logit(b)]) - (a * b * (1.0 - b)).ln()
    }

    fn proposal(&mut self, theta: &[f64], random: &mut Random) -> (Vec<f64>, f64) {
        let (log_step, step) = (0.4 + 1.5 * random.normal(), 0.1 + 0.3 * random.normal());
        let drift_ratio = -2.0 * (0.4 * log_step / 2.25 + 0.1 * step / 0.09);
        (
            vec![theta[0] * log_step.exp(), theta[1] + step],
            log_step + drift_ratio,
        )
    }
}

#[test]
fn bounds_and_asymmetric_proposals_keep_the_posterior() {
    for method in METHODS {
        for (own, transform) in [(false, true), (true, true), (true, false)] {
            let mut config = config(2, method);
            config
                .set_bounds(&[0.0, 0.0], &[f64::INFINITY, 1.0])
                .unwrap();
            config.set_transform_bounds(transform);
            config.set_own_proposals(own, own && method != Method::Metropolis);
            if own {
                config.set_plain_probability(0.3).unwrap();
            }
            let outcome = sample(&config, &[2.0, 0.9], 30_000, Bounded);
            outcome.assert_normal(|theta| theta[0].ln());
            outcome.assert_normal(|theta| logit(theta[1]));
        }
    }
}

#[test]
fn a_flush_after_every_second_call_keeps_the_posterior() {
    let mut config = config(2, Method::Paper);
    config.set_bounds(&[-9.0; 2], &[9.0; 2]).unwrap();
    config.set_flush_every_second_call(true);
    let outcome = sample(&config, &[1.0, 1.0], 20_000, standard_normal);
    outcome.assert_normal(|theta| theta[0]);
    assert!(outcome.sampler.stats().stored_points > 19_800);
}

/// A standard normal whose log-noise variance runs from 0.2 to 2 along the first parameter.
struct Noisy;

impl Caller for Noisy {
    fn density(&mut self, theta: &[f64], seed: u64) -> f64 {
        let variance = 1.1 + 0.9 * theta[0].tanh();
        standard_normal(theta) + variance.sqrt() * Random::new(seed, 0).normal() - variance / 2.0
    }
}

#[test]
fn noise_that_depends_on_the_parameters_keeps_the_posterior() {
    for method in METHODS {
        let mut config = config(2, method);
        config.set_noisy(true);
        let outcome = sample(&config, &[3.0, -3.0], 80_000, Noisy);
        outcome.assert_normal(|theta| theta[0]);
        outcome.assert_normal(|theta| theta[1]);
        // The true variance at the 90% point is 1.87, and some 80 pairs give it to about 25%.
        let measured = outcome.sampler.stats().noise_variance;
        assert!(
            (measured / 1.87).ln().abs() < 3.0 * 0.25,
            "{method:?} measured {measured}"
        );
    }
}

#[test]
fn repeated_draws_keep_the_posterior_when_the_surrogate_misjudges_luck() {
    let outcome = sample(&misled(Method::Auto, 1.0), &[0.0, 0.0], 60_000, Noisy);
    let counts = outcome.sampler.counts();
    let steps = counts.plain_proposed + counts.delayed_proposed;
    assert!(counts.draws > 2 * steps, "{counts:?}");
    outcome.assert_normal(|theta| theta[0]);
    outcome.assert_normal(|theta| theta[1]);
}

/// A standard normal in coordinates with ripples too fine for a trend to learn.
struct Rippled {
    approximation: fn(&[f64]) -> f64,
}

fn unripple(x: f64) -> f64 {
    x + 0.04 * (20.0 * x).sin()
}

fn rippled(theta: &[f64]) -> f64 {
    let term = |&x: &f64| -0.5 * unripple(x).powi(2) + (1.0 + 0.8 * (20.0 * x).cos()).ln();
    theta.iter().map(term).sum()
}

impl Caller for Rippled {
    fn density(&mut self, theta: &[f64], _seed: u64) -> f64 {
        rippled(theta)
    }

    fn approximation(&mut self, theta: &[f64]) -> f64 {
        (self.approximation)(theta)
    }
}

#[test]
fn an_approximation_helps_if_good_and_does_no_harm_if_bad() {
    let biased: fn(&[f64]) -> f64 =
        |theta| rippled(theta) + 100.0 + 2.0 * theta[0] - theta[1].powi(2);
    let broken: fn(&[f64]) -> f64 = |theta| {
        if theta[0] > 0.0 {
            f64::NAN
        } else {
            -1e6 * theta[1]
        }
    };
    let errors = [biased, broken].map(|approximation| {
        let mut config = config(4, Method::Auto);
        config.set_approximation(true);
        let outcome = sample(&config, &[0.5; 4], 15_000, Rippled { approximation });
        outcome.assert_normal(|theta| unripple(theta[0]));
        outcome.assert_normal(|theta| unripple(theta[1]));
        outcome.sampler.stats().surrogate_error
    });
    assert!(errors[0] < errors[1] / 5.0, "{errors:?}");
}
