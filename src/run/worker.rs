//! Runs one chain of a run in another process, on that run's orders.

use std::time::Instant;

use super::chain::Chain;
use super::messages::{Failure, Orders, Report};
use super::plan::Allowance;
use super::{Call, Model, Stopper};
use crate::checkpoint::{self, Kind};
use crate::error::{Error, ErrorKind, Result, require};
use crate::sampler::Event;

/// A failure of the model or the chain ends the task and travels in the report, so that the run
/// hears of it. The errors that a worker returns are about how it was used.
pub struct Worker {
    chain: Chain,
    stopper: Stopper,
    task: Option<Task>,
}

struct Task {
    serial: u64,
    /// Without one, the task is to send the whole chain.
    allowance: Option<Allowance>,
    seconds: f64,
    began: Instant,
    calls_at_start: u64,
    failure: Option<Error>,
}

fn no_task() -> Error {
    Error::argument("the worker has no orders; give it the run's next orders first")
}

impl Worker {
    pub fn new(lent_chain: &[u8], stopper: Stopper) -> Result<Self> {
        Ok(Self {
            chain: checkpoint::from_bytes(lent_chain)?,
            stopper,
            task: None,
        })
    }

    pub fn dim(&self) -> usize {
        self.chain.draws().dim()
    }

    pub fn begin(&mut self, orders: &[u8]) -> Result<()> {
        require!(
            self.task.is_none(),
            "the worker has yet to report on its last orders; take its report first"
        );
        let orders: Orders = checkpoint::from_bytes(orders)?;
        let mut allowance = None;
        if let Some(leg) = orders.leg {
            let index = self.chain.index();
            allowance = leg.allowances.get(index).copied();
            require!(
                allowance.is_some(),
                "`orders` has nothing for chain {index}; pass those of the run that lent it"
            );
            leg.pool.map_or(Ok(()), |pool| self.chain.receive(&pool))?;
        }
        self.task = Some(Task {
            serial: orders.serial,
            allowance,
            seconds: orders.seconds,
            began: Instant::now(),
            calls_at_start: self.chain.calls(),
            failure: None,
        });
        Ok(())
    }

    /// Carries out the orders with a model.
    pub fn sample(&mut self, model: &mut impl Model) -> Result<()> {
        while self.ask()?.is_some() {
            match self.chain.serve(model) {
                Ok(true) => {}
                Ok(false) => self.stopper.stop(),
                Err(error) => self.fail(error)?,
            }
        }
        Ok(())
    }

    /// What the chain needs next, or `None` when it is time to report.
    pub fn ask(&mut self) -> Result<Option<Event>> {
        let task = self.task.as_ref().ok_or_else(no_task)?;
        // However short the time, the run must get on.
        let is_late = self.chain.calls() > task.calls_at_start
            && task.began.elapsed().as_secs_f64() >= task.seconds;
        let must_report = is_late || task.failure.is_some() || self.stopper.is_requested();
        let Some(allowance) = task.allowance.filter(|_| !must_report) else {
            self.chain.withdraw_request();
            return Ok(None);
        };
        (self.chain.ask(allowance)).or_else(|error| self.fail(error).map(|()| None))
    }

    pub fn point(&self) -> &[f64] {
        self.chain.point()
    }

    pub fn call(&self) -> Call {
        self.chain.call()
    }

    pub fn tell(&mut self, value: f64) -> Result<()> {
        match self.chain.tell(value) {
            Err(error) if error.kind() != ErrorKind::Argument => self.fail(error),
            outcome => outcome,
        }
    }

    pub fn tell_proposal(&mut self, point: &[f64], log_ratio: f64) -> Result<()> {
        self.chain.tell_proposal(point, log_ratio)
    }

    /// Ends the run with this error.
    pub fn fail(&mut self, error: Error) -> Result<()> {
        let task = self.task.as_mut().ok_or_else(no_task)?;
        task.failure.get_or_insert(self.chain.blame(error));
        self.chain.withdraw_request();
        Ok(())
    }

    pub fn report(&mut self) -> Result<Vec<u8>> {
        let task = self.task.as_ref().ok_or_else(no_task)?;
        let report = Report {
            serial: task.serial,
            index: self.chain.index(),
            position: self.chain.position(),
            stop_requested: self.stopper.take(),
            failure: task.failure.as_ref().map(Failure::from),
            chain: task.allowance.is_none().then_some(&self.chain),
        };
        let bytes = checkpoint::encode(Kind::Report, &report)?;
        self.task = None;
        self.chain.withdraw_request();
        Ok(bytes)
    }
}
