//! Seeded chains for the tests.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Chain, ChainRecord, Draws, State};
use crate::sampler::{Counts, Stats};

/// A standard normal autoregression with `states` moves, each held for 1 to `hold` draws.
pub fn chain(seed: u64, dim: usize, states: usize, hold: u64, correlation: f64) -> Chain {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut point: Vec<f64> = (0..dim).map(|_| rng.sample(StandardNormal)).collect();
    let mut chain = Chain::new(dim);
    for _ in 0..states {
        for value in &mut point {
            let noise: f64 = rng.sample(StandardNormal);
            *value = correlation * *value + (1.0 - correlation * correlation).sqrt() * noise;
        }
        let state = State {
            point: &point,
            log_density: -point.iter().map(|value| value * value).sum::<f64>() / 2.0,
            derived: &[],
            repeats: rng.random_range(1..=hold),
        };
        chain.push_state(state).unwrap();
    }
    chain
}

/// A chain with a function applied to each parameter, given its index and value.
pub fn mapped(chain: &Chain, function: impl Fn(usize, f64) -> f64) -> Chain {
    let mut mapped = Chain::new(chain.dim());
    for state in chain.states() {
        let values = state.point.iter().enumerate();
        let point: Vec<f64> = values
            .map(|(index, &value)| function(index, value))
            .collect();
        mapped
            .push_state(State {
                point: &point,
                ..state
            })
            .unwrap();
    }
    mapped
}

/// A chain with derived quantities, each a function of the point.
pub fn with_derived(chain: &Chain, function: impl Fn(&[f64]) -> Vec<f64>) -> Chain {
    let count = function(&vec![0.0; chain.dim()]).len();
    let mut extended = Chain::with_derived(chain.dim(), count);
    for state in chain.states() {
        let derived = &function(state.point);
        extended.push_state(State { derived, ..state }).unwrap();
    }
    extended
}

/// Derived quantities are named `g1` and so on.
pub fn draws(chains: impl IntoIterator<Item = Chain>) -> Draws {
    let chains: Vec<Chain> = chains.into_iter().collect();
    let mut draws = Draws::new(chains[0].dim(), chains.len()).unwrap();
    let names = (1..=chains[0].derived_count()).map(|number| format!("g{number}"));
    draws.set_derived(&names.collect::<Vec<_>>()).unwrap();
    for (index, chain) in chains.into_iter().enumerate() {
        draws.set_chain(index, chain).unwrap();
    }
    draws
}

pub fn record() -> ChainRecord {
    let counts = Counts {
        calls: 5000,
        warmup_calls: 1000,
        plain_proposed: 200,
        plain_accepted: 50,
        delayed_proposed: 38_000,
        delayed_passed: 3800,
        delayed_accepted: 3040,
        ..Counts::default()
    };
    let checks = chain(99, 2, 1000, 1, 0.0);
    let check = |state: State| [state.log_density, state.log_density + 0.3 * state.point[0]];
    let stats = Stats {
        counts,
        stored_points: 5000,
        expected_warmup_calls: 1000,
        surrogate_error: 0.3,
        surrogate_checks: checks.states().map(check).collect(),
        noise_variance: f64::NAN,
        particle_factor: f64::NAN,
    };
    ChainRecord {
        stats,
        warnings: Vec::new(),
        settings: vec![("method", "auto".to_owned())],
        model_seconds: 30.0,
        library_seconds: 0.25,
    }
}
