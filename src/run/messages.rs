//! What a run and its workers in other processes send each other.

use serde::{Deserialize, Serialize};

use super::chain::Chain;
use super::plan::{Leg, Position};
use crate::checkpoint::{Kind, Payload};
use crate::error::{Error, ErrorKind, Result};

/// One message from the run to all its workers.
#[derive(Serialize, Deserialize)]
pub struct Orders {
    /// Ties the reports to these orders.
    pub serial: u64,
    /// The work to do. Without it, each worker sends its whole chain.
    pub leg: Option<Leg>,
    /// Report after this long, even if the leg is unfinished.
    pub seconds: f64,
}

/// A worker's answer to one set of orders. It borrows the chain for sending.
#[derive(Serialize, Deserialize)]
pub struct Report<C = Chain> {
    pub serial: u64,
    pub index: usize,
    pub position: Position,
    pub stop_requested: bool,
    pub failure: Option<Failure>,
    pub chain: Option<C>,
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

impl Payload for Chain {
    const KIND: Kind = Kind::LentChain;

    fn validate(&self) -> Result<()> {
        Chain::validate(self)
    }
}

impl Payload for Orders {
    const KIND: Kind = Kind::Orders;

    /// The worker checks the leg against its own chain.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

impl Payload for Report {
    const KIND: Kind = Kind::Report;

    fn validate(&self) -> Result<()> {
        self.chain.as_ref().map_or(Ok(()), Chain::validate)
    }
}
