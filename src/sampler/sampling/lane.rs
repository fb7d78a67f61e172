//! One chain's steps after warm-up. Its calls have the tickets that leave its index as a remainder.

use serde::{Deserialize, Serialize};

use super::screening::{Progress, Screening};
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::numeric::{Random, are_reachable};
use crate::sampler::batch::{APPROXIMATION_TICKETS, Batch, SCREENING_TICKETS};
use crate::sampler::chart::Charts;
use crate::sampler::config::Config;
use crate::sampler::context::{Chain, Need};
use crate::sampler::evaluation::Evaluation;
use crate::sampler::learning::{Probe, Transition};
use crate::sampler::method::{Kernel, MoveKind, Step, Tools};
use crate::sampler::request::Event;
use crate::sampler::step::decide;

const MOST_IDLE_STEPS: u64 = 1_000_000;

/// A call that a lane has finished with.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Completed {
    pub evaluation: Evaluation,
    pub purpose: Purpose,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Purpose {
    Move(Transition),
    Probe(Probe),
}

/// What a lane makes a step with.
#[derive(Clone, Copy)]
pub struct Means<'a> {
    pub config: &'a Config,
    pub charts: &'a Charts,
    pub kernel: Kernel<'a>,
    pub pool: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Task {
    Idle,
    /// With what it needs, and whether that has been asked for.
    Screening(Screening, Option<(Event, Vec<f64>, bool)>),
    /// The batch holds the step's candidates, and then these probes.
    Judging(Step, Vec<Probe>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Lane {
    pub random: Random,
    pub tally: Tally,
    task: Task,
    /// The calls of the step under way. The next step's begin where they end.
    pub batch: Batch,
    /// The number of chains, and how many requests the lane has made in screening.
    stride: u64,
    screenings: u64,
    /// Steps since the last that needed a call, and the draws that they made.
    idle_steps: u64,
    idle_draws: u64,
    /// The draws that it had made when the step under way was launched.
    draws_before: u64,
}

impl Lane {
    pub fn new(first_ticket: u64, chains: usize, random: Random) -> Self {
        Self {
            random,
            tally: Tally::default(),
            task: Task::Idle,
            batch: Batch::new(first_ticket, chains as u64),
            stride: chains as u64,
            screenings: 0,
            idle_steps: 0,
            idle_draws: 0,
            draws_before: 0,
        }
    }

    pub fn is_idle(&self) -> bool {
        matches!(self.task, Task::Idle)
    }

    /// Whether the step under way has proposals that a first stage passed.
    pub fn is_delayed(&self) -> bool {
        matches!(&self.task, Task::Judging(step, _) if step.kind != MoveKind::Plain)
    }

    /// Whether `work` would do anything.
    pub fn can_work(&self) -> bool {
        matches!(self.task, Task::Idle | Task::Screening(_, None))
    }

    /// The draws that it is sure to have made once its calls in flight are answered. A step's calls
    /// count as one draw each until it ends, so that timing cannot change which are asked for.
    pub fn promised_draws(&self, chain: &Chain) -> u64 {
        match &self.task {
            Task::Judging(step, _) => {
                self.draws_before + self.batch.asked().min(step.candidates.len()) as u64
            }
            _ => chain.counts.draws + self.tally.held(),
        }
    }

    /// Begins a step, or goes on with its first stage.
    pub fn work(&mut self, chain: &mut Chain, means: Means) -> Result<()> {
        let Means {
            config,
            kernel,
            pool,
            ..
        } = means;
        self.check_not_idling(config, chain)?;
        let tools = &mut Tools::new(means.charts, &mut self.random);
        let mut step = None;
        if matches!(self.task, Task::Idle) {
            let kind = kernel.choose(tools.random);
            match Screening::new(config, kernel, kind) {
                Some(screening) => self.task = Task::Screening(screening, None),
                None => step = Some(kernel.step(kind, &chain.state.point, pool, tools)?),
            }
        }
        if let Task::Screening(screening, need @ None) = &mut self.task {
            match screening.advance(kernel, &chain.state, tools)? {
                Progress::Needs(event, point) => *need = Some((event, point, false)),
                Progress::Done(done) => step = Some(done),
            }
        }
        step.into_iter()
            .for_each(|step| self.launch(config, chain, step));
        Ok(())
    }

    /// Budgets are counted in model calls, so a chain that makes none would never end.
    fn check_not_idling(&mut self, config: &Config, chain: &Chain) -> Result<()> {
        if self.idle_steps < MOST_IDLE_STEPS {
            return Ok(());
        }
        self.idle_steps = 0;
        Err(Error::argument(format!(
            "the chain has made {MOST_IDLE_STEPS} steps at {} with no model call, because every \
             proposal was out of bounds or refused by the surrogate; make the proposals smaller, or \
             raise plain_probability",
            config.spell(&chain.state.point)
        )))
    }

    fn launch(&mut self, config: &Config, chain: &mut Chain, step: Step) {
        let proposed = match step.kind {
            MoveKind::Plain => &mut chain.counts.plain_proposed,
            _ => &mut chain.counts.delayed_proposed,
        };
        *proposed += (step.stays + step.candidates.len()) as u64;
        let weight = step
            .repeats
            .log_weight(chain.state.log_density, step.from)
            .exp();
        self.idle_draws += self
            .tally
            .earn(config, &chain.state, weight * step.stays as f64);
        self.draws_before = chain.counts.draws + self.tally.held();
        self.batch = Batch::new(self.batch.end(), self.stride);
        for candidate in &step.candidates {
            (self.batch).push(
                candidate.point.clone(),
                config.tuning.approximation,
                candidate.approximation,
            );
        }
        (self.idle_steps, self.task) = match step.candidates.is_empty() {
            true => (self.idle_steps + 1, Task::Idle),
            false => (0, Task::Judging(step, Vec::new())),
        };
    }

    /// Adds an exploratory call to the step that has just been launched.
    pub fn add_probe(&mut self, config: &Config, probe: Probe) {
        if let Task::Judging(_, probes) = &mut self.task {
            self.batch
                .push(probe.point.clone(), config.tuning.approximation, None);
            probes.push(probe);
        }
    }

    /// Decides on the next call in order, if it has been answered, and gives its ticket.
    pub fn judge(&mut self, config: &Config, chain: &mut Chain) -> Option<(u64, Completed)> {
        let Task::Judging(step, probes) = &mut self.task else {
            return None;
        };
        let (index, evaluation) = self.batch.take()?;
        let ticket = self.batch.ticket(index);
        let purpose = match step.candidates.get(index).map(|it| it.reference) {
            None => Purpose::Probe(probes[index - step.candidates.len()].clone()),
            Some(to) => {
                let from = (chain.state.point.clone(), chain.state.log_density);
                let there = (evaluation.log_density, to);
                let decision = decide(
                    (from.1, step.from),
                    there,
                    step.repeats,
                    self.random.uniform(),
                );
                if decision.is_accepted {
                    (chain.state, step.from) = (evaluation.clone(), to);
                }
                self.tally
                    .count_decision(&mut chain.counts, step.kind, decision.is_accepted);
                let weight = step
                    .repeats
                    .log_weight(chain.state.log_density, step.from)
                    .exp();
                Purpose::Move(Transition {
                    chain: (ticket % self.stride) as usize,
                    kind: step.kind,
                    from,
                    chance: decision.chance,
                    is_accepted: decision.is_accepted,
                    began_at: self.batch.ticket(0),
                    stays: std::mem::take(&mut self.idle_draws),
                    draws: self.tally.earn(config, &chain.state, weight),
                    prediction: to.prediction,
                })
            }
        };
        if self.batch.is_used_up() {
            self.task = Task::Idle;
        }
        Some((
            ticket,
            Completed {
                evaluation,
                purpose,
            },
        ))
    }

    /// The ticket of the call that its next request is for.
    pub fn wanted(&self) -> Option<u64> {
        match &self.task {
            Task::Screening(_, Some((.., false))) => Some(self.batch.end()),
            _ => self.batch.unasked(),
        }
    }

    fn screening_ticket(&self) -> u64 {
        let turn = self.screenings % (APPROXIMATION_TICKETS / self.stride);
        SCREENING_TICKETS + turn * self.stride + self.batch.end() % self.stride
    }

    /// The next request. Screening costs no call, so `limit` does not hold it back.
    pub fn ask(&mut self, limit: u64) -> Option<Need> {
        let ticket = self.screening_ticket();
        match &mut self.task {
            Task::Screening(_, Some((event, point, is_asked @ false))) => {
                *is_asked = true;
                Some(Need {
                    ticket,
                    event: *event,
                    point: point.clone(),
                    is_exploratory: false,
                })
            }
            Task::Judging(step, _) => {
                let is_probe = self.batch.unasked()? >= self.batch.ticket(step.candidates.len());
                Some(Need::of_batch(self.batch.ask(limit)?, is_probe))
            }
            _ => None,
        }
    }

    /// The first stage, if it has been waiting for an answer, which the caller now gives it.
    pub fn answer_screening(&mut self) -> Option<&mut Screening> {
        let Task::Screening(screening, need) = &mut self.task else {
            return None;
        };
        self.screenings += 1;
        need.take().map(|_| screening)
    }

    pub fn open_tickets(&self) -> Vec<u64> {
        match self.task {
            Task::Screening(_, Some((.., true))) => vec![self.screening_ticket()],
            _ => self.batch.open_tickets(),
        }
    }

    pub fn is_consistent(&self, config: &Config, (chain, chains): (usize, usize)) -> bool {
        let task_fits = || match &self.task {
            Task::Idle => self.batch.is_used_up(),
            Task::Screening(screening, need) => {
                let fits = |(event, point, _): &(Event, Vec<f64>, bool)| {
                    *event != Event::NeedsDensity && point.len() == config.dim()
                };
                self.batch.is_used_up() && screening.is_consistent(config) && need.iter().all(fits)
            }
            Task::Judging(step, probes) => {
                !self.batch.is_used_up()
                    && self.batch.len() == step.candidates.len() + probes.len()
                    && step.repeats.is_consistent()
            }
        };
        self.batch.is_consistent(config)
            && [self.stride, self.batch.ticket(1) - self.batch.ticket(0)] == [chains as u64; 2]
            && self.batch.end() % self.stride == chain as u64
            && self.tally.is_consistent(config)
            && are_reachable(&[
                self.screenings,
                self.idle_steps,
                self.idle_draws,
                self.draws_before,
            ])
            && task_fits()
    }
}
