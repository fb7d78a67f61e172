//! The sampler and its ask/tell protocol.

use serde::{Deserialize, Serialize};

use super::adaptation::Memory;
use super::config::Config;
use super::diagnostics::Findings;
use super::method::kernels::{Delayed, Walk};
use super::method::repeats::LARGEST_LOG_WEIGHT;
use super::random::Random;
use super::site::Site;
use super::stats::Counts;
use super::transition::Task;
use super::warmup::{Phase, first_shape};
use crate::error::{Error, Result, require};
use crate::surrogate::{Space, Workspace};

const MOST_IDLE_STEPS: u64 = 1_000_000;

/// Why [`Sampler::ask`] returned. [`Sampler::point`] gives the point concerned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Event {
    /// The chain needs the model's log density at the point. Answer with [`Sampler::tell`].
    NeedsDensity,
    /// A transition has ended at the point, which is a posterior draw.
    Draw,
    /// A step of warm-up has ended at the point.
    WarmupStep,
    /// The chain needs the caller's approximation at the point. Answer with [`Sampler::tell`].
    NeedsApproximation,
    /// The chain needs a plain proposal from the point. Answer with [`Sampler::tell_proposal`].
    NeedsPlainProposal,
    /// The chain needs a delayed proposal from the point. Answer with [`Sampler::tell_proposal`].
    NeedsDelayedProposal,
}

/// One Markov chain, which asks for model values and is told them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sampler {
    pub(super) config: Config,
    pub(super) space: Space,
    pub(super) random: Random,
    /// The chain's state, and the caller's log density there, which is NaN until the start has one.
    pub(super) current: Site,
    pub(super) value: f64,
    /// Draws that states have earned and not yet had. The fraction passes on to the next state.
    pub(super) draws_due: f64,
    pub(super) phase: Phase,
    pub(super) task: Task,
    pub(super) walk: Walk,
    pub(super) delayed: Delayed,
    pub(super) memory: Memory,
    pub(super) counts: Counts,
    pub(super) findings: Findings,
    /// The request that `ask` has made and no `tell` has answered.
    owed: Option<Event>,
    /// The point of the latest event.
    point: Vec<f64>,
    call_seed: u64,
    #[serde(skip)]
    pub(super) workspace: Workspace,
}

impl Sampler {
    /// A chain at `start`, which must lie strictly inside the bounds.
    pub fn new(config: &Config, start: &[f64]) -> Result<Self> {
        config.check_together()?;
        config.check_start(start)?;
        let mut config = config.clone();
        let seed = config.seed_or_random()?;
        config.set_seed(seed);
        let earlier = config.take_evaluations();
        let space = config.space();
        let current = Site::at_theta(&space, start).ok_or_else(|| {
            let start = config.spell(start);
            Error::argument(format!(
                "the start {start} is all but on a bound; move it inside"
            ))
        })?;
        let mut random = Random::new(seed, config.stream());
        let shape = first_shape(&config, &space, &current)?;
        let mut sampler = Self {
            walk: Walk {
                shape,
                scale: config.nominal_scale(),
            },
            memory: Memory::new(&config, &space),
            call_seed: random.seed(),
            value: f64::NAN,
            draws_due: 0.0,
            phase: Phase::Starting,
            task: Task::Idle,
            delayed: Delayed::None,
            counts: Counts::default(),
            findings: Findings::default(),
            owed: None,
            point: start.to_vec(),
            workspace: Workspace::default(),
            config,
            space,
            random,
            current,
        };
        sampler.absorb(&earlier);
        Ok(sampler)
    }

    /// Advances until the chain needs something or has finished a transition. While an answer is
    /// owed, the request is repeated.
    pub fn ask(&mut self) -> Result<Event> {
        if let Some(request) = self.owed {
            return Ok(request);
        }
        self.check_not_idling()?;
        let (event, point) = self.advance()?;
        self.point = point;
        if !matches!(event, Event::Draw | Event::WarmupStep) {
            self.owed = Some(event);
        }
        Ok(event)
    }

    /// Budgets are counted in model calls, so a chain that makes none would never end.
    fn check_not_idling(&mut self) -> Result<()> {
        if self.findings.idle_steps < MOST_IDLE_STEPS {
            return Ok(());
        }
        self.findings.idle_steps = 0;
        Err(Error::argument(format!(
            "the chain has made {MOST_IDLE_STEPS} steps at {} with no model call, \
                 because every proposal was out of bounds or refused by the surrogate; make the \
                 proposals smaller, or raise plain_probability",
            self.config.spell(&self.current.theta)
        )))
    }

