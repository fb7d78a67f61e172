//! One chain of a run: a sampler that keeps its draws and goes only as far as it is allowed.

use std::collections::VecDeque;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::exchange::{self, Pool};
use super::model::{self, Call, Model};
use super::plan::{Allowance, Position};
use crate::draws::Chain as StoredDraws;
use crate::error::{Error, Result, require};
use crate::sampler::{Config, Event, Sampler};

/// How many model calls a chain makes before it lets another have the thread.
const CALLS_IN_A_TURN: u64 = 4;

#[derive(Serialize, Deserialize)]
pub struct Chain {
    index: usize,
    set_size: usize,
    sampler: Sampler,
    draws: StoredDraws,
    /// Draws past the run's limit, made to reach an exchange that a slower chain needed. They
    /// count once the limit is raised.
    surplus: VecDeque<Stay>,
    /// The count of calls at which to wait for the other chains, if this one shares.
    next_exchange: Option<u64>,
    /// This chain's contribution, while it waits at an exchange.
    outbox: Option<Vec<f64>>,
    /// The next thing that the sampler needs is a model call.
    needs_call: bool,
    /// The chain was loaded, and the model has yet to confirm its state.
    needs_check: bool,
    model_seconds: f64,
    library_seconds: f64,
    #[serde(skip)]
    request: Option<Request>,
}

#[derive(Serialize, Deserialize)]
struct Stay {
    point: Vec<f64>,
    log_density: f64,
    draws: u64,
}

#[derive(Clone, Copy)]
struct Request {
    event: Event,
    made_at: Instant,
}

impl Chain {
    pub fn new(config: &Config, start: &[f64], index: usize, set_size: usize) -> Result<Self> {
        let sampler = Sampler::new(&chain_config(config, index), start);
        let mut chain = Self {
            index,
            set_size,
            sampler: sampler.map_err(|error| blame(index, set_size, error))?,
            draws: StoredDraws::new(config.dim()),
            surplus: VecDeque::new(),
            next_exchange: None,
            outbox: None,
            needs_call: false,
            needs_check: false,
            model_seconds: 0.0,
            library_seconds: 0.0,
            request: None,
        };
        chain.set_sharing(true);
        Ok(chain)
    }

    /// Only for a chain that has made no call.
    pub fn set_sharing(&mut self, sharing: bool) {
        self.next_exchange = (sharing && self.set_size > 1).then(|| exchange::next_after(0));
    }

    pub fn is_sharing(&self) -> bool {
        self.next_exchange.is_some()
    }

    pub fn index(&self) -> usize {
        self.index
    }

    pub fn sampler(&self) -> &Sampler {
        &self.sampler
    }

    pub fn draws(&self) -> &StoredDraws {
        &self.draws
    }

    pub fn calls(&self) -> u64 {
        self.sampler.counts().calls
    }

    /// Time spent in the model, and in the library.
    pub fn seconds(&self) -> (f64, f64) {
        (self.model_seconds, self.library_seconds)
    }

    pub fn position(&self) -> Position {
        Position {
            calls: self.calls(),
            draws: self.sampler.counts().draws,
            kept_draws: self.draws.len(),
            warmup_calls: self.sampler.stats().expected_warmup_calls,
            is_warming_up: self.sampler.is_warming_up(),
            phase: self.sampler.phase().into(),
            needs_call: self.needs_call,
            needs_check: self.needs_check,
            outbox: self.outbox.clone(),
        }
    }

    /// Has the next request test that the model is still the one that the chain was saved with.
    pub fn distrust_model(&mut self) {
        self.needs_check = model::repeatable_state(&self.sampler).is_some();
    }

    pub fn trust_model(&mut self) {
        self.needs_check = false;
    }

    /// Takes the other chains' evaluations and leaves the exchange.
    pub fn receive(&mut self, pool: &Pool) -> Result<()> {
        require!(
            self.outbox.is_some(),
            "chain {} is not at an exchange; give each set of orders to it once",
            self.index
        );
        self.sampler
            .import_evaluations(&pool.rows_for(self.index))?;
        self.outbox = None;
        self.next_exchange = Some(exchange::next_after(self.calls()));
        Ok(())
    }

    /// Goes on until the caller must supply something. `None` means that the allowance is used up
    /// or that the chain waits at an exchange.
    pub fn ask(&mut self, allowance: Allowance) -> Result<Option<Event>> {
        let began = Instant::now();
        self.request = None;
        let event = self.advance(allowance)?;
        let made_at = Instant::now();
        self.library_seconds += (made_at - began).as_secs_f64();
        self.request = event.map(|event| Request { event, made_at });
        Ok(event)
    }

    fn advance(&mut self, allowance: Allowance) -> Result<Option<Event>> {
        if self.needs_check {
            return Ok(Some(Event::NeedsDensity));
        }
        self.release_surplus(allowance.kept_draws)?;
        while self.sampler.counts().draws < allowance.draws {
            let event = self.sampler.ask()?;
            self.needs_call = event == Event::NeedsDensity;
            match event {
                Event::WarmupStep => {}
                Event::Draw => self.record_draw(allowance.kept_draws)?,
                Event::NeedsDensity => {
                    self.arrive_at_exchange();
                    let may_call = self.outbox.is_none() && self.calls() < allowance.calls;
                    return Ok(may_call.then_some(event));
                }
                _ => return Ok(Some(event)),
            }
        }
        Ok(None)
    }

