use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{ChiSquared, StandardNormal};
use statrs::function::gamma::ln_gamma;

use super::bridge::log_normaliser;
use super::vectors::{mean, squared_norm};

type Random = ChaCha8Rng;

fn normals(random: &mut Random, dim: usize) -> Vec<f64> {
    (0..dim).map(|_| random.sample(StandardNormal)).collect()
}

fn log_normal(point: &[f64]) -> f64 {
    -0.5 * (squared_norm(point) + point.len() as f64 * TAU.ln())
}

/// Checks the estimates from many samples against the true value, and gives their typical error.
fn check(
    (repeats, count): (u64, usize),
    truth: f64,
    mut draw: impl FnMut(&mut Random) -> Vec<f64>,
    log_density: impl Fn(&[f64]) -> f64,
) -> f64 {
    let (mut errors, mut scores) = (Vec::new(), Vec::new());
    for seed in 0..repeats {
        let mut random = Random::seed_from_u64(1000 + seed);
        let points: Vec<_> = (0..count).map(|_| draw(&mut random)).collect();
        let (value, error) = log_normaliser(&points, &log_density, seed).unwrap();
        errors.push(value - truth);
        scores.push((value - truth) / error);
    }
    let root_mean_square = |values: &[f64]| (squared_norm(values) / repeats as f64).sqrt();
    // Four standard errors, for the mean of standard scores and for their spread. The stated error
    // is meant to err on the large side, by up to a factor of √2.
    let allowed = 4.0 / (repeats as f64).sqrt();
    let (bias, spread) = (mean(&scores), root_mean_square(&scores));
    assert!(bias.abs() < allowed, "mean score {bias}");
    assert!(spread < 1.0 + allowed / 2f64.sqrt(), "spread {spread}");
    assert!(spread > 0.7 - allowed / 2.0, "spread {spread}");
    root_mean_square(&errors)
}

#[test]
fn a_correlated_normal_on_awkward_scales_at_a_low_level() {
    let scale = |axis: usize| 10f64.powf(-8.0 + 16.0 * axis as f64 / 9.0);
    let draw = |random: &mut Random| {
        let white = normals(random, 10);
        let shifted = |i: usize| 1e3 + white[0] + if i > 0 { 1e-3 * white[i] } else { 0.0 };
        (0..10).map(|i| scale(i) * shifted(i)).collect()
    };
    let density = |point: &[f64]| {
        let unit = |i: usize| point[i] / scale(i) - 1e3;
        let white = |i| {
            if i > 0 {
                1e3 * (unit(i) - unit(0))
            } else {
                unit(0)
            }
        };
        log_normal(&(0..10).map(white).collect::<Vec<_>>()) - 1e9
    };
    assert!(check((100, 600), 9.0 * 1e-3f64.ln() - 1e9, draw, density) < 0.02);
}

#[test]
fn bananas() {
    let bend = |point: &[f64], sign: f64| {
        let mut bent = point.to_vec();
        bent[1] += sign * 3.0 * point[0] * point[0];
        bent
    };
    for dim in [2, 10] {
        let draw = |random: &mut Random| bend(&normals(random, dim), 1.0);
        assert!(check((40, 600), 0.0, draw, |x| log_normal(&bend(x, -1.0))) < 0.04);
    }
}

#[test]
fn far_modes_of_unequal_weight_and_width() {
    let draw = |random: &mut Random| match random.random_bool(0.2) {
        true => normals(random, 5)
            .iter()
            .map(|x| 100.0 + 0.01 * x)
            .collect(),
        false => normals(random, 5),
    };
    let density = |point: &[f64]| {
        let white: Vec<f64> = point.iter().map(|x| (x - 100.0) / 0.01).collect();
        (0.8f64.ln() + log_normal(point)).max((0.2f64 * 1e10).ln() + log_normal(&white))
    };
    assert!(check((40, 600), 0.0, draw, density) < 0.04);
}

#[test]
fn tails_with_no_variance() {
    let draw = |random: &mut Random| {
        let scale = (2.0 / random.sample(ChiSquared::<f64>::new(2.0).unwrap())).sqrt();
        normals(random, 6).iter().map(|x| scale * x).collect()
    };
    let density = |point: &[f64]| -4.0 * (squared_norm(point) / 2.0).ln_1p();
    assert!(check((40, 600), 3.0 * TAU.ln() - ln_gamma(4.0), draw, density) < 0.04);
}

#[test]
fn a_box_with_no_density_outside() {
    for (dim, outside) in [(1, f64::NAN), (8, f64::NEG_INFINITY)] {
        let draw = |random: &mut Random| (0..dim).map(|_| random.random_range(0.0..2.0)).collect();
        let density = |point: &[f64]| match point.iter().all(|x| (0.0..2.0).contains(x)) {
            true => 0.0,
            false => outside,
        };
        assert!(check((40, 400), dim as f64 * 2f64.ln(), draw, density) < 0.06);
    }
}

#[test]
fn the_error_allows_for_autocorrelation_and_repeats() {
    let mut state = vec![0.0; 8];
    let draw = |random: &mut Random| {
        if random.random_bool(0.4) {
            for (x, step) in state.iter_mut().zip(normals(random, 8)) {
                *x = 0.6 * *x + 0.8 * step;
            }
        }
        state.clone()
    };
    assert!(check((100, 600), 0.0, draw, log_normal) < 0.1);
}

#[test]
fn a_hundred_dimensions_with_many_points_or_few() {
    for count in [100, 2000] {
        assert!(check((6, count), 0.0, |random| normals(random, 100), log_normal) < 0.3);
    }
}

#[test]
fn what_cannot_be_estimated_is_refused() {
    let mut random = Random::seed_from_u64(1);
    let points: Vec<_> = (0..200).map(|_| normals(&mut random, 2)).collect();
    assert!(log_normaliser(&points, log_normal, 1).is_some());
    assert_eq!(log_normaliser(&points[..10], log_normal, 1), None);
    assert_eq!(log_normaliser(&vec![vec![1.0]; 200], log_normal, 1), None);
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(log_normaliser(&points, |_| value, 1), None);
    }
    let only_at_points = |x: &[f64]| {
        if points.iter().any(|p| p == x) {
            0.0
        } else {
            -1e3
        }
    };
    assert_eq!(log_normaliser(&points, only_at_points, 1), None);
}
