//! Warm-up: value the start, climb, learn from a pilot chain, and end on evidence.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::chain::Sampler;
use super::climb::Climb;
use super::config::{Config, Method};
use super::kernels::Delayed;
use super::noise::NoisePairs;
use super::site::Site;
use super::trace::Window;
use super::transition::{Purpose, Task};
use crate::error::{Error, Result};
use crate::surrogate::{Space, Whitening, are_reachable, quantile, squared_norm};

/// How often a noisy model may give no density at the start before that is an error.
const NOISY_START_TRIES: u64 = 20;
/// A noisy model is estimated twice afresh at the pilot's state once in this many steps.
const REFRESH_INTERVAL: u64 = 12;

/// The far acceptance and the error at which `auto` stops waiting for a better surrogate.
const GOOD_ACCEPTANCE: f64 = 0.7;
const GOOD_ERROR: f64 = 0.5;
/// How much longer it waits for a surrogate that may have overlooked something.
const SCOUTING_CALLS: u64 = 2000;
/// No parameter of a proper posterior gets this large.
const RUNAWAY: f64 = 1e150;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Phase {
    Starting,
    /// The start has one value, and a second will show whether the model is noisy.
    Checking,
    Climbing(Box<Climb>),
    Learning(Pilot),
    Sampling,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pilot {
    /// A chain that settles above this density shows that the climb stopped short.
    ceiling: f64,
    calls_before: u64,
    steps: u64,
    /// Sets how fast the plain scale still adapts.
    plain_steps: f64,
    pairs: NoisePairs,
}

/// Why warm-up wants a model value, other than for a Metropolis decision.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Errand {
    Start,
    Check,
    Climb,
    /// Puts the chain where the climb ended.
    Arrive,
    /// One of two fresh estimates at the state, with the first if it is known.
    Refresh(Option<f64>),
}

impl Phase {
    pub fn is_consistent(&self, dim: usize, calls: u64) -> bool {
        match self {
            Self::Climbing(climb) => climb.is_consistent(dim),
            Self::Learning(pilot) => {
                pilot.pairs.is_consistent(dim)
                    && pilot.calls_before <= calls
                    && are_reachable(&[pilot.steps])
            }
            _ => true,
        }
    }
}

/// The caller's covariance in free coordinates, or else a tenth of each parameter's size.
pub fn first_shape(config: &Config, space: &Space, start: &Site) -> Result<Whitening> {
    let stretches = DVector::from_iterator(space.dim(), space.stretches(&start.theta));
    let basis = match config.given_factor()? {
        Some(factor) => DMatrix::from_diagonal(&stretches.map(f64::recip)) * factor,
        None => DMatrix::from_diagonal(&stretches.map_with_location(|axis, _, stretch| {
            let size = start.theta[space.parameter(axis)].abs();
            let step = if size > 1e-100 { 0.1 * size } else { 0.1 };
            step.min(space.room(axis, &start.theta) / 2.0) / stretch
        })),
    };
    Whitening::from_basis(start.free.clone(), &basis).ok_or_else(|| {
        let start = config.spell(&start.theta);
        Error::argument(format!(
            "the start {start} is too large or too near a bound; rescale it"
        ))
    })
}

fn errand(site: Site, errand: Errand) -> Task {
    Task::Evaluate(Box::new(site), Purpose::Warmup(errand))
}

impl Sampler {
    /// Whether the next transition still belongs to warm-up.
    pub fn is_warming_up(&self) -> bool {
        !matches!(self.phase, Phase::Sampling)
    }

    pub(super) fn start_must_have_density(&self) -> bool {
        let tries = if self.config.is_noisy() {
            NOISY_START_TRIES
        } else {
            1
        };
        matches!(self.phase, Phase::Starting) && self.counts.calls + 1 >= tries
    }

    /// Whether the model is declared noisy or has shown itself to be.
    pub(super) fn is_noisy(&self) -> bool {
        self.config.is_noisy() || self.findings.undeclared_noise.is_some()
    }

