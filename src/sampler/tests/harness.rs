//! Drives a sampler by ask and tell, and compares its draws with known quantiles.

use crate::numeric::{mean, squared_norm, variance};
use crate::sampler::{Config, Event, Method, Random, Sampler};
use crate::warning::WarningKind;

pub const METHODS: [Method; 3] = [Method::Auto, Method::Paper, Method::Metropolis];
/// In standard errors. Batch means estimate those, so the ratio has a Student-t's tails.
pub const TOLERANCE: f64 = 4.5;
const BATCHES: usize = 50;

pub fn config(dim: usize, method: Method) -> Config {
    let mut config = Config::new(dim).unwrap();
    config.set_seed(7);
    config.set_method(method);
    config
}

pub fn standard_normal(theta: &[f64]) -> f64 {
    -0.5 * squared_norm(theta)
}

/// A model and whatever else the caller may be asked for.
pub trait Caller {
    fn density(&mut self, theta: &[f64], seed: u64) -> f64;

    fn approximation(&mut self, _theta: &[f64]) -> f64 {
        unreachable!("no approximation was turned on")
    }

    fn proposal(&mut self, _theta: &[f64], _random: &mut Random) -> (Vec<f64>, f64) {
        unreachable!("no proposal was turned on")
    }
}

impl<Model: FnMut(&[f64]) -> f64> Caller for Model {
    fn density(&mut self, theta: &[f64], _seed: u64) -> f64 {
        self(theta)
    }
}

pub struct Outcome {
    pub sampler: Sampler,
    pub draws: Vec<Vec<f64>>,
}

pub fn sample(config: &Config, start: &[f64], calls: u64, caller: impl Caller) -> Outcome {
    let mut outcome = Outcome {
        sampler: Sampler::new(config, start).unwrap(),
        draws: Vec::new(),
    };
    outcome.extend_to(calls, caller);
    outcome
}

impl Outcome {
    pub fn extend_to(&mut self, calls: u64, mut caller: impl Caller) {
        let (sampler, mut random) = (&mut self.sampler, Random::new(99, 0));
        loop {
            let event = sampler.ask().unwrap();
            let theta = sampler.point().to_vec();
            match event {
                Event::NeedsDensity if sampler.counts().calls == calls => return,
                Event::NeedsDensity => sampler
                    .tell(caller.density(&theta, sampler.call_seed()))
                    .unwrap(),
                Event::NeedsApproximation => sampler.tell(caller.approximation(&theta)).unwrap(),
                Event::NeedsPlainProposal | Event::NeedsDelayedProposal => {
                    let (proposal, log_ratio) = caller.proposal(&theta, &mut random);
                    sampler.tell_proposal(&proposal, log_ratio).unwrap();
                }
                Event::Draw => self.draws.push(theta),
                Event::WarmupStep => {}
            }
        }
    }

    fn batch_means(&self, feature: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        let values: Vec<f64> = self.draws.iter().map(|theta| feature(theta)).collect();
        values
            .chunks_exact(values.len() / BATCHES)
            .map(mean)
            .collect()
    }

    /// The worst error, in standard errors, at the 5%, 50% and 95% points of a function of the
    /// parameters that ought to be standard normal.
    pub fn error(&self, normal: impl Fn(&[f64]) -> f64) -> f64 {
        let error_at = |(point, share): (f64, f64)| {
            let shares = self.batch_means(|theta| f64::from(normal(theta) < point));
            (mean(&shares) - share).abs() / (variance(&shares) / (BATCHES - 1) as f64).sqrt()
        };
        let errors = [(-1.644_853_6, 0.05), (0.0, 0.5), (1.644_853_6, 0.95)].map(error_at);
        errors.into_iter().fold(0.0, f64::max)
    }

    #[track_caller]
    pub fn assert_normal(&self, normal: impl Fn(&[f64]) -> f64) {
        let (error, method) = (self.error(normal), self.sampler.config().method());
        assert!(
            error < TOLERANCE,
            "{method:?} is off by {error} standard errors"
        );
    }

    #[track_caller]
    pub fn assert_uniform(&self, uniform: impl Fn(&[f64]) -> f64) {
        // This line takes the uniform's 5%, 50% and 95% points to the normal's.
        self.assert_normal(|theta| (uniform(theta) - 0.5) / 0.45 * 1.644_853_6);
    }

    /// The mean squared jump per model call after warm-up, in coordinates that ought to be standard
    /// normal, scaled so that independent draws give 1.
    pub fn jump_per_call(&self, normal: impl Fn(&[f64], usize) -> f64) -> f64 {
        let (counts, dim) = (self.sampler.counts(), self.draws[0].len());
        let jump = |pair: &[Vec<f64>]| -> f64 {
            let change = |axis| normal(&pair[1], axis) - normal(&pair[0], axis);
            (0..dim).map(|axis| change(axis).powi(2)).sum()
        };
        let total: f64 = self.draws.windows(2).map(jump).sum();
        total / (2 * dim) as f64 / (counts.calls - counts.warmup_calls) as f64
    }

    pub fn warnings(&self) -> Vec<WarningKind> {
        self.sampler
            .warnings()
            .iter()
            .map(|warning| warning.kind)
            .collect()
    }

    #[track_caller]
    pub fn warning(&self, kind: WarningKind) -> String {
        let warnings = self.sampler.warnings();
        let found = warnings.iter().find(|warning| warning.kind == kind);
        found
            .unwrap_or_else(|| panic!("no {kind:?} among {warnings:?}"))
            .message
            .clone()
    }
}
