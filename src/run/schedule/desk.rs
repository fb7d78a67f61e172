//! The tickets of a run: which are open, which are out with a worker, and where replies go.
//!
//! Tickets 1 to `chains` test the model after a load. The rest are the ensembles' own, interleaved,
//! so a request has the same ticket after a checkpoint.

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use super::answer::Answer;
use super::limits::StopReason;
use super::pace::Pace;
use crate::error::{Error, Result};
use crate::run::model::{self, Call, Ticket};
use crate::run::state::State;
use crate::sampler::{Event, Output, Request};

/// What the run needs next.
pub enum Step {
    /// This ticket can be given out.
    Ticket(u64),
    Waiting,
    Stop(StopReason),
}

struct Entry {
    ticket: Ticket,
    given_at: Option<Instant>,
}

#[derive(Default)]
pub struct Desk {
    open: BTreeMap<u64, Entry>,
    /// The open tickets that are not out.
    queue: VecDeque<u64>,
    /// Tests of the model that it has yet to pass. Until then no chain moves.
    checks: usize,
    /// Answers that came before those tests were passed.
    held: Vec<(Ticket, Answer, f64)>,
    /// The ensembles that may have something to ask, in turn, and a flag for each ensemble.
    ready: VecDeque<usize>,
    is_ready: Vec<bool>,
    pace: Pace,
    /// Model calls that are finished, held or out.
    committed_calls: u64,
    /// An ensemble's output for which there was no memory.
    unstored: Option<(usize, Output)>,
    /// Whether draws were discarded that the CSV files may still hold.
    pub has_discarded: bool,
}

impl Desk {
    /// A desk for a state that was saved: its requests are offered again, and the model is tested.
    pub fn resuming(state: &State) -> Self {
        let mut desk = Self::default();
        for (index, ensemble) in state.ensembles.iter().enumerate() {
            (ensemble.open().into_iter()).for_each(|request| desk.admit(state, index, request));
        }
        for chain in 0..state.chains.len() {
            let (ensemble, member) = state.member(chain);
            if let Some((point, _)) = ensemble.state(member).filter(|_| !ensemble.is_noisy()) {
                let event = Event::NeedsDensity;
                desk.checks += 1;
                desk.enqueue(Ticket {
                    id: chain as u64 + 1,
                    event,
                    point: point.to_vec(),
                    call: Call::new(&state.setup.config, event, chain, state.seed()),
                });
            }
        }
        desk
    }

    /// Drops the tests of the model that are not out.
    pub fn trust_model(&mut self, state: &mut State) -> Result<()> {
        let (checks, others) = self.queue.iter().partition(|&&id| is_check(state, id));
        self.queue = others;
        for id in checks {
            self.open.remove(&id);
            self.checks -= 1;
        }
        self.release_held(state)
    }

    /// Takes in the limits and the workers as they are now.
    pub fn replan(&mut self, state: &mut State) {
        self.pace = Pace::new(state);
        let out = self.out().map(|(ticket, _)| ticket);
        let unfinished = out.chain(self.held.iter().map(|(ticket, ..)| ticket));
        let unfinished: u64 = unfinished.map(|ticket| cost(state, ticket)).sum();
        self.committed_calls = state.calls() + unfinished;
        self.wake_all(state);
    }

    fn wake_all(&mut self, state: &State) {
        self.ready = (0..state.ensembles.len()).collect();
        self.is_ready = vec![true; self.ready.len()];
    }

    /// The number of tickets that are out.
    pub fn given(&self) -> usize {
        self.open.len() - self.queue.len()
    }

    /// The tickets that are out, each with the time at which it was given.
    pub fn out(&self) -> impl Iterator<Item = (&Ticket, Instant)> {
        (self.open.values()).filter_map(|entry| Some((&entry.ticket, entry.given_at?)))
    }

    pub fn ticket(&self, id: u64) -> Result<&Ticket> {
        let entry = self.open.get(&id).ok_or_else(|| {
            Error::argument(format!(
                "ticket {id} is not open: this run never gave it, or it was answered already; \
                 answer each ticket once"
            ))
        })?;
        Ok(&entry.ticket)
    }

