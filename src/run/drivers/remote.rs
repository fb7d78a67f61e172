//! Has tickets answered in other processes. Only requests and replies travel, so the run always
//! holds every chain, and a worker that is lost costs only the calls that it was making.

use super::messages::{Loan, Orders, Report};
use crate::checkpoint;
use crate::error::{Error, Result, require};
use crate::run::schedule::Step;
use crate::run::{Run, StopReason, Ticket};

/// The workers to whom the chains are lent.
pub struct Team {
    serial: u64,
    /// The chains that have yet to answer the latest orders.
    awaited: Vec<bool>,
    ending: Option<Result<StopReason>>,
}

impl Team {
    /// The first error prevails over everything else.
    fn end(&mut self, outcome: Result<StopReason>) {
        if (self.ending.as_ref()).is_none_or(|ending| ending.is_ok() && outcome.is_err()) {
            self.ending = Some(outcome);
        }
    }
}

impl Run {
    fn team(&mut self) -> Result<&mut Team> {
        let team = self.session.as_mut().and_then(|it| it.team.as_mut());
        team.ok_or_else(|| {
            Error::argument("the run has no workers; lend every chain to a worker first")
        })
    }

    /// What a [`Worker`](crate::Worker) needs to serve one chain. Lending starts the sampling,
    /// unless that has just been started for another chain, and gives up any earlier workers.
    pub fn lend(&mut self, chain: usize) -> Result<Vec<u8>> {
        self.check_chain(chain)?;
        if !self.team().is_ok_and(|team| team.serial == 0) {
            self.take_over()?;
            let team = Team {
                serial: 0,
                awaited: vec![false; self.chains()],
                ending: None,
            };
            if let Some(session) = &mut self.session {
                session.team = Some(team);
            }
        }
        checkpoint::to_bytes(&self.loan(chain))
    }

    fn loan(&self, chain: usize) -> Loan {
        Loan {
            chain,
            lower: self.config().lower().to_vec(),
            upper: self.config().upper().to_vec(),
            residuals: self.config().residuals(),
            derived: self.config().derived(),
        }
    }

    /// The next orders for all workers, or `None` when the run has stopped.
    pub fn orders(&mut self) -> Result<Option<Vec<u8>>> {
        let team = self.team()?;
        if let Some(chain) = team.awaited.iter().position(|&awaited| awaited) {
            return Err(Error::argument(format!(
                "chain {chain} has not reported; collect a report from every worker first"
            )));
        }
        let (serial, ending) = (team.serial + 1, team.ending.take());
        self.withdraw_tickets();
        let outcome = match ending.map_or_else(|| self.next_orders(serial), |it| it.map(Err)) {
            Ok(Ok(bytes)) => {
                let team = self.team()?;
                team.serial = serial;
                team.awaited.fill(true);
                return Ok(Some(bytes));
            }
            Ok(Err(reason)) => Ok(reason),
            Err(error) => Err(error),
        };
        self.withdraw_tickets();
        self.finish(outcome).map(|_| None)
    }

    /// Orders with an equal part of the workers' tickets for each chain, or the reason for none.
    fn next_orders(&mut self, serial: u64) -> Result<std::result::Result<Vec<u8>, StopReason>> {
        let mut room = vec![self.workers().div_ceil(self.chains()); self.chains()];
        let mut tickets = Vec::new();
        while tickets.len() < self.workers() {
            let id = match self.advance(usize::MAX, false)? {
                Step::Ticket(id) => id,
                Step::Waiting => break,
                Step::Stop(reason) => return Ok(Err(reason)),
            };
            let ticket = self.desk.give(&self.state, id);
            if let Some(left) = room[ticket.call.chain].checked_sub(1) {
                room[ticket.call.chain] = left;
                tickets.push(ticket.clone());
            }
        }
        match self.reason_to_stop() {
            Some(reason) => Ok(Err(reason)),
            None => self.pack(serial, tickets).map(Ok),
        }
    }

    fn pack(&self, serial: u64, tickets: Vec<Ticket>) -> Result<Vec<u8>> {
        checkpoint::to_bytes(&Orders {
            serial,
            chains: self.chains(),
            seconds: self.seconds_left(),
            tickets,
        })
    }

    /// Takes one worker's report on the latest orders.
    pub fn collect(&mut self, report: &[u8]) -> Result<()> {
        let team = self.team()?;
        let report: Report = checkpoint::from_bytes(report)?;
        let chain = report.worker;
        require!(
            report.serial == team.serial && team.awaited.get(chain) == Some(&true),
            "no report was awaited from chain {chain} for orders {}; collect each report once, \
             before the next orders",
            report.serial
        );
        team.awaited[chain] = false;
        for (id, answer, seconds) in report.answers {
            if let Err(error) = self.desk.tell(&mut self.state, id, answer, Some(seconds)) {
                self.team()?.end(Err(error));
            }
        }
        if let Some(failure) = report.failure {
            let error = self.state.blame(chain, failure.into());
            self.team()?.end(Err(error));
        }
        if report.stop_requested {
            self.team()?.end(Ok(StopReason::Request));
        }
        Ok(())
    }

    /// An open ticket as bytes, for [`answer_request`](crate::answer_request) in another process.
    pub fn pack_ticket(&self, id: u64) -> Result<Vec<u8>> {
        self.pack(id, vec![self.desk.ticket(id)?.clone()])
    }

    /// Takes what [`answer_request`](crate::answer_request) gave. It answers the ticket, fails it,
    /// or withdraws it if the model asked to stop, which then stops the run.
    pub fn tell_reply(&mut self, reply: &[u8]) -> Result<()> {
        let mut report: Report = checkpoint::from_bytes(reply)?;
        let id = report.serial;
        let chain = self.desk.ticket(id)?.call.chain;
        if let Some(failure) = report.failure {
            return Err(self.abort_at(id, self.state.blame(chain, failure.into())));
        }
        if report.stop_requested {
            self.stopper.stop();
        }
        match report.answers.pop() {
            Some((id, answer, seconds)) => self.answer_ticket(id, answer, Some(seconds)),
            None => self.withdraw_ticket(id),
        }
    }
}
