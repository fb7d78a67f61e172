//! What every later version can go on from. `sampler::record` says what the fields mean.

use serde::{Deserialize, Serialize};

use crate::checkpoint::common::{Need, SavedCounts, Settings, Shape};
use crate::error::Result;
use crate::sampler::Counts;
use crate::sampler::record::{self, ChainRecord, Evaluated, Findings, Move, OpenRequest, Warmup};
use crate::surrogate::{Fitted, NeighborAverage};

#[derive(Serialize, Deserialize)]
pub struct Record {
    settings: Settings,
    workers: usize,
    search_count: Option<usize>,
    search_starts: Vec<Vec<f64>>,
    next_ticket: u64,
    #[serde(with = "SavedEvaluated")]
    evaluations: Evaluated,
    #[serde(with = "SavedEvaluated")]
    states: Evaluated,
    shape: Shape,
    scale: f64,
    #[serde(with = "SavedWarmup")]
    warmup: Warmup,
    #[serde(with = "SavedFindings")]
    findings: Findings,
    kernel: Option<Kernel>,
    chains: Vec<Chain>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Evaluated")]
struct SavedEvaluated {
    points: Vec<f64>,
    log_densities: Vec<f64>,
    approximations: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Warmup")]
enum SavedWarmup {
    Searching,
    Learning,
    Over { settled: bool },
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Findings")]
struct SavedFindings {
    first_failure: Option<Vec<f64>>,
    undeclared_noise: Option<[f64; 2]>,
    flat_parameters: Vec<usize>,
    noise_variance: Option<f64>,
    surrogate_checks: Vec<[f64; 2]>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "record::Kernel")]
enum SavedKernel {
    Average {
        average: Box<NeighborAverage>,
        proposal_scale: f64,
        plain_probability: f64,
    },
    Frozen {
        fitted: Box<Fitted>,
        points: u64,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Kernel(#[serde(with = "SavedKernel")] record::Kernel);

#[derive(Serialize, Deserialize)]
struct Chain {
    #[serde(with = "SavedCounts")]
    counts: Counts,
    point: Vec<f64>,
    log_density: Option<f64>,
    derived: Vec<f64>,
    draws_due: f64,
    outbox: Vec<f64>,
    open: Vec<Request>,
}

#[derive(Serialize, Deserialize)]
struct Request {
    ticket: u64,
    event: Need,
    point: Vec<f64>,
    seed: u64,
    /// Present if the reply decides a move.
    log_offset: Option<f64>,
    is_delayed: bool,
}

impl Record {
    pub fn of(live: record::Record) -> Self {
        Self {
            settings: Settings::of(&live.config),
            workers: live.workers,
            search_count: live.search_count,
            search_starts: live.search_starts,
            next_ticket: live.next_ticket,
            evaluations: live.evaluations,
            states: live.states,
            shape: Shape::of(&live.shape),
            scale: live.scale,
            warmup: live.warmup,
            findings: live.findings,
            kernel: live.kernel.map(Kernel),
            chains: live.chains.into_iter().map(Chain::of).collect(),
        }
    }

    /// The result is still to be validated, which `from_record` does.
    pub fn restore(self) -> Result<record::Record> {
        Ok(record::Record {
            config: self.settings.restore()?,
            workers: self.workers,
            search_count: self.search_count,
            search_starts: self.search_starts,
            next_ticket: self.next_ticket,
            evaluations: self.evaluations,
            states: self.states,
            shape: self.shape.restore()?,
            scale: self.scale,
            warmup: self.warmup,
            findings: self.findings,
            kernel: self.kernel.map(|kernel| kernel.0),
            chains: self.chains.into_iter().map(Chain::restore).collect(),
        })
    }
}

impl Chain {
    fn of(live: ChainRecord) -> Self {
        let request = |open: OpenRequest| Request {
            ticket: open.ticket,
            event: Need(open.event),
            point: open.point,
            seed: open.seed,
            log_offset: open.decides.map(|it| it.log_offset),
            is_delayed: open.decides.is_some_and(|it| it.is_delayed),
        };
        Self {
            counts: live.counts,
            point: live.point,
            log_density: live.log_density,
            derived: live.derived,
            draws_due: live.draws_due,
            outbox: live.outbox,
            open: live.open.into_iter().map(request).collect(),
        }
    }

    fn restore(self) -> ChainRecord {
        let request = |saved: Request| OpenRequest {
            ticket: saved.ticket,
            event: saved.event.0,
            point: saved.point,
            seed: saved.seed,
            decides: saved.log_offset.map(|log_offset| Move {
                log_offset,
                is_delayed: saved.is_delayed,
            }),
        };
        ChainRecord {
            counts: self.counts,
            point: self.point,
            log_density: self.log_density,
            derived: self.derived,
            draws_due: self.draws_due,
            outbox: self.outbox,
            open: self.open.into_iter().map(request).collect(),
        }
    }
}