    /// The warm-up's own task for this step, or nothing if it is an ordinary transition.
    pub(super) fn next_errand(&mut self) -> Option<Task> {
        let noisy = self.is_noisy();
        let here = || Site {
            levels: None,
            ..self.current.clone()
        };
        match &mut self.phase {
            Phase::Starting => Some(errand(here(), Errand::Start)),
            Phase::Checking => Some(errand(here(), Errand::Check)),
            Phase::Climbing(climb) => {
                let (point, purpose) = match climb.point() {
                    Some(point) => (point, Errand::Climb),
                    None => (climb.shape().centre().to_vec(), Errand::Arrive),
                };
                let site = Site::at_free(&self.space, point);
                Some(match (site, purpose) {
                    (Some(site), _) => errand(site, purpose),
                    (None, Errand::Arrive) => errand(here(), purpose),
                    (None, _) => {
                        climb.record(f64::NEG_INFINITY);
                        Task::Conclude(0)
                    }
                })
            }
            Phase::Learning(pilot) => {
                pilot.steps += 1;
                (noisy && pilot.steps.is_multiple_of(REFRESH_INTERVAL))
                    .then(|| errand(here(), Errand::Refresh(None)))
            }
            Phase::Sampling => None,
        }
    }

    pub(super) fn finish_errand(&mut self, purpose: Errand, site: Site, value: f64) {
        let density = site.density(value);
        let mut moves = value.is_finite();
        let capped = self.warmup_is_capped();
        match (purpose, &mut self.phase) {
            (Errand::Start, _) if moves => self.phase = Phase::Checking,
            (Errand::Check, _) => {
                let agrees = (value - self.value).abs() <= 1e-6 + 1e-12 * self.value.abs();
                if !agrees && !self.config.is_noisy() {
                    self.findings.undeclared_noise = Some([self.value, value]);
                }
                self.begin_climb(self.config.has_covariance());
                moves = false;
            }
            (Errand::Climb, Phase::Climbing(climb)) => {
                climb.record(density);
                moves = density > self.density();
            }
            (Errand::Arrive, _) => self.begin_pilot(),
            (Errand::Refresh(None), _) if !capped => {
                self.task = errand(site, Errand::Refresh(Some(value)));
                return;
            }
            (Errand::Refresh(Some(first)), Phase::Learning(pilot)) => {
                pilot.pairs.push(&site.free, first, value);
            }
            _ => moves = false,
        }
        if moves {
            (self.current, self.value) = (site, value);
        }
    }

    fn begin_climb(&mut self, trusted: bool) {
        let guess = self.walk.shape.centred_on(&self.current.free);
        let climb = Climb::new(guess, self.density(), trusted, self.is_noisy());
        self.phase = Phase::Climbing(Box::new(climb));
        self.set_delayed(Delayed::None);
    }

    fn begin_pilot(&mut self) {
        let Phase::Climbing(climb) = &self.phase else {
            return;
        };
        self.walk.shape = climb.shape().clone();
        self.walk.scale = self.config.nominal_scale();
        let flat = climb
            .flat_axes()
            .iter()
            .map(|&axis| self.space.parameter(axis));
        self.findings.flat_parameters = flat
            .filter(|&parameter| self.space.is_unbounded(parameter))
            .collect();
        self.phase = Phase::Learning(Pilot {
            ceiling: climb.height() + 4.0 + 3.0 * climb.noise(),
            calls_before: self.counts.calls,
            steps: 0,
            plain_steps: 0.0,
            pairs: NoisePairs::default(),
        });
        self.memory.restart();
    }

    /// In the pilot, steers the plain steps toward their best acceptance rate.
    pub(super) fn tune_plain_scale(&mut self, acceptance: f64) {
        let (noisy, nominal) = (self.is_noisy(), self.config.nominal_scale());
        let Phase::Learning(pilot) = &mut self.phase else {
            return;
        };
        pilot.plain_steps += 1.0;
        // Noise rejects even the shortest steps, so it must not shrink them without end.
        let (target, least, most) = match noisy {
            true => (0.08, 0.3 * nominal, nominal),
            false => (0.234 + 0.206 / self.space.dim() as f64, 1e-100, 1e6),
        };
        let change = (acceptance - target) / (pilot.plain_steps + 4.0).powf(0.6);
        self.walk.scale = (self.walk.scale * change.exp()).max(least).min(most);
    }

    fn warmup_is_capped(&self) -> bool {
        self.counts.calls >= self.config.max_warmup_calls()
    }

    /// Whether the caller has asked for no pilot and what would come before it is done.
    fn pilot_is_waived(&self) -> bool {
        let known = self.config.has_covariance() || matches!(self.phase, Phase::Learning(_));
        self.config.tuning.pilot_calls == Some(0) && known
    }

    /// Whether warm-up must end now, whatever the evidence.
    pub(super) fn warmup_is_cut_short(&self) -> bool {
        self.value.is_finite() && (self.pilot_is_waived() || self.warmup_is_capped())
    }

