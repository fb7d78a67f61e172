use nalgebra::DMatrix;

use super::*;
use crate::numeric::squared_norm;
use crate::sampler::Random;

const DIM: usize = 4;

/// Maps standard normal draws to a point and its log density.
type Shape = fn(&[f64]) -> (Vec<f64>, f64);

fn normal_density(z: &[f64]) -> f64 {
    -0.5 * squared_norm(&z[..DIM])
}

fn turned_ridge(z: &[f64]) -> (Vec<f64>, f64) {
    let (along, across) = (z[0], z[0] * z[0] + 0.05 * z[1]);
    let point = vec![
        0.8 * along + 0.6 * across,
        0.6 * along - 0.8 * across,
        z[2],
        z[3] + along,
    ];
    (point, normal_density(z))
}

fn funnel(z: &[f64]) -> (Vec<f64>, f64) {
    let scale = (1.5 * z[0]).exp();
    (
        vec![z[1] * scale, z[2] * scale, z[3] * scale, z[0]],
        normal_density(z) - 4.5 * z[0],
    )
}

fn lognormal(z: &[f64]) -> (Vec<f64>, f64) {
    let logs = [z[0], 0.6 * z[0] + 0.8 * z[1], z[2], z[3]];
    (
        logs.map(f64::exp).to_vec(),
        normal_density(z) - logs.iter().sum::<f64>(),
    )
}

fn student(z: &[f64]) -> (Vec<f64>, f64) {
    let scale = (3.0 / squared_norm(&z[DIM..])).sqrt();
    let point: Vec<f64> = z[..DIM].iter().map(|x| x * scale).collect();
    let density = -3.5 * (squared_norm(&point) / 3.0).ln_1p();
    (point, density)
}

const SHAPES: [(&str, Shape); 4] = [
    ("ridge", turned_ridge),
    ("funnel", funnel),
    ("lognormal", lognormal),
    ("student", student),
];

fn fitted(shape: Shape) -> (Sample, Whitening, Flow) {
    let mut random = Random::new(1, 0);
    let rows: Vec<_> = (0..2000).map(|_| shape(&random.normals(DIM + 3))).collect();
    let sample = Sample::new(
        DIM,
        rows.iter().map(|(point, density)| (&point[..], *density)),
    );
    let normal = Whitening::of(&sample).unwrap();
    let flow = Search {
        sample: &sample,
        shape: &normal,
        previous: None,
        may_polish: true,
    }
    .best_flow();
    (sample, normal, flow)
}

#[test]
fn hard_shapes_become_nearly_normal() {
    for (name, shape) in SHAPES {
        let (sample, normal, flow) = fitted(shape);
        let before = sample.mismatch(&normal);
        let after = sample
            .transformed(|x| flow.straighten(x))
            .mismatch(flow.whitening());
        assert!(
            after < 0.3 && after < before / 10.0,
            "{name}: from {before} to {after}"
        );
    }
}

#[test]
fn a_normal_gets_no_layers() {
    let (_, _, flow) = fitted(|z| (vec![z[0], z[0] + 0.1 * z[1], z[2], z[3]], normal_density(z)));
    assert!(flow.is_linear());
}

/// The chain is exact only if these two hold.
#[test]
fn inverse_and_jacobian_are_right() {
    for (name, shape) in SHAPES {
        let (sample, _, flow) = fitted(shape);
        let mut constants = Vec::new();
        for point in sample.points().take(50) {
            let (white, log_jacobian) = flow.forward(point);
            for (back, x) in flow.inverse(&white).iter().zip(point) {
                assert!(
                    (back - x).abs() < 1e-9 * (1.0 + x.abs()),
                    "{name}: {x} became {back}"
                );
            }
            let derivative = |row: usize, column: usize| {
                let moved = |step: f64| {
                    let mut moved = white.clone();
                    moved[column] += step;
                    flow.inverse(&moved)[row]
                };
                (moved(1e-6) - moved(-1e-6)) / 2e-6
            };
            let volume = DMatrix::from_fn(DIM, DIM, derivative).determinant().abs();
            constants.push(log_jacobian + volume.ln());
        }
        let varies = constants
            .iter()
            .any(|constant| (constant - constants[0]).abs() > 1e-5);
        assert!(!varies, "{name}: {constants:?}");
    }
}

#[test]
fn a_point_whose_inverse_overflows_has_none() {
    let (_, _, flow) = fitted(student);
    assert!(flow.exact_inverse(&[2.0; DIM]).is_some());
    assert_eq!(flow.exact_inverse(&[1e3; DIM]), None);
}
