//! The standalone surrogate, and through it what a fit makes of penalties and failures.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Learnt, Surrogate};
use crate::numeric::squared_norm;
use crate::sampler::{Config, Method};

fn normal(x: &[f64]) -> f64 {
    -0.5 * squared_norm(x)
}

fn normals(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.sample(StandardNormal)).collect()
}

fn configured(method: Method, options: &[(&str, f64)]) -> Surrogate {
    let mut config = Config::new(2).unwrap();
    config.set_method(method);
    (options.iter()).for_each(|(name, value)| config.set_option(name, *value).unwrap());
    config.surrogate().unwrap()
}

/// Adds draws from a normal one by one, and gives the counts at which predictions changed.
fn feed(surrogate: &mut Surrogate, count: u64) -> Vec<u64> {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let changes = |_: &u64| {
        let point = normals(rng, 2);
        surrogate.add(&point, normal(&point)).unwrap();
        surrogate.update().unwrap()
    };
    (1..=count).filter(changes).collect()
}

#[test]
fn the_average_flushes_after_the_pilot_and_behind_the_lag_that_were_set() {
    for (pilot, lag) in [(100, 0), (300, 7), (300, 64)] {
        let options = [("pilot_calls", pilot as f64), ("flush_lag", lag as f64)];
        let mut surrogate = configured(Method::Paper, &options);
        let changes = feed(&mut surrogate, 500);
        assert!(changes.ends_with(&(pilot..=500).collect::<Vec<_>>()));
        assert!(!changes.contains(&(pilot - 1)));
        assert_eq!(surrogate.evaluations.len(), lag);
    }
}

#[test]
fn theorem_3_flushes_the_whole_queue_at_every_second_evaluation() {
    let options = [("pilot_calls", 100.0), ("flush_every_second_call", 1.0)];
    let mut surrogate = configured(Method::Paper, &options);
    assert!(feed(&mut surrogate, 106).ends_with(&[100, 102, 104, 106]));
    assert_eq!(surrogate.evaluations.len(), 0);
}

#[test]
fn a_frozen_surrogate_last_changes_when_the_pilot_ends() {
    for (method, option) in [
        (Method::Auto, ("freeze_after_warmup", 1.0)),
        (Method::Paper, ("freeze_after_warmup", 1.0)),
        (Method::Paper, ("adaptation_rate", f64::INFINITY)),
    ] {
        let mut surrogate = configured(method, &[("pilot_calls", 150.0), option]);
        assert_eq!(feed(&mut surrogate, 600).last(), Some(&150));
        assert!(surrogate.update_now().unwrap());
    }
}

/// The log densities of the states of the manual's loop, and its number of model calls.
fn own_loop(
    mut surrogate: Option<Surrogate>,
    model: fn(&[f64]) -> f64,
    scales: &[f64],
    seed: u64,
) -> (Vec<f64>, u64) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut theta = vec![0.0; scales.len()];
    let (mut value, mut calls) = (model(&theta), 0);
    let step = |_| {
        let steps = normals(rng, scales.len()).into_iter().zip(scales);
        let proposal: Vec<f64> = steps.zip(&theta).map(|((z, s), x)| x + s * z).collect();
        let rise = surrogate.as_mut().map_or(0.0, |it| {
            it.update().unwrap();
            it.predict(&proposal).unwrap() - it.predict(&theta).unwrap()
        });
        if rng.random::<f64>().ln() < rise {
            let proposed = model(&proposal);
            calls += 1;
            (surrogate.iter_mut()).for_each(|it| it.add(&proposal, proposed).unwrap());
            if rng.random::<f64>().ln() < proposed - value - rise {
                (theta, value) = (proposal, proposed);
            }
        }
        value
    };
    let values = (0..STEPS).map(step).collect();
    (values, calls)
}

const STEPS: usize = 12_000;

/// A growth curve with an unknown noise level, which at first explains the whole misfit.
fn growth(t: &[f64]) -> f64 {
    let curve =
        |t: &[f64], x: f64| t[0] - (((t[0] - t[2]).exp() - 1.0) * (-t[1].exp() * x).exp()).ln_1p();
    let datum = |x: f64| curve(&[4.6, -0.7, 0.7], x) + 0.14 * (2.4 * x).sin();
    let misfit = |x: f64| 0.5 * ((datum(x) - curve(t, x)) / t[3].exp()).powi(2) + t[3];
    normal(t) / 25.0 - (0..20).map(f64::from).map(misfit).sum::<f64>()
}

fn far_normal(x: &[f64]) -> f64 {
    x.iter().map(|x| -0.5 * (x - 60.0).powi(2)).sum()
}

fn far_student(x: &[f64]) -> f64 {
    -20.0 * (-far_normal(x) / 20.0).ln_1p()
}

