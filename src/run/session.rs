//! What every driver does between the start of sampling and its stop.

use std::time::Instant;

use super::Run;
use super::chain::Chain;
use super::limits::{StopReason, Stopper};
use super::plan::{Allowance, Plan, Position, next_ess_due, plan};
use super::remote::Team;
use crate::error::{Error, Result};

pub struct Session {
    pub clock: Clock,
    /// The current leg of the inline driver, or nothing when it needs a new plan.
    pub allowances: Vec<Allowance>,
    /// Present while the chains run elsewhere.
    pub team: Option<Team>,
}

/// Times a session, and knows the two reasons to end it between any two model calls.
#[derive(Clone)]
pub struct Clock {
    pub stopper: Stopper,
    began: Instant,
    calls_at_start: u64,
}

impl Clock {
    pub fn seconds(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    pub fn recent_calls(&self, chains: &[Position]) -> u64 {
        let calls: u64 = chains.iter().map(|chain| chain.calls).sum();
        calls.saturating_sub(self.calls_at_start)
    }

    pub fn reason_to_stop(&self, max_seconds: Option<f64>) -> Option<StopReason> {
        if self.stopper.is_requested() {
            return Some(StopReason::Request);
        }
        let is_late = max_seconds.is_some_and(|limit| self.seconds() >= limit);
        is_late.then_some(StopReason::Seconds)
    }
}

/// What chains in this process do next.
pub enum Next {
    Work(Vec<Allowance>),
    Stop(StopReason),
}

impl Run {
    /// Starts a session, in place of any that was left unfinished.
    pub(super) fn begin(&mut self) -> Result<Session> {
        let began = Instant::now();
        self.session = None;
        self.stop_reason = Some(StopReason::Error);
        self.files.open(&mut self.state)?;
        if !self.checks_model {
            self.state.chains.iter_mut().for_each(Chain::trust_model);
        }
        self.stop_reason = None;
        let clock = Clock {
            stopper: self.stopper(),
            began,
            calls_at_start: self.calls(),
        };
        Ok(Session {
            clock,
            allowances: Vec::new(),
            team: None,
        })
    }

    /// Plans the next leg for chains that are here, and makes any exchange that starts it.
    pub(super) fn next_leg(&mut self) -> Result<Next> {
        let positions = self.state.view().positions();
        loop {
            match plan(&self.state.limits(), self.state.setup.ess_due, &positions) {
                Plan::Stop(reason) => return Ok(Next::Stop(reason)),
                Plan::MeasureEss if self.reaches_target_ess(&positions)? => {
                    return Ok(Next::Stop(StopReason::Ess));
                }
                Plan::MeasureEss => {}
                Plan::Work(leg) => {
                    if let Some(pool) = &leg.pool {
                        (self.state.chains.iter_mut()).try_for_each(|chain| chain.receive(pool))?;
                    }
                    return Ok(Next::Work(leg.allowances));
                }
            }
        }
    }

    /// Measures the ESS and, if it falls short, schedules the next measurement.
    pub(super) fn reaches_target_ess(&mut self, positions: &[Position]) -> Result<bool> {
        let target = self.state.limits().ess.unwrap_or(f64::INFINITY);
        let view = self.state.view();
        let mut ess = view.least_bulk_ess()?;
        if ess >= target {
            ess = view.least_tail_ess()?;
        }
        if ess >= target {
            return Ok(true);
        }
        self.state.setup.ess_due = next_ess_due(positions, ess / target);
        Ok(false)
    }

    /// Ends a session, whatever its outcome, with every file up to date.
    pub(super) fn finish(
        &mut self,
        clock: &Clock,
        outcome: Result<StopReason>,
    ) -> Result<StopReason> {
        (self.state.chains.iter_mut()).for_each(Chain::withdraw_request);
        let view = self.state.view();
        let closed = self.files.close(&view, outcome.is_err());
        let outcome = match (outcome, closed) {
            (Err(first), Err(second)) if first != second => {
                Err(Error::new(first.kind(), format!("{first}. Also, {second}")))
            }
            (Ok(_), Err(error)) => Err(error),
            (outcome, _) => outcome,
        };
        let reason = *outcome.as_ref().unwrap_or(&StopReason::Error);
        self.watch.close(&view, clock, reason);
        if reason == StopReason::Request {
            self.stopper.take();
        }
        self.stop_reason = Some(reason);
        outcome
    }
}
