//! What an ensemble asks for, what it is told, and what it gives out.

use serde::{Deserialize, Serialize};

/// Why [`ask`](crate::Sampler::ask) returned. [`point`](crate::Sampler::point) gives the point concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The chain needs the model's log density at the point. Answer with [`tell`](crate::Sampler::tell).
    NeedsDensity,
    /// A transition has ended at the point, which is a posterior draw.
    Draw,
    /// A step of warm-up has ended at the point.
    WarmupStep,
    /// The chain needs the caller's approximation at the point. Answer with [`tell`](crate::Sampler::tell).
    NeedsApproximation,
    /// The chain needs a plain proposal from the point. Answer with [`tell_proposal`](crate::Sampler::tell_proposal).
    NeedsPlainProposal,
    /// The chain needs a delayed proposal from the point. Answer with [`tell_proposal`](crate::Sampler::tell_proposal).
    NeedsDelayedProposal,
}

/// Something that only the caller can supply.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub ticket: u64,
    /// One of the events that begin with `Needs`.
    pub event: Event,
    pub chain: usize,
    pub point: Vec<f64>,
    /// For the model's own random numbers.
    pub seed: u64,
}

/// The model's answer. An empty vector means that it gave none of those.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reply {
    pub log_density: f64,
    pub residuals: Vec<f64>,
    pub derived: Vec<f64>,
}

/// How far an ensemble may go, counted from its beginning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Allowance {
    /// Model calls over all its chains.
    pub calls: u64,
    /// Draws of each chain.
    pub draws: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Output {
    Draw {
        chain: usize,
        point: Vec<f64>,
        log_density: f64,
        derived: Vec<f64>,
        repeats: u64,
    },
    /// Warm-up has been reopened, and every draw so far is void.
    Discard,
}
