//! Drives a run or a sampler that was loaded, whatever it asks for, and judges its draws.

use std::f64::consts::SQRT_2;

use super::models::Posterior;
use crate::draws::Draws;
use crate::numeric::Random;
use crate::run::{Evaluation, Offer, Run};
use crate::sampler::{Config, Event, Sampler};

const LEAST_ESS: f64 = 150.0;
const MOST_CALLS: u64 = 200_000;
/// There are some 200 comparisons, squares are skewed, and the draws vary with the processor.
const STANDARD_ERRORS: f64 = 6.0;

pub trait Patient {
    fn settings(&self) -> Config;

    /// Makes this many more calls, and adds each chain's new draws to its list.
    fn go_on(&mut self, posterior: &Posterior, calls: u64, chains: &mut Vec<Vec<Vec<f64>>>);
}

pub enum Answer {
    Value(Evaluation),
    Proposal(Vec<f64>),
}

pub fn answer(
    posterior: &Posterior,
    config: &Config,
    event: Event,
    point: &[f64],
    seed: u64,
) -> Answer {
    let random = &mut Random::new(seed, 0);
    let log_density = match event {
        Event::NeedsApproximation => return Answer::Value(posterior.approximation(point).into()),
        Event::NeedsDensity if config.is_noisy() => {
            (posterior.density)(point) + (0.5 + random.uniform()).ln()
        }
        Event::NeedsDensity => (posterior.density)(point),
        _ => {
            // Several proposals in a row may have one seed.
            thread_local!(static RANDOM: std::cell::RefCell<Random> = Random::new(1, 0).into());
            let step = |x: &f64| x + 2.0 * RANDOM.with_borrow_mut(Random::normal);
            return Answer::Proposal(point.iter().map(step).collect());
        }
    };
    let value = Evaluation::new(log_density).with_residuals(point[..config.residuals()].to_vec());
    Answer::Value(value.with_derived(point[..config.derived()].to_vec()))
}

impl Patient for Run {
    fn settings(&self) -> Config {
        self.config().clone()
    }

    fn go_on(&mut self, posterior: &Posterior, calls: u64, chains: &mut Vec<Vec<Vec<f64>>>) {
        let draws = |run: &Run, chain| {
            run.chain_draws(chain)
                .unwrap()
                .map(|it| it.0.to_vec())
                .collect()
        };
        let before: Vec<Vec<Vec<f64>>> = (0..self.chains()).map(|it| draws(self, it)).collect();
        let config = self.settings();
        // The one whose model was noisy in secret would fail the test of the model.
        self.set_check_model(!self.draws().unwrap().summary().is_ok_and(|summary| {
            summary
                .warnings
                .iter()
                .any(|it| it.kind == crate::WarningKind::UndeclaredNoise)
        }));
        self.set_max_calls(self.calls() + calls);
        self.set_draws_per_chain(u64::MAX);
        self.set_target_ess(f64::INFINITY).unwrap();
        while let Offer::Ticket(ticket) = self.ask_ticket().unwrap() {
            match answer(
                posterior,
                &config,
                ticket.event,
                &ticket.point,
                ticket.call.seed,
            ) {
                Answer::Value(value) => self.tell_ticket(ticket.id, value).unwrap(),
                Answer::Proposal(point) => {
                    self.tell_ticket_proposal(ticket.id, &point, 0.0).unwrap()
                }
            }
        }
        *chains = (0..self.chains()).map(|it| draws(self, it)).collect();
        assert!(
            chains
                .iter()
                .zip(&before)
                .all(|(now, then)| now.starts_with(then)),
            "draws were lost"
        );
    }
}

impl Patient for Sampler {
    fn settings(&self) -> Config {
        self.config().clone()
    }

    fn go_on(&mut self, posterior: &Posterior, calls: u64, chains: &mut Vec<Vec<Vec<f64>>>) {
        let (config, last) = (self.settings(), self.counts().calls + calls);
        chains.resize(1, Vec::new());
        while self.counts().calls < last {
            match self.ask().unwrap() {
                Event::WarmupStep => {}
                Event::Draw => chains[0].push(self.point().to_vec()),
                event => match answer(posterior, &config, event, self.point(), self.call_seed()) {
                    Answer::Value(value) => self.tell_evaluation(value).unwrap(),
                    Answer::Proposal(point) => self.tell_proposal(&point, 0.0).unwrap(),
                },
            }
        }
    }
}

/// Samples until each known mean and variance has enough effective draws, and compares them.
pub fn assert_goes_on_to(mut patient: impl Patient, posterior: &Posterior) {
    let (mut chains, mut calls) = (Vec::new(), 0);
    // A short chain that misses a tail understates both a variance and the spread of the squares,
    // so that spread is taken to be at least a normal's.
    let with_least_spread = |it: &(usize, f64, f64)| [(it.1, 0.0), (it.2, SQRT_2 * it.2)];
    let truths = posterior.moments.iter().flat_map(with_least_spread);
    loop {
        let more = (calls / 2).max(500);
        patient.go_on(posterior, more, &mut chains);
        calls += more;
        let mut draws = Draws::new(2 * posterior.moments.len(), chains.len()).unwrap();
        for (index, point) in (0..chains.len()).flat_map(|i| chains[i].iter().map(move |x| (i, x)))
        {
            let moments = posterior.moments.iter();
            let row = moments.flat_map(|&(i, mean, _)| [point[i], (point[i] - mean).powi(2)]);
            draws.push(index, &row.collect::<Vec<_>>(), 0.0).unwrap();
        }
        let found = draws.summary().unwrap().parameters;
        if found.len() == draws.dim() && found.iter().all(|it| it.ess_bulk > LEAST_ESS) {
            for (found, (truth, least_spread)) in found.iter().zip(truths) {
                let standard_error = found.mcse_mean.max(least_spread / found.ess_mean.sqrt());
                let error = (found.mean - truth) / standard_error;
                assert!(error.abs() < STANDARD_ERRORS, "{found:?} for {truth}");
            }
            return;
        }
        assert!(calls < MOST_CALLS, "it does not mix: {found:?}");
    }
}