#[test]
fn a_rough_start_is_not_held_up_and_calls_are_still_saved() {
    type Case = (fn(&[f64]) -> f64, &'static [f64]);
    let cases: [Case; 3] = [
        (growth, &[0.04, 0.03, 0.06, 0.18]),
        (far_normal, &[0.8; 8]),
        (far_student, &[1.5; 3]),
    ];
    for (case, (model, scales)) in cases.into_iter().enumerate() {
        let plain = own_loop(None, model, scales, 0).0;
        let level = crate::numeric::quantile(plain[STEPS / 2..].iter().copied(), 0.5);
        let burn_in = |values: &[f64]| values.iter().take_while(|&&value| value < level).count();
        let seeds = || 1..=6;
        let plain: usize = seeds()
            .map(|seed| burn_in(&own_loop(None, model, scales, seed).0))
            .sum();
        for method in [Method::Auto, Method::Paper] {
            let mut config = Config::new(scales.len()).unwrap();
            config.set_method(method);
            let (mut steps, mut calls) = (0, 0);
            for seed in seeds() {
                let (values, made) = own_loop(config.surrogate().ok(), model, scales, seed);
                (steps, calls) = (steps + burn_in(&values), calls + made);
            }
            let share = calls as f64 / (STEPS * seeds().count()) as f64;
            let report =
                format!("case {case}, {method:?}: {steps} steps for {plain}, {share} calls a step");
            println!("{report}");
            assert!(2 * steps < 3 * plain && share < 0.75, "{report}");
        }
    }
}

/// A fit to 1500 draws from a normal in four dimensions, of which the second is bounded.
fn fitted_to(mut model: impl FnMut(&[f64]) -> f64) -> Surrogate {
    let mut config = Config::new(4).unwrap();
    let infinity = f64::INFINITY;
    (config.set_bounds(&[-infinity, -30.0, -infinity, -infinity], &[infinity; 4])).unwrap();
    let (mut surrogate, rng) = (
        config.surrogate().unwrap(),
        &mut ChaCha8Rng::seed_from_u64(2),
    );
    for _ in 0..1500 {
        let point = normals(rng, 4);
        surrogate.add(&point, model(&point)).unwrap();
    }
    assert!(surrogate.update_now().unwrap());
    surrogate
}

fn claimed_error(surrogate: &Surrogate) -> f64 {
    let Learnt::Fitted(fitted) = &surrogate.learnt else {
        panic!("nothing was fitted");
    };
    fitted.error()
}

#[test]
fn a_finite_penalty_is_learnt_as_the_edge_that_it_stands_for() {
    let cut = |outside: fn(&[f64]) -> f64| {
        fitted_to(|x| if x[0] < -0.5 { outside(x) } else { normal(x) })
    };
    let edge = cut(|_| f64::NEG_INFINITY);
    assert!(claimed_error(&edge) < 0.1);
    let penalties: [fn(&[f64]) -> f64; 4] =
        [|_| -100.0, |_| -9999.0, |_| -1e6, |x| normal(x) - 9999.0];
    for penalty in penalties {
        let surrogate = cut(penalty);
        for point in [[0.0; 4], [-0.4, 1.0, 0.0, 0.0], [-1.0, 0.0, 0.0, 0.0]] {
            assert_eq!(surrogate.predict(&point), edge.predict(&point));
        }
    }
}

#[test]
fn deep_values_of_a_smooth_model_are_no_penalty() {
    let (space, rng) = (
        Config::new(2).unwrap().space(),
        &mut ChaCha8Rng::seed_from_u64(3),
    );
    for model in [normal, |x: &[f64]| -3.5 * (-0.4 * normal(x)).ln_1p()] {
        let mut evaluations = super::Evaluations::new(2, usize::MAX);
        for index in 0..5000 {
            let width = [1.0, 5.0, 40.0][index % 3];
            let point: Vec<f64> = normals(rng, 2).iter().map(|x| width * x).collect();
            evaluations.push(&point, model(&point), None);
        }
        assert!(super::support::without_penalties(&evaluations, &space).is_none());
    }
}

#[test]
fn stray_failures_leave_no_holes_but_a_failing_region_does() {
    let (rng, mut failures) = (&mut ChaCha8Rng::seed_from_u64(4), Vec::new());
    let surrogate = fitted_to(|x| {
        let fails = rng.random::<f64>() < 0.03;
        failures.extend(fails.then(|| x.to_vec()));
        if fails { f64::NAN } else { normal(x) }
    });
    let is_hole = |x: &&Vec<f64>| surrogate.predict(x).unwrap() < normal(x) - 0.5;
    assert!(failures.iter().filter(is_hole).count() < failures.len() / 10);
    // Were they taken at face value, the error would be about 5 · √0.03 = 0.87.
    assert!(
        claimed_error(&surrogate) < 0.3,
        "{}",
        claimed_error(&surrogate)
    );

    let hollow = fitted_to(|x| {
        if squared_norm(x) < 1.0 {
            f64::NAN
        } else {
            normal(x)
        }
    });
    assert!(hollow.predict(&[0.0; 4]).unwrap() < -2.0);
}
