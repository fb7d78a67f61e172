//! One ticket at a time on the caller's thread, by ask and tell or with a model.

use super::Offer;
use crate::error::{Error, Result};
use crate::run::model::evaluate;
use crate::run::{Evaluation, Model, Run, StopReason};

pub fn nothing_asked() -> Error {
    Error::argument("nothing was asked for; call `ask` first, and answer each request once")
}

impl Run {
    /// Samples on this thread until a limit is reached or a stop is requested, and says which.
    /// The draws are kept after an error too, and sampling again goes on from there.
    pub fn sample(&mut self, mut model: impl Model) -> Result<StopReason> {
        self.take_over()?;
        loop {
            let ticket = match self.ask()? {
                Offer::Ticket(ticket) => ticket,
                Offer::Finished(reason) => return Ok(reason),
                Offer::Waiting => unreachable!("no ticket is out"),
            };
            match evaluate(&mut model, &ticket) {
                Ok(Some(value)) => self.tell(value)?,
                Ok(None) => self.stopper.stop(),
                Err(error) => return Err(self.abort(self.state.blame(ticket.call.chain, error))),
            }
        }
    }

    /// Goes on until a chain needs something, or the run stops. It never gives
    /// [`Offer::Waiting`], because it first withdraws every ticket that is out, so asking again
    /// repeats the request. Asking after a stop starts the run again.
    pub fn ask(&mut self) -> Result<Offer> {
        self.withdraw_tickets();
        let offer = self.offer(false)?;
        if let Offer::Ticket(ticket) = &offer {
            (self.asked, self.asked_seed) = (Some(ticket.id), ticket.call.seed);
        }
        Ok(offer)
    }

    /// Supplies the value that [`ask`](Self::ask) requested, like
    /// [`tell_ticket`](Self::tell_ticket).
    pub fn tell(&mut self, value: impl Into<Evaluation>) -> Result<()> {
        self.tell_ticket(self.asked.ok_or_else(nothing_asked)?, value)
    }

    /// Supplies the proposal that [`ask`](Self::ask) requested.
    pub fn tell_proposal(&mut self, point: &[f64], log_ratio: f64) -> Result<()> {
        self.tell_ticket_proposal(self.asked.ok_or_else(nothing_asked)?, point, log_ratio)
    }

    /// The seed of the latest request of `ask`.
    pub(crate) fn call_seed(&self) -> u64 {
        self.asked_seed
    }

    pub(in crate::run) fn withdraw_asked(&mut self) {
        if let Some(id) = self.asked.take() {
            self.desk.withdraw(&self.state, id);
        }
    }
}
