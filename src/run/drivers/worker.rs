//! Answers a run's tickets in another process.

use std::collections::VecDeque;
use std::time::Instant;

use super::inline::nothing_asked;
use super::messages::{Failure, Loan, Orders, Report};
use crate::checkpoint;
use crate::error::{Error, Result, require};
use crate::run::model::evaluate;
use crate::run::schedule::Answer;
use crate::run::{Evaluation, Model, Stopper, Ticket};

/// Makes the model calls of one chain of a run, in another process.
///
/// [`Run::lend`](crate::Run::lend) gives the bytes for a worker. Then, for as long as
/// [`Run::orders`](crate::Run::orders) gives any, each worker begins them, carries them out and
/// makes a report for [`Run::collect`](crate::Run::collect). A failure of the model travels in the
/// report. The errors that a worker returns are about how it was used.
pub struct Worker {
    loan: Loan,
    stopper: Stopper,
    task: Option<Task>,
    call_seed: u64,
}

/// One set of orders as it is carried out.
struct Task {
    tickets: VecDeque<Ticket>,
    seconds: f64,
    began: Instant,
    /// When the first of the tickets was handed to the model, if it has been.
    asked_at: Option<Instant>,
    report: Report,
}

impl Task {
    fn new(orders: Orders, worker: usize) -> Self {
        let mut tickets = VecDeque::from(orders.tickets);
        (tickets.iter_mut()).for_each(|ticket| ticket.call.worker = worker);
        Self {
            tickets,
            seconds: orders.seconds,
            began: Instant::now(),
            asked_at: None,
            report: Report {
                serial: orders.serial,
                worker,
                answers: Vec::new(),
                stop_requested: false,
                failure: None,
            },
        }
    }

    fn ask(&mut self, stopper: &Stopper) -> Option<&Ticket> {
        let is_late = self.began.elapsed().as_secs_f64() >= self.seconds;
        let must_report = is_late || self.report.failure.is_some() || stopper.is_requested();
        let ticket = self.tickets.front().filter(|_| !must_report);
        self.asked_at = ticket.map(|_| Instant::now());
        ticket
    }

    fn answer(&mut self, answer: Answer) -> Result<()> {
        let (asked_at, ticket) =
            (self.asked_at.zip(self.tickets.front())).ok_or_else(nothing_asked)?;
        answer.check_against(ticket)?;
        let seconds = asked_at.elapsed().as_secs_f64();
        self.report.answers.push((ticket.id, answer, seconds));
        self.tickets.pop_front();
        self.asked_at = None;
        Ok(())
    }

    fn fail(&mut self, error: &Error) {
        self.report.failure.get_or_insert(Failure::from(error));
        self.asked_at = None;
    }

    fn sample(&mut self, stopper: &Stopper, model: &mut impl Model) -> Result<()> {
        while let Some(ticket) = self.ask(stopper) {
            match evaluate(model, ticket) {
                Ok(Some(value)) => self.answer(Answer::Value(value))?,
                Ok(None) => stopper.stop(),
                Err(error) => self.fail(&error),
            }
        }
        Ok(())
    }

    fn report(&mut self, stopper: &Stopper) -> Result<Vec<u8>> {
        self.report.stop_requested |= stopper.take();
        checkpoint::to_bytes(&self.report)
    }
}

/// Calls the model for a [packed ticket](crate::Run::pack_ticket), as the worker with this number,
/// and gives the bytes for [`Run::tell_reply`](crate::Run::tell_reply). The model's failure, and
/// a wish to stop from it or from `stopper`, travel in the reply.
pub fn answer_request(
    request: &[u8],
    worker: usize,
    stopper: &Stopper,
    model: &mut impl Model,
) -> Result<Vec<u8>> {
    let mut task = Task::new(checkpoint::from_bytes(request)?, worker);
    task.sample(stopper, model)?;
    task.report(stopper)
}

fn in_hand(task: &mut Option<Task>) -> Result<&mut Task> {
    task.as_mut().ok_or_else(|| {
        Error::argument("the worker has no orders; give it the run's next orders first")
    })
}

impl Worker {
    /// A worker from the bytes that the run lent. `stopper` stops the run by way of the next report.
    pub fn new(lent_chain: &[u8], stopper: Stopper) -> Result<Self> {
        Ok(Self {
            loan: checkpoint::from_bytes(lent_chain)?,
            stopper,
            task: None,
            call_seed: 0,
        })
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.loan.lower.len()
    }

    /// The declared numbers of residuals and of derived quantities.
    pub(crate) fn output_counts(&self) -> (usize, usize) {
        (self.loan.residuals, self.loan.derived)
    }

    /// The seed of the latest request of `ask`.
    pub(crate) fn call_seed(&self) -> u64 {
        self.call_seed
    }

    /// Takes the run's next orders. The time that they allow starts now.
    pub fn begin(&mut self, orders: &[u8]) -> Result<()> {
        require!(
            self.task.is_none(),
            "the worker has yet to report on its last orders; take its report first"
        );
        let mut orders: Orders = checkpoint::from_bytes(orders)?;
        let chain = self.loan.chain;
        orders.tickets.retain(|ticket| ticket.call.chain == chain);
        let fits = |Ticket { point, call, .. }: &Ticket| {
            point.len() == self.dim() && (call.residuals, call.derived) == self.output_counts()
        };
        require!(
            chain < orders.chains && orders.tickets.iter().all(fits),
            "`orders` has nothing for chain {chain}; pass those of the run that lent it"
        );
        self.task = Some(Task::new(orders, chain));
        Ok(())
    }

    /// Carries out the orders with a model.
    pub fn sample(&mut self, model: &mut impl Model) -> Result<()> {
        in_hand(&mut self.task)?.sample(&self.stopper, model)
    }

    /// What the chain needs next, or `None` when it is time to report.
    pub fn ask(&mut self) -> Result<Option<&Ticket>> {
        let ticket = in_hand(&mut self.task)?.ask(&self.stopper);
        self.call_seed = ticket.map_or(self.call_seed, |ticket| ticket.call.seed);
        Ok(ticket)
    }

    /// Supplies the density or the approximation that [`ask`](Self::ask) requested.
    pub fn tell(&mut self, value: impl Into<Evaluation>) -> Result<()> {
        let task = self.task.as_mut().ok_or_else(nothing_asked)?;
        task.answer(Answer::Value(value.into()))
    }

    /// Supplies the proposal that [`ask`](Self::ask) requested.
    pub fn tell_proposal(&mut self, point: &[f64], log_ratio: f64) -> Result<()> {
        let task = self.task.as_mut().ok_or_else(nothing_asked)?;
        let mut bounds = point
            .iter()
            .zip(self.loan.lower.iter().zip(&self.loan.upper));
        let is_inside = bounds.all(|(x, (low, high))| (low < x && x < high) || low == high);
        require!(
            !is_inside || log_ratio < f64::INFINITY,
            "`log_ratio` is {log_ratio}; give a finite number, or -inf if there is no way back"
        );
        let point = point.to_vec();
        task.answer(Answer::Proposal { point, log_ratio })
    }

    /// Ends the run with a model error that has this message, by way of the next report.
    pub fn fail(&mut self, message: &str) -> Result<()> {
        in_hand(&mut self.task).map(|task| task.fail(&Error::model(message)))
    }

    /// Answers the latest orders. What was left undone is ordered again.
    pub fn report(&mut self) -> Result<Vec<u8>> {
        let bytes = in_hand(&mut self.task)?.report(&self.stopper)?;
        self.task = None;
        Ok(bytes)
    }
}