    /// Finds the next thing to do. With `is_eager`, saved requests do not wait for the model's test.
    pub fn next(&mut self, state: &mut State, is_eager: bool) -> Result<Step> {
        loop {
            let budget = state.limits().calls.unwrap_or(u64::MAX);
            let may_go = |&&id: &&u64| {
                (is_eager || self.checks == 0 || is_check(state, id))
                    && (self.committed_calls < budget || cost(state, &self.open[&id].ticket) == 0)
            };
            if let Some(&id) = self.queue.iter().find(may_go) {
                return Ok(Step::Ticket(id));
            }
            if self.checks > 0 {
                return Ok(Step::Waiting);
            }
            if self.ask_ensembles(state)? {
                continue;
            }
            if !self.pace.forecast(state)? {
                if self.given() > 0 {
                    return Ok(Step::Waiting);
                }
                if !self.queue.is_empty() {
                    return Ok(Step::Stop(StopReason::Calls));
                }
                if let Some(reason) = self.pace.conclude(state)? {
                    return Ok(Step::Stop(reason));
                }
            }
            self.wake_all(state);
        }
    }

    /// Queues one new request, if any ensemble has one.
    fn ask_ensembles(&mut self, state: &mut State) -> Result<bool> {
        while let Some(&index) = self.ready.front() {
            let (began, allowance) = (Instant::now(), self.pace.allowance(state, index));
            let request = state.ensembles[index].ask(allowance);
            let request = request.map_err(|error| state.blame_ensemble(index, error))?;
            let chain = index + request.as_ref().map_or(0, |request| request.chain);
            state.chains[chain].library_seconds += began.elapsed().as_secs_f64();
            let has_asked = request.is_some();
            if let Some(request) = request {
                self.admit(state, index, request);
                self.ready.rotate_left(1);
            } else {
                self.ready.pop_front();
                self.is_ready[index] = false;
            }
            self.store_output(state, index)?;
            if has_asked {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn admit(&mut self, state: &State, ensemble: usize, request: Request) {
        let place = (request.ticket.wrapping_mul(state.ensembles.len() as u64))
            .wrapping_add((ensemble + state.chains.len() + 1) as u64);
        let chain = ensemble + request.chain;
        self.enqueue(Ticket {
            id: place,
            event: request.event,
            call: Call::new(&state.setup.config, request.event, chain, request.seed),
            point: request.point,
        });
    }

    fn enqueue(&mut self, ticket: Ticket) {
        let (id, given_at) = (ticket.id, None);
        if self.open.insert(id, Entry { ticket, given_at }).is_none() {
            self.queue.push_back(id);
        }
    }

    fn store_output(&mut self, state: &mut State, index: usize) -> Result<()> {
        loop {
            let next = || Some((index, state.ensembles[index].take_output()?));
            let Some((source, output)) = self.unstored.take().or_else(next) else {
                return Ok(());
            };
            if let Err(error) = state.store(source, &output) {
                self.unstored = Some((source, output));
                return Err(error);
            }
            if matches!(output, Output::Discard) {
                self.has_discarded = true;
                self.pace.notice_discard();
            }
        }
    }

    /// Gives out the ticket that `next` named.
    pub fn give(&mut self, state: &State, id: u64) -> &Ticket {
        if let Some(place) = self.queue.iter().position(|&queued| queued == id) {
            self.queue.remove(place);
        }
        let entry = self.open.get_mut(&id).expect("the ticket is open");
        if entry.given_at.replace(Instant::now()).is_none() {
            self.committed_calls += cost(state, &entry.ticket);
        }
        &entry.ticket
    }

    /// Has a ticket offered again, if it is out.
    pub fn withdraw(&mut self, state: &State, id: u64) {
        if let Some(entry) = self.open.get_mut(&id)
            && entry.given_at.take().is_some()
        {
            self.committed_calls -= cost(state, &entry.ticket);
            self.queue.push_front(id);
        }
    }

    pub fn withdraw_all(&mut self, state: &State) {
        if self.given() == 0 {
            return;
        }
        let out: Vec<u64> = self.out().map(|(ticket, _)| ticket.id).collect();
        out.into_iter()
            .rev()
            .for_each(|id| self.withdraw(state, id));
    }

    /// Takes an answer that took the model `seconds`, or else all the time that the ticket was out.
    /// After an error about the answer the ticket is still open.
    pub fn tell(
        &mut self,
        state: &mut State,
        id: u64,
        answer: Answer,
        seconds: Option<f64>,
    ) -> Result<()> {
        let ticket = self.ticket(id)?;
        answer.check_against(ticket)?;
        let (chain, given_at) = (ticket.call.chain, self.open[&id].given_at);
        let seconds = seconds.or(given_at.map(|at| at.elapsed().as_secs_f64()));
        let seconds = seconds.unwrap_or(0.0);
        match answer {
            Answer::Value(value) if is_check(state, id) => {
                let (ensemble, member) = state.member(chain);
                let verdict = model::compare_with_state(ensemble.state(member), value.log_density);
                if let Err(error) = verdict {
                    self.distrust_held(state);
                    return Err(state.blame(chain, error));
                }
                self.close(state, id);
                self.checks -= 1;
                self.release_held(state)
            }
            answer if self.checks > 0 => {
                let ticket = self.close(state, id);
                self.held.push((ticket, answer, seconds));
                Ok(())
            }
            answer => {
                let index = deliver(state, ticket, answer, seconds)?;
                self.close(state, id);
                if self.is_ready.get(index) == Some(&false) {
                    self.is_ready[index] = true;
                    self.ready.push_back(index);
                }
                self.store_output(state, index)
            }
        }
    }

    fn close(&mut self, state: &State, id: u64) -> Ticket {
        if self.open[&id].given_at.is_none() {
            self.give(state, id);
        }
        self.open.remove(&id).expect("the ticket is open").ticket
    }

    fn release_held(&mut self, state: &mut State) -> Result<()> {
        if self.checks > 0 {
            return Ok(());
        }
        let mut outcome = Ok(());
        for (id, answer, seconds) in self.distrust_held(state) {
            outcome = outcome.and(self.tell(state, id, answer, Some(seconds)));
        }
        outcome
    }

    /// Opens the tickets of the held answers again, and hands those over.
    fn distrust_held(&mut self, state: &State) -> Vec<(u64, Answer, f64)> {
        let held = std::mem::take(&mut self.held).into_iter();
        let reopen = |(ticket, answer, seconds): (Ticket, _, _)| {
            let id = ticket.id;
            self.committed_calls -= cost(state, &ticket);
            self.enqueue(ticket);
            (id, answer, seconds)
        };
        held.map(reopen).collect()
    }
}

/// Whether a ticket tests the model against a saved value.
pub fn is_check(state: &State, id: u64) -> bool {
    (1..=state.chains.len() as u64).contains(&id)
}

/// What a ticket takes from the budget.
fn cost(state: &State, ticket: &Ticket) -> u64 {
    u64::from(ticket.event == Event::NeedsDensity && !is_check(state, ticket.id))
}

/// Tells an answer to its ensemble, and says which that is.
fn deliver(state: &mut State, ticket: &Ticket, answer: Answer, seconds: f64) -> Result<usize> {
    let (began, chain) = (Instant::now(), ticket.call.chain);
    let index = state.ensemble_of(chain);
    let place = (ticket.id).wrapping_sub((index + state.chains.len() + 1) as u64);
    let own_ticket = place / state.ensembles.len() as u64;
    let ensemble = &mut state.ensembles[index];
    let told = match answer {
        Answer::Value(value) => ensemble.tell(own_ticket, value.into()),
        Answer::Proposal { point, log_ratio } => {
            ensemble.tell_proposal(own_ticket, &point, log_ratio)
        }
    };
    told.map_err(|error| state.blame(chain, error))?;
    state.chains[chain].model_seconds += seconds;
    state.chains[chain].library_seconds += began.elapsed().as_secs_f64();
    Ok(index)
}