    /// The point of the latest event.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// Supplies the log density or the approximation that `ask` wanted. −∞ and NaN reject the
    /// point. After an error the request still stands.
    pub fn tell(&mut self, value: f64) -> Result<()> {
        match self.owed {
            Some(Event::NeedsDensity) => {
                self.check_value(value)?;
                self.prepare_weights()?;
                self.take_density(value);
                self.call_seed = self.random.seed();
            }
            Some(Event::NeedsApproximation) => self.take_approximation(value),
            _ => return Err(self.not_owed("a value")),
        }
        self.owed = None;
        Ok(())
    }

    /// Supplies the proposal that `ask` wanted. `log_ratio` is log q(current | proposal) −
    /// log q(proposal | current), so 0 if it is symmetric. A proposal out of bounds is a rejection.
    pub fn tell_proposal(&mut self, proposal: &[f64], log_ratio: f64) -> Result<()> {
        if !matches!(
            self.owed,
            Some(Event::NeedsPlainProposal | Event::NeedsDelayedProposal)
        ) {
            return Err(self.not_owed("a proposal"));
        }
        self.config.check_length("proposal", proposal.len())?;
        require!(
            !proposal.iter().any(|x| x.is_nan()),
            "the proposal {} holds NaN; give numbers",
            self.config.spell(proposal)
        );
        let site = Site::at_theta(&self.space, proposal);
        require!(
            site.is_none() || log_ratio < f64::INFINITY,
            "`log_ratio` is {log_ratio}; give a finite number, or -inf if there is no way back"
        );
        self.take_proposal(site, log_ratio);
        self.owed = None;
        Ok(())
    }

    fn not_owed(&self, told: &str) -> Error {
        let wanted = match self.owed {
            None => "nothing; call `ask` first",
            Some(Event::NeedsDensity | Event::NeedsApproximation) => "a value; call `tell`",
            Some(_) => "a proposal; call `tell_proposal`",
        };
        Error::argument(format!(
            "the sampler was told {told}, but it has asked for {wanted}"
        ))
    }

    fn check_value(&self, value: f64) -> Result<()> {
        let point = || self.config.spell(&self.point);
        if value == f64::INFINITY {
            let message = "a log density must be finite, or -inf where there is none";
            return Err(Error::model(format!(
                "the model gave +inf at {}; {message}",
                point()
            )));
        }
        if !value.is_finite() && self.start_must_have_density() {
            let message = "choose a start where the log density is finite";
            return Err(Error::model(format!(
                "the model gave {value} at the start {}; {message}",
                point()
            )));
        }
        Ok(())
    }

    /// A seed for the model call that is owed or comes next. It is the same when that call is asked
    /// for again, also after a save and a load.
    pub fn call_seed(&self) -> u64 {
        self.call_seed
    }

    /// The chain's point and its log density, once the start has one.
    pub fn state(&self) -> Option<(&[f64], f64)> {
        self.value
            .is_finite()
            .then_some((&self.current.theta, self.value))
    }

    pub(super) fn density(&self) -> f64 {
        self.current.density(self.value)
    }

    /// The chain's settings, with the seed that it uses.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// Checks that the parts of a deserialised sampler fit together.
    pub(crate) fn validate(&self) -> Result<()> {
        let dim = self.space.dim();
        let fits = self.config.is_consistent()
            && self.space.is_consistent()
            && self.space.parameter_count() == self.config.dim()
            && self.point.len() == self.config.dim()
            && self.current.is_consistent(&self.space)
            && (self.value.is_finite() || self.is_valuing_start())
            && (0.0..=LARGEST_LOG_WEIGHT.exp()).contains(&self.draws_due)
            && self.counts.is_consistent()
            && self.phase.is_consistent(dim, self.counts.calls)
            && self
                .task
                .is_consistent(&self.space, self.memory.evaluations.len())
            && self.walk.shape.is_consistent(dim)
            && self
                .delayed
                .is_consistent(dim, self.config.tuning.subchain_effort)
            && self.memory.is_consistent(&self.space)
            && self.findings.is_consistent(&self.space);
        let damaged = || Error::checkpoint("its sampler is inconsistent");
        fits.then_some(()).ok_or_else(damaged)
    }
}
