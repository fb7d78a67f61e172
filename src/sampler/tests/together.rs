//! Drives an ensemble by tickets, as a scheduler would.

use super::harness::Outcome;
use crate::sampler::{Allowance, Config, Ensemble, Output, Random, Reply, Request};

pub struct Party {
    pub ensemble: Ensemble,
    pub draws: Vec<Vec<Vec<f64>>>,
    pub discards: usize,
    workers: usize,
}

pub fn plain(log_density: f64) -> Reply {
    Reply {
        log_density,
        residuals: Vec::new(),
        derived: Vec::new(),
    }
}

pub fn calls(calls: u64) -> Allowance {
    Allowance {
        calls,
        draws: u64::MAX,
    }
}

impl Party {
    pub fn new(config: &Config, start: &[f64], chains: usize, workers: usize) -> Self {
        let mut ensemble = Ensemble::new(config, &vec![start.to_vec(); chains]).unwrap();
        ensemble.set_workers(workers);
        Self {
            ensemble,
            draws: vec![Vec::new(); chains],
            discards: 0,
            workers,
        }
    }

    /// Answers the open requests in an order that the seed gives, until the allowance is used up.
    pub fn run(
        &mut self,
        allowance: Allowance,
        order: u64,
        mut model: impl FnMut(&Request) -> Reply,
    ) {
        let (mut open, mut random) = (self.ensemble.open(), Random::new(order, 0));
        loop {
            while open.len() < self.workers
                && let Some(request) = self.ensemble.ask(allowance).unwrap()
            {
                open.push(request);
            }
            while let Some(output) = self.ensemble.take_output() {
                match output {
                    Output::Draw {
                        chain,
                        point,
                        repeats,
                        ..
                    } => self.draws[chain].extend(vec![point; repeats as usize]),
                    Output::Discard => {
                        self.draws.iter_mut().for_each(Vec::clear);
                        self.discards += 1;
                    }
                }
            }
            if open.is_empty() {
                return self.ensemble.validate().unwrap();
            }
            let request = open.swap_remove(random.index(open.len()));
            self.ensemble.tell(request.ticket, model(&request)).unwrap();
        }
    }

    pub fn sample(mut self, budget: u64, model: impl Fn(&[f64]) -> f64) -> Self {
        self.run(calls(budget), 0, |request| plain(model(&request.point)));
        self
    }

    /// The chains' draws, one chain after another.
    pub fn outcome(&self) -> Outcome {
        Outcome {
            sampler: self.ensemble.sampler(0).unwrap(),
            draws: self.draws.concat(),
        }
    }

    /// The share of the proposals after warm-up that moved a chain.
    pub fn acceptance(&self) -> f64 {
        let counts = (0..self.draws.len()).map(|chain| self.ensemble.counts(chain));
        let pairs = counts.map(|it| [it.delayed_accepted, it.calls - it.warmup_calls]);
        let [accepted, calls] =
            pairs.fold([0; 2], |sum, pair| [sum[0] + pair[0], sum[1] + pair[1]]);
        accepted as f64 / calls as f64
    }
}