    /// Learns from the pilot so far, then climbs again, goes on, or begins to sample.
    pub(super) fn review_pilot(&mut self) -> Result<()> {
        let cut_short = self.warmup_is_cut_short();
        if let Phase::Climbing(climb) = &self.phase {
            self.walk.shape = climb.shape().clone();
        }
        self.note_runaway_parameters();
        let window = self.revise_shape();
        let mut settled = self.pilot_is_waived();
        if let Phase::Learning(pilot) = &self.phase {
            let typical = quantile(window.sample.densities.iter().copied(), 0.5);
            let on_a_slope = typical > pilot.ceiling;
            if on_a_slope && !cut_short {
                self.begin_climb(false);
                return Ok(());
            }
            let own_calls = self.counts.calls - pilot.calls_before;
            let has_mixed = self.pilot_has_mixed(&window, own_calls) && !on_a_slope;
            settled |= has_mixed && (cut_short || self.has_learnt_enough(own_calls));
        }
        if let Phase::Learning(pilot) = &mut self.phase {
            // A new shape calls for a new scale.
            pilot.plain_steps /= 2.0;
            self.findings.noise_variance = pilot.pairs.high_variance(&self.walk.shape);
        }
        if settled || cut_short {
            return self.begin_sampling(&window.sample, settled);
        }
        self.refit(&window.sample, true)
    }

    /// On the log scale of a bounded parameter, having no effect is a slope that never ends.
    fn note_runaway_parameters(&mut self) {
        for (parameter, x) in self.current.theta.iter().enumerate() {
            let flat = &mut self.findings.flat_parameters;
            if x.abs() > RUNAWAY && self.space.is_unbounded(parameter) && !flat.contains(&parameter)
            {
                flat.push(parameter);
            }
        }
    }

    /// A chain that drifts, or crosses the posterior only a few times, fails this.
    fn pilot_has_mixed(&self, window: &Window, own_calls: u64) -> bool {
        let needed = if self.config.method() == Method::Auto {
            30.0
        } else {
            15.0
        };
        // A flat parameter wanders for ever, and has a warning of its own.
        let hopeless = !self.findings.flat_parameters.is_empty();
        // A surrogate that is too narrow holds the chain in, and it then seems to mix well.
        let has_room = self
            .delayed
            .auto()
            .is_none_or(|kernel| kernel.fitted.flow().covers(&window.latest));
        own_calls >= 60 + 5 * self.space.dim() as u64
            && ((window.least_effective > needed && has_room) || hopeless)
    }

    fn has_learnt_enough(&self, own_calls: u64) -> bool {
        // Others' evaluations count only where they lie near this chain.
        let reach = 2.0 * ((self.space.dim() as f64).sqrt() + 2.5);
        let is_near =
            |point: &[f64]| squared_norm(&self.walk.shape.whitened(point)) < reach * reach;
        let near = self
            .memory
            .evaluations
            .rows()
            .filter(|(point, _)| is_near(point))
            .count();
        let known = own_calls
            + self
                .memory
                .foreign
                .min((near as u64).saturating_sub(own_calls));
        let could_improve = self.delayed.auto().is_some_and(|kernel| {
            let patience = self.config.patient_pilot_calls();
            // Surprises come from the tails, which only more scouting clears up.
            let is_suspect = kernel.fitted.error() > GOOD_ERROR
                || kernel.wariness() > 0.25
                || self.memory.landmarks.discoveries() > 0;
            (kernel.mixture.far_acceptance() < GOOD_ACCEPTANCE && known < patience)
                || (is_suspect && known < patience + SCOUTING_CALLS)
        }) && self.config.tuning.pilot_calls.is_none();
        known >= self.config.pilot_calls() && !could_improve
    }

    /// The length of the whole warm-up in model calls, as far as it can be told yet.
    pub(super) fn expected_warmup_calls(&self) -> u64 {
        let (dim, calls) = (self.space.dim() as u64, self.counts.calls);
        let pilot = match (self.config.method(), self.config.tuning.pilot_calls) {
            (Method::Auto, None) => self
                .config
                .pilot_calls()
                .max(self.config.patient_pilot_calls()),
            _ => self.config.pilot_calls(),
        };
        let climb = match &self.phase {
            Phase::Sampling => return self.counts.warmup_calls,
            Phase::Learning(pilot) => pilot.calls_before,
            _ => calls.max(30 * dim + dim * dim),
        };
        let planned = climb.saturating_add(pilot.saturating_sub(self.memory.foreign));
        planned
            .max(calls + calls / 5)
            .min(self.config.max_warmup_calls())
            .max(calls + 1)
    }
}
