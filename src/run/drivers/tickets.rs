//! Many calls in flight, for a scheduler of the caller's own.

use crate::error::{Error, ErrorKind, Result};
use crate::run::model::failure;
use crate::run::schedule::{Answer, Step, is_check};
use crate::run::{Evaluation, Run, StopReason, Ticket};

/// What a run wants next.
#[derive(Clone, Debug, PartialEq)]
pub enum Offer {
    /// An answer to this.
    Ticket(Ticket),
    /// Nothing more can be asked until some ticket is answered.
    Waiting,
    /// The run has stopped, and its files are up to date.
    Finished(StopReason),
}

/// Tickets are answered in any order. The draws depend on the seed and on the number of workers.
///
/// ```
/// use kdmc::{Config, Offer, Run};
///
/// let mut run = Run::new(&Config::new(1)?, &[[0.0], [1.0]])?;
/// run.set_workers(16)?;
/// let mut open = Vec::new();
/// loop {
///     match run.ask_ticket()? {
///         Offer::Ticket(ticket) => open.push(ticket),
///         Offer::Waiting => {
///             let ticket = open.pop().unwrap();
///             run.tell_ticket(ticket.id, -0.5 * ticket.point[0].powi(2))?;
///         }
///         Offer::Finished(_) => break,
///     }
/// }
/// assert!(run.summary()?.parameters[0].mean.abs() < 0.25);
/// # Ok::<(), kdmc::Error>(())
/// ```
impl Run {
    /// Gives a new ticket, unless as many are open as there are workers, and does the saves and
    /// progress reports that are due. The run finishes only once no ticket is open.
    pub fn ask_ticket(&mut self) -> Result<Offer> {
        self.withdraw_asked();
        self.offer(true)
    }

    pub(super) fn offer(&mut self, is_eager: bool) -> Result<Offer> {
        self.stay_in_session()?;
        match self.advance(self.workers(), is_eager) {
            Ok(Step::Ticket(id)) => Ok(Offer::Ticket(self.desk.give(&self.state, id).clone())),
            Ok(Step::Waiting) => Ok(Offer::Waiting),
            Ok(Step::Stop(reason)) => self.finish(Ok(reason)).map(Offer::Finished),
            Err(error) => Err(self.abort(error)),
        }
    }

    /// Answers a ticket with a density or an approximation. An argument error changes nothing. Any
    /// other stops the run with its files up to date, and the ticket will be offered again. The
    /// other tickets stay open, and the files are brought up to date again with the last of them.
    pub fn tell_ticket(&mut self, id: u64, value: impl Into<Evaluation>) -> Result<()> {
        self.answer_ticket(id, Answer::Value(value.into()), None)
    }

    /// Answers a ticket with a proposal, as [`Sampler::tell_proposal`](crate::Sampler::tell_proposal)
    /// does.
    pub fn tell_ticket_proposal(&mut self, id: u64, point: &[f64], log_ratio: f64) -> Result<()> {
        let point = point.to_vec();
        self.answer_ticket(id, Answer::Proposal { point, log_ratio }, None)
    }

    pub(super) fn answer_ticket(
        &mut self,
        id: u64,
        answer: Answer,
        seconds: Option<f64>,
    ) -> Result<()> {
        match self.desk.tell(&mut self.state, id, answer, seconds) {
            Ok(()) => {
                self.asked.take_if(|asked| *asked == id);
                self.save_stragglers()
            }
            Err(error) if error.kind() == ErrorKind::Argument => Err(error),
            Err(error) => Err(self.abort_at(id, error)),
        }
    }

    pub(super) fn abort_at(&mut self, id: u64, error: Error) -> Error {
        self.desk.withdraw(&self.state, id);
        self.abort(error)
    }

    /// A ticket that has not been answered.
    pub fn ticket(&self, id: u64) -> Result<&Ticket> {
        self.desk.ticket(id)
    }

    /// How many tickets have been given, and neither answered nor withdrawn.
    pub fn open_tickets(&self) -> usize {
        self.desk.given()
    }

    /// Gives a ticket back unanswered, to be offered again.
    pub fn withdraw_ticket(&mut self, id: u64) -> Result<()> {
        self.desk.ticket(id)?;
        self.desk.withdraw(&self.state, id);
        self.save_stragglers()
    }

    /// Gives every open ticket back.
    pub fn withdraw_tickets(&mut self) {
        self.asked = None;
        self.desk.withdraw_all(&self.state);
    }

    /// Stops the run because the model failed on a ticket, and gives the error, with the point.
    pub fn fail_ticket(&mut self, id: u64, cause: &str) -> Error {
        let blamed = |ticket: &Ticket| {
            let error = failure(&self.config().spell(&ticket.point), cause);
            self.state.blame(ticket.call.chain, error)
        };
        match self.desk.ticket(id).map(blamed) {
            Ok(error) => self.abort_at(id, error),
            Err(unknown) => unknown,
        }
    }

    /// Gives up on a call that killed its worker, or with no `cause` on one that passed its time
    /// limit. It fails the ticket, unless [lost calls are rejected](Self::set_reject_lost_calls).
    pub fn lose_ticket(&mut self, id: u64, cause: Option<&str>) -> Result<()> {
        let point = self.config().spell(&self.desk.ticket(id)?.point);
        let limit = self.losses.max_call_seconds;
        let late = || format!("the call passed its time limit of {limit} seconds");
        let cause = cause.map_or_else(late, String::from);
        if !self.losses.rejects || is_check(&self.state, id) {
            return Err(self.fail_ticket(id, &cause));
        }
        match self.tell_ticket(id, f64::NAN) {
            Ok(()) => self.state.lost.record(&point, &cause),
            Err(error) => return Err(Error::new(error.kind(), format!("{error} ({cause})"))),
        }
        Ok(())
    }

    /// How many lost calls have been counted as failed.
    pub fn lost_calls(&self) -> u64 {
        self.state.lost.count()
    }

    /// Does the saves and progress reports that are due, and names a ticket that has passed the
    /// [time limit of a call](Self::set_max_call_seconds), if any has.
    pub fn poll(&mut self) -> Result<Option<u64>> {
        self.do_chores().map_err(|error| self.abort(error))?;
        let overdue = self.next_deadline().filter(|&(_, seconds)| seconds <= 0.0);
        Ok(overdue.map(|(id, _)| id))
    }

    /// How long a scheduler may wait for replies before it should [`poll`](Self::poll). It may be
    /// infinite.
    pub fn seconds_to_poll(&self) -> f64 {
        let to_chores = self.session.as_ref().map(|_| self.seconds_to_chores());
        let to_deadline = self.next_deadline().map(|(_, seconds)| seconds);
        let waits = to_chores.into_iter().chain(to_deadline);
        waits.fold(f64::INFINITY, f64::min).max(0.0)
    }

    /// The ticket that has been out longest, and the seconds that it has left.
    fn next_deadline(&self) -> Option<(u64, f64)> {
        let limit = Some(self.losses.max_call_seconds).filter(|limit| limit.is_finite())?;
        let (ticket, given_at) = self.desk.out().min_by_key(|&(_, given_at)| given_at)?;
        Some((ticket.id, limit - given_at.elapsed().as_secs_f64()))
    }
}