    fn arrive_at_exchange(&mut self) {
        let is_due = self.next_exchange.is_some_and(|due| self.calls() >= due);
        if is_due && self.outbox.is_none() {
            let rows = self.sampler.export_evaluations();
            let row_size = self.draws.dim() + 1;
            self.outbox = Some(exchange::contribution(rows, row_size, self.set_size));
        }
    }

    fn record_draw(&mut self, limit: u64) -> Result<()> {
        let (point, log_density) = self.sampler.state().expect("a draw has a state");
        if self.surplus.is_empty() && self.draws.len() < limit {
            // Without memory for the store, the draw waits below, so that it is not lost.
            if self.draws.push(point, log_density).is_ok() {
                return Ok(());
            }
        }
        match self.surplus.back_mut() {
            Some(stay) if stay.point == point && stay.log_density == log_density => stay.draws += 1,
            _ => self.surplus.push_back(Stay {
                point: point.to_vec(),
                log_density,
                draws: 1,
            }),
        }
        self.release_surplus(limit)
    }

    fn release_surplus(&mut self, limit: u64) -> Result<()> {
        while self.draws.len() < limit
            && let Some(stay) = self.surplus.front_mut()
        {
            self.draws.push(&stay.point, stay.log_density)?;
            stay.draws -= 1;
            if stay.draws == 0 {
                self.surplus.pop_front();
            }
        }
        Ok(())
    }

    /// The point of the latest request.
    pub fn point(&self) -> &[f64] {
        match self.sampler.state() {
            Some((point, _)) if self.needs_check => point,
            _ => self.sampler.point(),
        }
    }

    /// The details of the latest request.
    pub fn call(&self) -> Call {
        let event = self.request.map(|request| request.event);
        Call {
            seed: self.sampler.call_seed(),
            chain: self.index,
            is_approximation: event == Some(Event::NeedsApproximation),
        }
    }

    pub fn tell(&mut self, value: f64) -> Result<()> {
        let request = self.open_request()?;
        let began = Instant::now();
        if self.needs_check {
            model::compare_with_state(&self.sampler, value)?;
            self.needs_check = false;
        } else {
            self.sampler.tell(value)?;
            self.needs_call = false;
        }
        self.request = None;
        self.model_seconds += (began - request.made_at).as_secs_f64();
        self.library_seconds += began.elapsed().as_secs_f64();
        Ok(())
    }

    pub fn tell_proposal(&mut self, point: &[f64], log_ratio: f64) -> Result<()> {
        self.open_request()?;
        require!(!self.needs_check, "a density is owed, not a proposal");
        self.sampler.tell_proposal(point, log_ratio)?;
        self.request = None;
        Ok(())
    }

    fn open_request(&self) -> Result<Request> {
        self.request.ok_or_else(|| {
            Error::argument("nothing was asked for; call `ask` first, and answer each request once")
        })
    }

    /// Refuses an answer until the next `ask`, which repeats the request.
    pub fn withdraw_request(&mut self) {
        self.request = None;
    }

    /// Answers the latest request with the model. False means that the model asked to stop.
    pub fn serve(&mut self, model: &mut impl Model) -> Result<bool> {
        let event = self.open_request()?.event;
        let value = model::evaluate(model, event, self.point(), &self.call())?;
        value.map_or(Ok(false), |value| self.tell(value).map(|()| true))
    }

    /// Whether another chain should have the thread, after a `tell`.
    pub fn ends_turn(&self) -> bool {
        self.calls().is_multiple_of(CALLS_IN_A_TURN)
    }

    /// Says which chain an error comes from, when there are several.
    pub fn blame(&self, error: Error) -> Error {
        blame(self.index, self.set_size, error)
    }

    /// Checks that this is the given chain of a run with the given settings.
    pub fn check_place(&self, config: &Config, index: usize, set_size: usize) -> Result<()> {
        require!(
            (self.index, self.set_size) == (index, set_size)
                && self.sampler.config().describe() == chain_config(config, index).describe(),
            "chain {index} belongs to another run"
        );
        Ok(())
    }

    /// Checks a chain that was just decoded.
    pub fn validate(&self) -> Result<()> {
        self.sampler.validate()?;
        self.draws.validate()?;
        let dim = self.sampler.config().dim();
        let fits = |stay: &Stay| stay.point.len() == dim && stay.draws > 0;
        let total = (self.surplus.iter())
            .try_fold(self.draws.len(), |sum, stay| sum.checked_add(stay.draws));
        require!(
            self.index < self.set_size
                && self.draws.dim() == dim
                && self.surplus.iter().all(fits)
                && total == Some(self.sampler.counts().draws)
                && (self.outbox.iter()).all(|rows| rows.len().is_multiple_of(dim + 1)),
            "chain {} does not match its sampler",
            self.index
        );
        Ok(())
    }
}

fn chain_config(config: &Config, index: usize) -> Config {
    let mut config = config.clone();
    config.set_stream(config.stream().wrapping_add(index as u64));
    config
}

fn blame(index: usize, set_size: usize, error: Error) -> Error {
    if set_size == 1 {
        return error;
    }
    let message = format!("chain {} of {set_size}: {error}", index + 1);
    Error::new(error.kind(), message)
}
