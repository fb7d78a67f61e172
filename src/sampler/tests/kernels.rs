//! Each kernel's proposals are reversible for what the accept step takes them to be. One step from
//! many exact draws must then leave them exact, and the flows to and fro must match.

use super::exactness::misled;
use super::harness::{TOLERANCE, config, sample, standard_normal};
use super::residuals::{bent, with_residuals};
use crate::numeric::{mean, variance};
use crate::sampler::method::auto::Local;
use crate::sampler::method::{Kernel, MoveKind, Step, Tools};
use crate::sampler::step::{Reference, Repeats, decide};
use crate::sampler::{Ensemble, Method, Random};

const KINDS: [MoveKind; 3] = [MoveKind::Plain, MoveKind::Near, MoveKind::Far];

/// A posterior as a map from a standard normal, with its log density.
type Posterior = (fn(&[f64]) -> Vec<f64>, fn(&[f64]) -> f64);
const NORMAL: Posterior = (<[f64]>::to_vec, standard_normal);

/// The largest mean change over one step, in standard errors, among some functions of its two ends
/// that change sign when those are swapped.
fn imbalance(
    ensemble: &Ensemble,
    (draw, model): Posterior,
    propose: impl Fn(Kernel, &[f64], &mut Tools) -> Step,
) -> f64 {
    let (kernel, random) = (
        ensemble.stage.sampling().unwrap().kernels.kernel(0),
        &mut Random::new(5, 0),
    );
    let tools = &mut Tools::new(&ensemble.context.learner.charts, random);
    let mut changes: [Vec<f64>; 4] = Default::default();
    for _ in 0..25_000 {
        let x = draw(&tools.random.normals(2));
        let step = propose(kernel, &x, tools);
        let (mut y, mut from) = (x.clone(), step.from);
        for candidate in step.candidates {
            let ends = [
                (model(&y), from),
                (model(&candidate.point), candidate.reference),
            ];
            if decide(ends[0], ends[1], Repeats::default(), tools.random.uniform()).is_accepted {
                (y, from) = (candidate.point, candidate.reference);
            }
        }
        let values = [
            y[0] - x[0],
            y[1] - x[1],
            model(&y) - model(&x),
            x[0] * y[1] - y[0] * x[1],
        ];
        (changes.iter_mut().zip(values)).for_each(|(all, value)| all.push(value));
    }
    let errors = changes.map(|all| mean(&all).abs() / (variance(&all) / all.len() as f64).sqrt());
    assert!(
        errors.iter().all(|error| error.is_finite()),
        "nothing moved"
    );
    errors.into_iter().fold(0.0, f64::max)
}

fn misled_ensemble(method: Method) -> Ensemble {
    sample(&misled(method, 0.0), &[0.0; 2], 2, standard_normal)
        .sampler
        .ensemble
}

#[track_caller]
fn assert_balanced(ensemble: &Ensemble, posterior: Posterior, kinds: &[MoveKind], pools: &[usize]) {
    for (&kind, &pool) in kinds
        .iter()
        .flat_map(|kind| pools.iter().map(move |pool| (kind, pool)))
    {
        let error = imbalance(ensemble, posterior, |kernel, x, tools| {
            kernel.step(kind, x, pool, tools).unwrap()
        });
        assert!(
            error < TOLERANCE,
            "{kind:?} in a pool of {pool} is off by {error}"
        );
    }
}

#[test]
fn the_walk_and_the_papers_kernel_are_reversible() {
    let metropolis = sample(
        &config(2, Method::Metropolis),
        &[0.0; 2],
        2000,
        standard_normal,
    );
    assert_balanced(
        &metropolis.sampler.ensemble,
        NORMAL,
        &[MoveKind::Plain],
        &[1],
    );
    assert_balanced(
        &misled_ensemble(Method::Paper),
        NORMAL,
        &[MoveKind::Plain, MoveKind::Far],
        &[1],
    );
}

#[test]
fn subchains_on_a_trend_are_reversible_alone_and_in_pools() {
    let ensemble = misled_ensemble(Method::Auto);
    assert!(ensemble.context.learner.regions[0].part.trend().is_some());
    assert_balanced(&ensemble, NORMAL, &KINDS, &[1, 4]);
}

#[test]
fn hamiltonian_subchains_are_reversible_between_walls() {
    let mut config = config(2, Method::Auto);
    config.set_bounds(&[-1.0; 2], &[1.0; 2]).unwrap();
    let ensemble = with_residuals(config, &[0.1; 2], 1500, bent, bent).ensemble;
    assert!(matches!(
        ensemble.context.learner.regions[0].part.local,
        Some(Local::Squares(_))
    ));
    // Any posterior will do, so this one has exact draws: a normal pressed into the box.
    let pressed: Posterior = (
        |z| z.iter().map(|z| (0.7 * z).tanh()).collect(),
        |x| {
            x.iter()
                .map(|x| -0.5 * (x.atanh() / 0.7).powi(2) - (1.0 - x * x).ln())
                .sum()
        },
    );
    assert_balanced(&ensemble, pressed, &KINDS[1..2], &[1]);
}

#[test]
fn without_the_second_stage_correction_the_balance_fails() {
    for method in [Method::Auto, Method::Paper] {
        let uncorrected = |kernel: Kernel, x: &[f64], tools: &mut Tools| {
            let mut step = kernel.step(MoveKind::Far, x, 1, tools).unwrap();
            step.from = Reference::default();
            step.candidates
                .iter_mut()
                .for_each(|it| it.reference = step.from);
            step
        };
        assert!(imbalance(&misled_ensemble(method), NORMAL, uncorrected) > 2.0 * TOLERANCE);
    }
}

#[test]
fn without_the_states_random_place_in_a_pool_the_balance_fails() {
    let at_the_end = |kernel: Kernel, x: &[f64], tools: &mut Tools| {
        let (from, mut candidates) = kernel
            .delayed_pool(MoveKind::Near, x, [0, 16], tools)
            .unwrap();
        tools.random.shuffle(&mut candidates);
        Step {
            kind: MoveKind::Near,
            from,
            repeats: Repeats::default(),
            candidates,
            stays: 0,
        }
    };
    let mut ensemble = misled_ensemble(Method::Auto);
    ensemble.context.learner.weights.near_square = 0.02;
    ensemble.stage = crate::sampler::stage::Stage::Sampling(Box::new(
        crate::sampler::sampling::Sampling::new(&mut ensemble.context, 2, false, None).unwrap(),
    ));
    // The place matters where the weights vary much along a run of subchains.
    let narrow: Posterior = (
        |z| z.iter().map(|z| z / 5.0).collect(),
        |x| 25.0 * standard_normal(x),
    );
    assert_balanced(&ensemble, narrow, &[MoveKind::Near], &[16]);
    let error = imbalance(&ensemble, narrow, at_the_end);
    assert!(error > TOLERANCE, "{error}");
}
