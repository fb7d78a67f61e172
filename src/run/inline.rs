//! Runs every chain on the caller's thread, by ask and tell or with a model.

use super::session::{Next, Session};
use super::{Call, Model, Run, StopReason};
use crate::error::{Error, ErrorKind, Result};
use crate::sampler::Event;

/// What a run wants next.
pub enum Wish {
    Answer(Event),
    Stop(StopReason),
}

impl Run {
    /// Samples on this thread until a limit is reached or a stop is requested, and says which.
    /// The draws are kept after an error too, and sampling again goes on from there.
    pub fn sample(&mut self, mut model: impl Model) -> Result<StopReason> {
        self.session = None;
        loop {
            if let Wish::Stop(reason) = self.ask()? {
                return Ok(reason);
            }
            match self.state.chains[self.turn].serve(&mut model) {
                Ok(true) => self.pass_turn(),
                Ok(false) => self.stopper.stop(),
                Err(error) => return self.fail(error),
            }
        }
    }

    /// Goes on until a chain needs something, or the run stops. Asking again repeats the request.
    pub(crate) fn ask(&mut self) -> Result<Wish> {
        let mut session = match self.session.take() {
            Some(session) if session.team.is_none() => session,
            _ => self.begin()?,
        };
        let outcome = match self.advance(&mut session) {
            Ok(Wish::Answer(event)) => {
                self.session = Some(session);
                return Ok(Wish::Answer(event));
            }
            Ok(Wish::Stop(reason)) => Ok(reason),
            Err(error) => Err(error),
        };
        self.finish(&session.clock, outcome).map(Wish::Stop)
    }

    fn advance(&mut self, session: &mut Session) -> Result<Wish> {
        if self.files.seconds_left().min(self.watch.seconds_left()) <= 0.0 {
            let view = self.state.view();
            self.files.update(&view)?;
            self.watch.update(&view, &view.positions(), &session.clock);
        }
        let max_seconds = self.state.setup.limits.seconds;
        if let Some(reason) = session.clock.reason_to_stop(max_seconds) {
            return Ok(Wish::Stop(reason));
        }
        loop {
            for _ in 0..session.allowances.len() {
                let chain = &mut self.state.chains[self.turn];
                let event = chain.ask(session.allowances[self.turn]);
                if let Some(event) = event.map_err(|error| chain.blame(error))? {
                    return Ok(Wish::Answer(event));
                }
                self.turn = (self.turn + 1) % self.chains();
            }
            match self.next_leg()? {
                Next::Work(allowances) => session.allowances = allowances,
                Next::Stop(reason) => return Ok(Wish::Stop(reason)),
            }
        }
    }

    /// The point of the latest request.
    pub(crate) fn point(&self) -> &[f64] {
        self.state.chains[self.turn].point()
    }

    /// The details of the latest request.
    pub(crate) fn call(&self) -> Call {
        self.state.chains[self.turn].call()
    }

    /// Supplies a density or an approximation. A value that the chain cannot use ends the session.
    pub(crate) fn tell(&mut self, value: f64) -> Result<()> {
        match self.state.chains[self.turn].tell(value) {
            Ok(()) => self.pass_turn(),
            Err(error) if error.kind() == ErrorKind::Argument => return Err(error),
            Err(error) => return self.fail(error),
        }
        Ok(())
    }

    pub(crate) fn tell_proposal(&mut self, point: &[f64], log_ratio: f64) -> Result<()> {
        self.state.chains[self.turn].tell_proposal(point, log_ratio)
    }

    fn pass_turn(&mut self) {
        if self.state.chains[self.turn].ends_turn() {
            self.turn = (self.turn + 1) % self.chains();
        }
    }

    /// Ends the session with an error of the chain that has the turn.
    fn fail<T>(&mut self, error: Error) -> Result<T> {
        let error = self.state.chains[self.turn].blame(error);
        let Some(session) = self.session.take() else {
            return Err(error);
        };
        let outcome = self.finish(&session.clock, Err(error.clone()));
        Err(outcome.err().unwrap_or(error))
    }
}
