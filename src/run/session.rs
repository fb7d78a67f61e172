//! What every driver does between the start of sampling and its stop.

use std::time::Instant;

use super::Run;
use super::drivers::Team;
use super::output::Lock;
use super::schedule::{Desk, Step, StopReason, Stopper};
use crate::error::{Error, Result};

pub struct Session {
    pub clock: Clock,
    /// Present while the chains are lent to workers.
    pub team: Option<Team>,
    _locks: Vec<Lock>,
}

/// Times a session, and knows the two reasons to end it between any two model calls.
#[derive(Clone)]
pub struct Clock {
    pub stopper: Stopper,
    began: Instant,
    pub calls_at_start: u64,
}

impl Clock {
    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn reason_to_stop(&self, max_seconds: Option<f64>) -> Option<StopReason> {
        if self.stopper.is_requested() {
            return Some(StopReason::Request);
        }
        let is_late = max_seconds.is_some_and(|limit| self.seconds() >= limit);
        is_late.then_some(StopReason::Seconds)
    }
}

impl Run {
    /// Starts a session with no ticket out, in place of any that was left unfinished.
    pub(super) fn take_over(&mut self) -> Result<Clock> {
        self.withdraw_tickets();
        self.begin()
    }

    /// Makes sure of a session in which the caller asks for tickets.
    pub(super) fn stay_in_session(&mut self) -> Result<()> {
        match &self.session {
            Some(Session { team: None, .. }) => Ok(()),
            Some(_) => self.take_over().map(drop),
            None => self.begin().map(drop),
        }
    }

    fn begin(&mut self) -> Result<Clock> {
        let began = Instant::now();
        self.leave_session();
        self.stop_reason = Some(StopReason::Error);
        let locks = self.files.lock()?;
        if self.files.resume(&mut self.state)? {
            self.desk = Desk::resuming(&self.state);
            self.asked = None;
        }
        self.desk.replan(&mut self.state);
        if !self.checks_model {
            self.desk.trust_model(&mut self.state)?;
        }
        self.open_csv_files()?;
        self.stop_reason = None;
        let clock = Clock {
            stopper: self.stopper(),
            began,
            calls_at_start: self.calls(),
        };
        self.session = Some(Session {
            clock: clock.clone(),
            team: None,
            _locks: locks,
        });
        Ok(clock)
    }

    /// Ends any session without a save, because the next must check the files or the model afresh.
    pub(super) fn leave_session(&mut self) {
        self.session = None;
        self.awaits_stragglers = false;
    }

    /// Saves the answers that came after an error, once the last of them is in.
    pub(super) fn save_stragglers(&mut self) -> Result<()> {
        if !self.awaits_stragglers || self.desk.given() > 0 {
            return Ok(());
        }
        self.awaits_stragglers = false;
        let _locks = self.files.lock()?;
        self.close_files(true)
    }

    fn close_files(&mut self, has_failed: bool) -> Result<()> {
        self.state.keep_shown_draws();
        let opened = self.open_csv_files();
        opened.and(self.files.close(&mut self.state, has_failed))
    }

    fn open_csv_files(&mut self) -> Result<()> {
        if std::mem::take(&mut self.desk.has_discarded) {
            self.files.forget_csv();
        }
        self.files.open_csv(&self.state)
    }

    /// How long the session may go on.
    pub(super) fn seconds_left(&self) -> f64 {
        let spent = (self.session.as_ref()).map_or(0.0, |session| session.clock.seconds());
        self.state.setup.limits.seconds.unwrap_or(f64::INFINITY) - spent
    }

    pub(super) fn reason_to_stop(&self) -> Option<StopReason> {
        let clock = &self.session.as_ref()?.clock;
        clock.reason_to_stop(self.state.setup.limits.seconds)
    }

    pub(super) fn seconds_to_chores(&self) -> f64 {
        self.files.seconds_left().min(self.watch.seconds_left())
    }

    /// Writes the files and reports the progress that are due.
    pub(super) fn do_chores(&mut self) -> Result<()> {
        if self.session.is_some() && self.desk.has_discarded {
            self.open_csv_files()?;
        }
        if let Some(session) = &self.session
            && self.seconds_to_chores() <= 0.0
        {
            self.files.update(&mut self.state)?;
            self.watch.update(&self.state, &session.clock);
        }
        Ok(())
    }

    /// Does the chores, and finds the next thing to do with at most `most_out` tickets out.
    pub(super) fn advance(&mut self, most_out: usize, is_eager: bool) -> Result<Step> {
        self.do_chores()?;
        let mut step = Step::Waiting;
        if self.reason_to_stop().is_none() && self.desk.given() < most_out {
            step = self.desk.next(&mut self.state, is_eager)?;
        }
        // A refit may have taken long, so the clock is read again.
        Ok(match (step, self.reason_to_stop()) {
            (step @ Step::Stop(_), _) | (step, None) => step,
            _ if self.desk.given() > 0 => Step::Waiting,
            (_, Some(reason)) => Step::Stop(reason),
        })
    }

    /// Ends the session with an error, to which any trouble with the files is added.
    pub(super) fn abort(&mut self, error: Error) -> Error {
        self.finish(Err(error.clone())).err().unwrap_or(error)
    }

    /// Ends the session, whatever its outcome, with every file up to date.
    pub(super) fn finish(&mut self, outcome: Result<StopReason>) -> Result<StopReason> {
        self.withdraw_asked();
        let Some(session) = self.session.take() else {
            let saved = self.save_stragglers();
            return outcome.and_then(|reason| saved.map(|()| reason));
        };
        self.awaits_stragglers = self.desk.given() > 0;
        let closed = self.close_files(outcome.is_err());
        let outcome = match (outcome, closed) {
            (Err(first), Err(second)) if first != second => {
                Err(Error::new(first.kind(), format!("{first}. Also, {second}")))
            }
            (Ok(_), Err(error)) => Err(error),
            (outcome, _) => outcome,
        };
        let reason = *outcome.as_ref().unwrap_or(&StopReason::Error);
        self.watch.close(&self.state, &session.clock, reason);
        if reason == StopReason::Request {
            self.stopper.take();
        }
        self.stop_reason = Some(reason);
        outcome
    }
}
