//! Awkward models and settings get the right posterior or a clear error.

use super::harness::{Caller, METHODS, config, sample, standard_normal};
use crate::error::ErrorKind;
use crate::sampler::{Config, Event, Method, Random, Sampler};
use crate::warning::WarningKind;

const INF: f64 = f64::INFINITY;

/// Keeps `paper`'s pilot within a quick test.
fn quick(dim: usize, method: Method) -> Config {
    let mut config = config(dim, method);
    if method == Method::Paper {
        config.set_pilot_calls(3000);
    }
    config
}

#[test]
fn points_with_no_density_are_rejected() {
    for method in METHODS {
        for nothing in [-INF, f64::NAN, f64::MIN, -1e300, -1e10] {
            let model = |theta: &[f64]| match theta[0] < 0.0 {
                true => nothing,
                false => standard_normal(theta),
            };
            let outcome = sample(&quick(2, method), &[1.0, 1.0], 12_000, model);
            assert!(outcome.draws.iter().all(|theta| theta[0] >= 0.0));
            outcome.assert_normal(|theta| theta[0].copysign(theta[1]));
            let stats = outcome.sampler.stats();
            assert!(
                stats
                    .surrogate_checks
                    .iter()
                    .all(|[guess, _]| guess.is_finite())
            );
            assert_eq!(stats.counts.failed_calls > 0, nothing.is_nan());
        }
    }
}

#[test]
fn failures_are_counted_and_one_is_named() {
    let mut failures = Vec::new();
    let model = |theta: &[f64]| {
        if theta[0] <= 1.0 {
            return standard_normal(theta);
        }
        failures.push(theta[0]);
        f64::NAN
    };
    let outcome = sample(&config(1, Method::Auto), &[0.5], 2000, model);
    let warning = outcome.warning(WarningKind::FailedCalls);
    assert!(warning.contains(&format!("in {} of 2000 calls", failures.len())));
    assert!(
        failures
            .iter()
            .any(|x| warning.contains(&format!("theta1 = {x:?})")))
    );
}

#[test]
fn plus_infinity_is_an_error_that_names_the_point_and_leaves_the_request() {
    let mut sampler = sample(&config(1, Method::Auto), &[0.5], 50, standard_normal).sampler;
    let point = sampler.point()[0];
    let error = sampler.tell(INF).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Model);
    assert!(
        error
            .to_string()
            .contains(&format!("+inf at (theta1 = {point:?})"))
    );
    assert_eq!(sampler.ask().unwrap(), Event::NeedsDensity);
    assert_eq!(
        (sampler.point(), sampler.counts().calls),
        (&[point][..], 50)
    );
}

#[test]
fn a_start_with_no_density_is_an_error_after_a_few_tries_if_noisy() {
    for (noisy, tries) in [(false, 1), (true, 20)] {
        for nothing in [-INF, f64::NAN] {
            let mut config = config(2, Method::Auto);
            config.set_noisy(noisy);
            let outcome = sample(&config, &[1.5, 2.0], tries - 1, |_: &[f64]| nothing);
            let error = { outcome.sampler }.tell(nothing).unwrap_err().to_string();
            assert!(
                error.contains("at the start (theta1 = 1.5, theta2 = 2.0)"),
                "{error}"
            );
        }
    }
}

#[test]
fn a_saved_state_may_lack_a_density_only_at_the_start() {
    for calls in [0, 1, 20, 2000] {
        for value in [-INF, INF, f64::NAN] {
            let mut outcome = sample(&config(2, Method::Auto), &[1.0; 2], calls, standard_normal);
            outcome.sampler.validate().unwrap();
            outcome.sampler.ensemble.context.chains[0].state.log_density = value;
            assert_eq!(
                outcome.sampler.validate().is_ok(),
                calls <= 1 && value == -INF
            );
        }
    }
}

