//! What a run and its workers in other processes send each other.

use serde::{Deserialize, Serialize};

use crate::checkpoint::{Kind, Payload};
use crate::error::{Error, ErrorKind, Result, require};
use crate::run::Ticket;
use crate::run::schedule::Answer;

/// What a worker must know of the chain that it serves.
#[derive(Serialize, Deserialize)]
pub struct Loan {
    pub chain: usize,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub residuals: usize,
    pub derived: usize,
}

/// Tickets on their way to the workers.
#[derive(Serialize, Deserialize)]
pub struct Orders {
    /// Ties the reports to these orders.
    pub serial: u64,
    pub chains: usize,
    /// Start no call after this long.
    pub seconds: f64,
    pub tickets: Vec<Ticket>,
}

/// A worker's answer to one set of orders.
#[derive(Serialize, Deserialize)]
pub struct Report {
    pub serial: u64,
    pub worker: usize,
    /// Each with its ticket, and the seconds that it took.
    pub answers: Vec<(u64, Answer, f64)>,
    pub stop_requested: bool,
    pub failure: Option<Failure>,
}

/// An error on its way to the run.
#[derive(Serialize, Deserialize)]
pub struct Failure {
    #[serde(with = "KindOfFailure")]
    kind: ErrorKind,
    message: String,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "ErrorKind")]
enum KindOfFailure {
    Argument,
    Model,
    Io,
    Checkpoint,
    Memory,
    Internal,
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        Self {
            kind: error.kind(),
            message: error.to_string(),
        }
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::new(failure.kind, failure.message)
    }
}

impl Payload for Loan {
    const KIND: Kind = Kind::LentChain;

    fn validate(&self) -> Result<()> {
        require!(
            self.lower.len() == self.upper.len(),
            "its bounds differ in length"
        );
        Ok(())
    }
}

impl Payload for Orders {
    const KIND: Kind = Kind::Orders;

    /// The worker checks the tickets against its own chain.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

impl Payload for Report {
    const KIND: Kind = Kind::Report;

    fn validate(&self) -> Result<()> {
        let is_time = |seconds| (0.0..f64::INFINITY).contains(seconds);
        require!(
            self.answers.iter().all(|(.., seconds)| is_time(seconds)),
            "a call has no duration"
        );
        Ok(())
    }
}
