//! The types that 0.1.0 saved, under its names. These never change.
//!
//! Fields that are not listed are skipped. They held the random generator, half-made steps and
//! tuning that is learnt again from the evaluations.

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::checkpoint::common::{Draws, Limits, Need, SavedCounts, Settings, Shape};
use crate::draws::CsvPosition;
use crate::sampler::Counts;
use crate::surrogate::{Fitted, NeighborAverage};

#[derive(Deserialize)]
pub struct Run {
    pub setup: Setup,
    pub chains: Vec<Chain>,
    pub csv_positions: Vec<CsvPosition>,
}

#[derive(Deserialize)]
pub struct Setup {
    pub config: Settings,
    pub seed_was_given: bool,
    pub starts: Vec<Vec<f64>>,
    pub tag: String,
    pub limits: Limits,
}

#[derive(Deserialize)]
pub struct Chain {
    pub sampler: Sampler,
    pub draws: Draws,
    /// Draws past the run's limit, which count once that is raised.
    pub surplus: Vec<Stay>,
    /// Present if the chain shares its evaluations.
    pub next_exchange: Option<u64>,
    pub model_seconds: f64,
    pub library_seconds: f64,
}

#[derive(Deserialize)]
pub struct Stay {
    pub point: Vec<f64>,
    pub log_density: f64,
    pub draws: u64,
}

#[derive(Deserialize)]
pub struct Sampler {
    pub config: Settings,
    pub current: Site,
    /// The log density at `current`, which is NaN until the start has one.
    pub value: f64,
    pub draws_due: f64,
    pub phase: Phase,
    pub task: Task,
    pub walk: Walk,
    pub delayed: Delayed,
    pub memory: Memory,
    #[serde(with = "SavedCounts")]
    pub counts: Counts,
    pub findings: Findings,
    /// The open request, its point and its seed.
    pub owed: Option<Need>,
    pub point: Vec<f64>,
    pub call_seed: u64,
}

#[derive(Deserialize)]
pub struct Site {
    pub theta: Vec<f64>,
    pub log_jacobian: f64,
}

#[derive(Deserialize)]
pub enum Phase {
    Starting,
    Checking,
    Climbing { best: Camp },
    Learning(IgnoredAny),
    Sampling,
}

/// The best place that a climb has found.
#[derive(Deserialize)]
pub struct Camp {
    pub shape: Shape,
}

#[derive(Deserialize)]
pub enum Task {
    Idle,
    Propose(IgnoredAny),
    Screen(IgnoredAny),
    Evaluate(Site, Purpose),
    /// The move is decided, and its draws are still to be given out.
    Conclude(IgnoredAny),
}

#[derive(Deserialize)]
pub enum Purpose {
    /// The log ratio is the change in the density of the free coordinates, plus `offset`.
    Decide {
        arm: Arm,
        offset: f64,
    },
    /// The same with no offset.
    Walk,
    Scout,
    Warmup(IgnoredAny),
}

#[derive(Deserialize, PartialEq)]
pub enum Arm {
    Plain,
    Near,
    Far,
}

#[derive(Deserialize)]
pub struct Walk {
    pub shape: Shape,
    pub scale: f64,
}

#[derive(Deserialize)]
pub enum Delayed {
    None,
    Paper {
        average: Box<NeighborAverage>,
        proposal_scale: f64,
        plain_probability: f64,
    },
    Auto {
        fitted: Box<Fitted>,
    },
}

#[derive(Deserialize)]
pub struct Memory {
    pub evaluations: Evaluations,
    /// Rows of the caller's point and value.
    pub outbox: Vec<f64>,
    pub trace: Trace,
}

/// In free coordinates, with the Jacobian in the densities and the approximations.
#[derive(Deserialize)]
pub struct Evaluations {
    pub points: Vec<f64>,
    pub densities: Vec<f64>,
    pub approximations: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Trace {
    /// Rows of a state in free coordinates and its density there.
    pub rows: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Findings {
    pub first_failure: Option<Vec<f64>>,
    pub undeclared_noise: Option<[f64; 2]>,
    pub flat_parameters: Vec<usize>,
    pub noise_variance: Option<f64>,
    pub frozen_points: u64,
    pub unsettled: bool,
    pub checks: Vec<[f64; 2]>,
}
