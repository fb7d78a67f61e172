//! Model calls that do not depend on each other, and so may all be in flight at once.
//!
//! A call's ticket is its place in the run, and every call depends on lower tickets only. So a
//! budget of n calls is the tickets below n, whatever the order in which they are answered.

use serde::{Deserialize, Serialize};

use super::config::Config;
use super::evaluation::Evaluation;

/// Added to a call's ticket to give that of the approximation at its point.
pub const APPROXIMATION_TICKETS: u64 = 1 << 34;
/// Tickets from here on are for what a chain needs before it can make a call.
pub const SCREENING_TICKETS: u64 = 1 << 35;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Call {
    point: Vec<f64>,
    approximation: Option<f64>,
    /// A flag of its own, as a nested option would be saved as one.
    lacks_approximation: bool,
    evaluation: Option<Evaluation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Batch {
    first: u64,
    /// From one call's ticket to the next.
    stride: u64,
    calls: Vec<Call>,
    /// How many calls have been asked for, and how many taken.
    asked: usize,
    taken: usize,
    has_asked_approximation: bool,
}

impl Batch {
    pub fn new(first: u64, stride: u64) -> Self {
        Self {
            first,
            stride,
            calls: Vec::new(),
            asked: 0,
            taken: 0,
            has_asked_approximation: false,
        }
    }

    /// Adds a call. If `is_approximated`, the approximation is asked for too unless it is `known`.
    pub fn push(&mut self, point: Vec<f64>, is_approximated: bool, known: Option<f64>) {
        self.calls.push(Call {
            point,
            approximation: known,
            lacks_approximation: is_approximated && known.is_none(),
            evaluation: None,
        });
    }

    pub fn len(&self) -> usize {
        self.calls.len()
    }

    pub fn ticket(&self, index: usize) -> u64 {
        self.first + index as u64 * self.stride
    }

    /// The ticket that would follow the last.
    pub fn end(&self) -> u64 {
        self.ticket(self.len())
    }

    /// The ticket of the next call to ask for.
    pub fn unasked(&self) -> Option<u64> {
        (self.asked < self.len()).then(|| self.ticket(self.asked))
    }

    /// The next request, if its call's ticket is below `limit`.
    pub fn ask(&mut self, limit: u64) -> Option<(u64, Vec<f64>)> {
        let ticket = self.unasked().filter(|&ticket| ticket < limit)?;
        let call = &self.calls[self.asked];
        self.has_asked_approximation = call.lacks_approximation && !self.has_asked_approximation;
        if self.has_asked_approximation {
            return Some((APPROXIMATION_TICKETS + ticket, call.point.clone()));
        }
        self.asked += 1;
        Some((ticket, call.point.clone()))
    }

    fn call(&mut self, ticket: u64) -> Option<&mut Call> {
        let offset = ticket.checked_sub(self.first)?;
        let index = (offset.is_multiple_of(self.stride)).then_some(offset / self.stride)?;
        self.calls.get_mut(usize::try_from(index).ok()?)
    }

    /// Ignores a ticket of another batch.
    pub fn tell(&mut self, ticket: u64, evaluation: &Evaluation) {
        if let Some(call) = self.call(ticket) {
            call.evaluation = Some(evaluation.clone());
        }
    }

    /// Takes the approximation at the point of the call with this ticket.
    pub fn tell_approximation(&mut self, ticket: u64, value: f64) {
        if let Some(call) = self.call(ticket) {
            (call.approximation, call.lacks_approximation) = (Some(value), false);
        }
    }

    pub fn is_answered(&self) -> bool {
        let mut calls = self.calls[self.taken..].iter();
        calls.all(|call| !call.lacks_approximation && call.evaluation.is_some())
    }

    /// The next evaluation in order, with its index, once it has come.
    pub fn take(&mut self) -> Option<(usize, Evaluation)> {
        let call = (self.calls.get_mut(self.taken)).filter(|call| !call.lacks_approximation)?;
        let evaluation = Evaluation {
            approximation: call.approximation,
            ..call.evaluation.take()?
        };
        self.taken += 1;
        Some((self.taken - 1, evaluation))
    }

    /// How many calls have been asked for.
    pub fn asked(&self) -> usize {
        self.asked
    }

    pub fn is_used_up(&self) -> bool {
        self.taken == self.len()
    }

    /// The evaluations that have come and have not been taken.
    pub fn answers(&self) -> impl Iterator<Item = &Evaluation> {
        self.calls.iter().flat_map(|call| &call.evaluation)
    }

    /// The tickets that have been asked for and not answered.
    pub fn open_tickets(&self) -> Vec<u64> {
        let mut tickets = Vec::new();
        for (index, call) in self.calls.iter().enumerate().skip(self.taken) {
            let is_asked = index < self.asked;
            let is_half_asked = index == self.asked && self.has_asked_approximation;
            if is_asked && call.evaluation.is_none() {
                tickets.push(self.ticket(index));
            }
            if (is_asked || is_half_asked) && call.lacks_approximation {
                tickets.push(APPROXIMATION_TICKETS + self.ticket(index));
            }
        }
        tickets
    }

    pub fn is_consistent(&self, config: &Config) -> bool {
        self.first < APPROXIMATION_TICKETS
            && (1..APPROXIMATION_TICKETS).contains(&self.stride)
            && self.taken <= self.asked
            && self.asked <= self.len()
            && self
                .calls
                .iter()
                .all(|call| call.point.len() == config.dim())
            && self.answers().all(|answer| answer.is_consistent(config))
    }
}
