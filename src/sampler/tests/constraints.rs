//! Constraints that the model enforces by giving no density.

use super::harness::{METHODS, config, sample};
use crate::numeric::squared_norm;
use crate::sampler::{Config, Method};

fn in_unit_cube(dim: usize, method: Method) -> Config {
    let mut config = config(dim, method);
    config.set_bounds(&vec![0.0; dim], &vec![1.0; dim]).unwrap();
    config
}

fn flat_if(is_allowed: bool) -> f64 {
    f64::from(is_allowed).ln()
}

fn ordered(theta: &[f64]) -> f64 {
    flat_if(theta.is_sorted())
}

/// Standardises the order statistics of five uniforms.
fn standard_order(theta: &[f64], axis: usize) -> f64 {
    let mean = (axis + 1) as f64 / 6.0;
    (theta[axis] - mean) / (mean * (1.0 - mean) / 7.0).sqrt()
}

#[test]
fn a_start_where_edges_meet_is_left() {
    for method in METHODS {
        let outcome = sample(&in_unit_cube(3, method), &[0.5; 3], 20_000, ordered);
        outcome.assert_uniform(|theta| (1.0 - theta[0]).powi(3));
        outcome.assert_uniform(|theta| (theta[1] / theta[2]).powi(2));
        assert_eq!(outcome.warnings(), []);
    }
}

#[test]
fn auto_learns_an_order() {
    let outcome = sample(&in_unit_cube(5, Method::Auto), &[0.5; 5], 10_000, ordered);
    outcome.assert_uniform(|theta| (1.0 - theta[0]).powi(5));
    outcome.assert_uniform(|theta| (theta[2] / theta[3]).powi(3));
    let jump = outcome.jump_per_call(standard_order);
    assert!(jump > 0.5, "{jump}");
}

#[test]
fn auto_learns_a_sum() {
    let total = |theta: &[f64]| theta.iter().sum::<f64>();
    let model = |theta: &[f64]| flat_if(total(theta) < 1.0);
    let outcome = sample(&in_unit_cube(5, Method::Auto), &[0.1; 5], 10_000, model);
    outcome.assert_uniform(|theta| total(theta).powi(5));
    outcome.assert_uniform(|theta| (1.0 - theta[3]).powi(5));
    // Each share is distributed as the least of five uniforms.
    let jump = outcome.jump_per_call(|theta, axis| standard_order(&theta[axis..], 0));
    assert!(jump > 0.5, "{jump}");
}

#[test]
fn auto_learns_a_curved_edge() {
    let model = |theta: &[f64]| flat_if(squared_norm(theta) < 1.0);
    let outcome = sample(&config(4, Method::Auto), &[0.1; 4], 10_000, model);
    outcome.assert_uniform(|theta| squared_norm(theta).powi(2));
    let jump = outcome.jump_per_call(|theta, axis| theta[axis] * 6.0_f64.sqrt());
    assert!(jump > 0.6, "{jump}");
}