#[test]
fn a_start_that_is_not_inside_the_bounds_names_its_parameter() {
    let mut config = config(3, Method::Auto);
    config.set_names(&["rate", "share", "known"]).unwrap();
    config
        .set_bounds(&[-INF, 0.0, 2.0], &[INF, 1.0, 2.0])
        .unwrap();
    for (start, name) in [
        ([f64::NAN, 0.5, 2.0], "`rate`"),
        ([INF, 0.5, 2.0], "`rate`"),
        ([0.0, 0.0, 2.0], "`share`"),
        ([0.0, 1.0, 2.0], "`share`"),
        ([0.0, -3.0, 2.0], "`share`"),
        ([0.0, 0.5, 2.1], "`known`"),
    ] {
        let error = Sampler::new(&config, &start).err().unwrap().to_string();
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn bounds_in_the_wrong_order_or_with_nothing_free_are_refused() {
    let mut config = config(2, Method::Auto);
    let before = config.clone();
    for (lower, upper, cause) in [
        ([0.0, 2.0], [1.0, 1.0], "`theta2`"),
        ([f64::NAN, 0.0], [1.0, 1.0], "`theta1`"),
        ([INF, 0.0], [INF, 1.0], "`theta1`"),
        ([1.0, 2.0], [1.0, 2.0], "every parameter fixed"),
    ] {
        let error = config.set_bounds(&lower, &upper).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(config, before);
}

#[test]
fn equal_bounds_hold_a_parameter_fixed_which_leaves_one_free() {
    for method in METHODS {
        let mut config = config(2, method);
        config.set_bounds(&[3.0, -INF], &[3.0, INF]).unwrap();
        let model = |theta: &[f64]| {
            assert_eq!(theta[0], 3.0);
            standard_normal(&theta[1..])
        };
        let outcome = sample(&config, &[3.0, 5.0], 10_000, model);
        outcome.assert_normal(|theta| theta[1]);
        assert_eq!(outcome.warnings(), []);
    }
}

#[test]
fn extreme_scales_bounds_and_levels_sample_as_well_as_plain_ones() {
    const SCALES: [f64; 3] = [1e-8, 1.0, 1e8];
    let standard = |theta: &[f64], axis: usize| theta[axis] / SCALES[axis] - 3.0;
    for method in METHODS {
        let plain = sample(&quick(3, method), &[-3.0; 3], 12_000, standard_normal);
        for (bound, start) in [(INF, 0.0), (1e30, 1.0), (f64::MAX, -1.0)] {
            let mut config = quick(3, method);
            config.set_bounds(&[-bound; 3], &[bound; 3]).unwrap();
            let model = |x: &[f64]| standard_normal(&[0, 1, 2].map(|i| standard(x, i))) - 1e9;
            let outcome = sample(&config, &[start; 3], 12_000, model);
            for axis in 0..3 {
                outcome.assert_normal(|theta| standard(theta, axis));
            }
            assert!(outcome.jump_per_call(standard) > 0.8 * plain.jump_per_call(|x, i| x[i]));
        }
    }
}

#[test]
fn a_bad_covariance_is_refused_with_its_fault() {
    for (covariance, fault) in [
        ([1.0, 1.0, 1.0, 1.0], "singular"),
        ([0.1, 0.3, 0.3, 0.9], "singular"),
        ([1.0, 0.0, 0.0, -1.0], "not positive definite"),
        ([1.0, 0.0, 0.5, 1.0], "not symmetric"),
        ([1.0, 0.0, 0.0, INF], "not finite"),
        ([1.0, f64::NAN, f64::NAN, 1.0], "not finite"),
    ] {
        let error = config(2, Method::Auto)
            .set_covariance(&covariance)
            .unwrap_err();
        assert!(error.to_string().contains(fault), "{error}");
    }
}

#[test]
fn warmup_recovers_from_a_covariance_of_the_wrong_size_or_shape() {
    for method in METHODS {
        let unaided = sample(&quick(2, method), &[1.0, 1.0], 10_000, standard_normal);
        for covariance in [
            [1e6, 0.0, 0.0, 1e6],
            [1e-6, 0.0, 0.0, 1e-6],
            [1e6, 0.0, 0.0, 1e-6],
            [1.0, 0.999_999, 0.999_999, 1.0],
        ] {
            let mut config = quick(2, method);
            config.set_covariance(&covariance).unwrap();
            let outcome = sample(&config, &[1.0, 1.0], 10_000, standard_normal);
            outcome.assert_normal(|theta| (theta[0] - theta[1]) / 2.0_f64.sqrt());
            let jumps = [&outcome, &unaided].map(|one| one.jump_per_call(|x, i| x[i]));
            assert!(
                jumps[0] > 0.7 * jumps[1],
                "{method:?} {covariance:?} {jumps:?}"
            );
        }
    }
}

#[test]
fn a_parameter_with_no_effect_and_no_bounds_is_named() {
    for method in METHODS {
        for lower in [-INF, 0.0] {
            let mut config = quick(3, method);
            config.set_names(&["a", "idle", "b"]).unwrap();
            config.set_bounds(&[-INF, lower, -INF], &[INF; 3]).unwrap();
            let model = |theta: &[f64]| standard_normal(&[theta[0], theta[2]]);
            let outcome = sample(&config, &[1.0; 3], 2500, model);
            let warning = outcome.warning(WarningKind::FlatParameter);
            assert!(warning.contains("confines parameter `idle`:"), "{warning}");
        }
    }
}

#[test]
fn a_parameter_with_no_effect_between_bounds_is_uniform() {
    let mut config = config(2, Method::Auto);
    config.set_bounds(&[-INF, 0.0], &[INF, 1000.0]).unwrap();
    let outcome = sample(&config, &[1.0; 2], 8000, |x: &[f64]| {
        standard_normal(&x[..1])
    });
    outcome.assert_uniform(|theta| theta[1] / 1000.0);
    assert_eq!(outcome.warnings(), []);
}

/// A particle filter that now and then collapses, and is unbiased all the same.
struct Collapsing;

impl Caller for Collapsing {
    fn density(&mut self, theta: &[f64], seed: u64) -> f64 {
        let (mut random, survival) = (Random::new(seed, 0), 0.75 + 0.2 * theta[0].tanh());
        let estimate = standard_normal(theta) + 0.5 * random.normal() - survival.ln();
        if random.uniform() < survival {
            estimate
        } else {
            -INF
        }
    }
}

#[test]
fn a_filter_that_collapses_keeps_the_posterior() {
    for method in METHODS {
        let mut config = quick(2, method);
        config.set_noisy(true);
        sample(&config, &[-2.0, 2.0], 30_000, Collapsing).assert_normal(|theta| theta[0]);
    }
}

#[test]
fn paper_does_not_learn_of_a_state_while_its_filter_keeps_it_there() {
    /// It mostly collapses on the right, so the chain sticks there for hundreds of calls.
    struct Sticky;
    impl Caller for Sticky {
        fn density(&mut self, theta: &[f64], seed: u64) -> f64 {
            let survival: f64 = if theta[0] > 1.0 { 0.03 } else { 1.0 };
            let survives = Random::new(seed, 0).uniform() < survival;
            standard_normal(theta) + (f64::from(survives) / survival).ln()
        }
    }
    let mut config = quick(1, Method::Paper);
    config.set_noisy(true);
    config.set_adaptation_rate(1e-12).unwrap();
    let mut outcome = sample(&config, &[0.0], 4000, Sticky);
    for calls in (4100..30_000).step_by(100) {
        outcome.extend_to(calls, Sticky);
        let (state, record) = (outcome.sampler.state().unwrap().0, outcome.sampler.record());
        let has_moved = outcome.draws[0] != state;
        assert!(!has_moved || record.evaluations.rows(1).any(|row| row.0 == state));
    }
    assert!(outcome.sampler.counts().longest_stay > 64);
}

#[test]
fn a_constant_that_may_be_a_penalty_is_named() {
    for (value, is_meant) in [(0.0, true), (-4.0_f64.ln(), true), (-1e10, false)] {
        let mut config = config(2, Method::Auto);
        config.set_bounds(&[0.0; 2], &[2.0; 2]).unwrap();
        let outcome = sample(&config, &[0.5; 2], 1000, |_: &[f64]| value);
        assert_eq!(
            outcome.warnings().contains(&WarningKind::ConstantDensity),
            !is_meant
        );
    }
}

#[test]
fn a_start_with_a_huge_negative_density_is_left() {
    let outcome = sample(
        &config(2, Method::Auto),
        &[1e40, -1e38],
        4000,
        standard_normal,
    );
    outcome.assert_normal(|theta| theta[0]);
    assert_eq!(outcome.warnings(), []);
}

#[test]
fn undeclared_noise_is_noticed() {
    let mut random = Random::new(1, 0);
    let model = |theta: &[f64]| standard_normal(theta) + 0.3 * random.normal();
    let outcome = sample(&config(2, Method::Auto), &[1.0, 1.0], 3, model);
    assert!(
        outcome
            .warning(WarningKind::UndeclaredNoise)
            .contains("set noisy")
    );
}

#[test]
fn proposals_that_never_reach_the_model_are_an_error_and_not_a_hang() {
    let mut config = config(1, Method::Metropolis);
    config.set_bounds(&[0.0], &[1.0]).unwrap();
    config.set_plain_scale(1e15).unwrap();
    config.set_pilot_calls(0);
    config.set_covariance(&[0.1]).unwrap();
    let mut sampler = Sampler::new(&config, &[0.5]).unwrap();
    sampler.ask().unwrap();
    sampler.tell(0.0).unwrap();
    let error = (0..2_000_000).find_map(|_| sampler.ask().err()).unwrap();
    assert!(error.to_string().contains("with no model call"));
    assert_eq!(sampler.ask().unwrap(), Event::Draw);
}

#[test]
fn settings_that_break_theorem_three_are_refused() {
    type Change = fn(&mut Config);
    let changes: [(Change, &str); 5] = [
        (|config| config.set_method(Method::Auto), "`paper`"),
        (|config| config.set_noisy(true), "an exact model"),
        (
            |config| config.set_bounds(&[-9.0], &[INF]).unwrap(),
            "finite bounds",
        ),
        (
            |config| config.set_merge_radius(0.1).unwrap(),
            "radius of 0",
        ),
        (
            |config| config.set_max_stored_points(500).unwrap(),
            "no cap",
        ),
    ];
    for (change, need) in changes {
        let mut config = config(1, Method::Paper);
        config.set_bounds(&[-9.0], &[9.0]).unwrap();
        config.set_flush_every_second_call(true);
        change(&mut config);
        let error = Sampler::new(&config, &[0.0]).err().unwrap().to_string();
        assert!(error.contains(need), "{error}");
    }
}
