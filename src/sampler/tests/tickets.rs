//! Many calls in flight: the draws are right, and do not depend on the order of the replies.

use super::exactness::misled;
use super::harness::{METHODS, config, standard_normal};
use super::together::{Party, calls, plain};
use crate::sampler::{Allowance, Ensemble, Method, Random, Request};
use crate::warning::WarningKind;

fn curved(request: &Request, noise: f64) -> f64 {
    let x = &request.point;
    standard_normal(&[x[0], x[1] - x[0].sin()]) + noise * Random::new(request.seed, 0).normal()
}

#[test]
fn the_draws_do_not_depend_on_the_order_of_replies_or_on_pauses() {
    for method in METHODS {
        for (chains, workers, noise) in [(3, 3, 0.0), (3, 12, 0.0), (1, 5, 0.0), (2, 8, 0.5)] {
            let mut config = config(2, method);
            config.set_noisy(noise > 0.0);
            config.set_pilot_calls(150);
            let draws = |order: u64, budgets: &[u64]| {
                let mut party = Party::new(&config, &[2.0; 2], chains, workers);
                for &budget in budgets {
                    party.run(calls(budget), order, |request| {
                        plain(curved(request, noise))
                    });
                    assert_eq!(party.ensemble.context.calls(), budget);
                }
                party.draws
            };
            let whole = draws(1, &[2500]);
            assert!(whole.iter().all(|draws| !draws.is_empty()));
            assert!(
                whole == draws(2, &[1, 37, 900, 2500]),
                "{method:?} {chains} {workers}"
            );
        }
    }
}

#[test]
fn every_chain_gets_just_the_draws_that_are_allowed() {
    for method in METHODS {
        let mut config = config(2, method);
        config.set_pilot_calls(300);
        let mut party = Party::new(&config, &[2.0; 2], 5, 20);
        for draws in [1, 700] {
            party.run(
                Allowance {
                    calls: u64::MAX,
                    draws,
                },
                1,
                |request| plain(curved(request, 0.0)),
            );
            assert!(party.draws.iter().all(|chain| chain.len() as u64 == draws));
        }
        let is_idle = party
            .ensemble
            .warnings(0)
            .iter()
            .any(|it| it.kind == WarningKind::IdleWorkers);
        assert_eq!(is_idle, method != Method::Auto);
    }
}

#[test]
fn a_frozen_wrong_surrogate_gives_the_right_posterior_with_pools() {
    let party = Party::new(&misled(Method::Auto, 0.0), &[0.0; 2], 2, 8);
    let outcome = party.sample(40_000, standard_normal).outcome();
    outcome.assert_normal(|theta| theta[0]);
    outcome.assert_normal(|theta| theta[1]);
}

#[test]
fn proposals_out_of_bounds_count_as_draws_in_a_pool() {
    let mut config = config(1, Method::Auto);
    config.set_bounds(&[0.0], &[1.0]).unwrap();
    config.set_transform_bounds(false);
    config.set_plain_probability(1.0).unwrap();
    config.set_plain_scale(0.7).unwrap();
    let party = Party::new(&config, &[0.5], 1, 3).sample(60_000, |_| 0.0);
    party.outcome().assert_uniform(|theta| theta[0]);
}

#[test]
fn an_ensemble_goes_on_from_its_record_at_any_stage() {
    for method in METHODS {
        for budget in [0, 20, 200, 1500] {
            let mut config = config(2, method);
            config.set_pilot_calls(400);
            let mut party = Party::new(&config, &[2.0; 2], 2, 2).sample(budget, standard_normal);
            let open = party.ensemble.ask(calls(u64::MAX)).unwrap().unwrap();
            let (counts, state) = (
                party.ensemble.counts(1),
                party.ensemble.state(1).map(|it| it.1),
            );
            party.ensemble = Ensemble::from_record(party.ensemble.record()).unwrap();
            assert_eq!(party.ensemble.open(), [open]);
            assert_eq!(
                (
                    party.ensemble.counts(1),
                    party.ensemble.state(1).map(|it| it.1)
                ),
                (counts, state)
            );
            party
                .sample(8000, standard_normal)
                .outcome()
                .assert_normal(|theta| theta[0]);
        }
    }
}
