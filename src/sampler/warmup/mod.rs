//! The phases of warm-up: value the start, climb, and learn from a pilot chain.

pub mod climb;
mod noise;
mod review;
pub mod trace;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::numeric::{Whitening, are_reachable};
use crate::sampler::chain::Sampler;
use crate::sampler::config::Config;
use crate::sampler::method::kernels::Delayed;
use crate::sampler::site::Site;
use crate::sampler::transition::{Purpose, Task};
use crate::sampler::warmup::climb::Climb;
use crate::sampler::warmup::noise::NoisePairs;
use crate::surrogate::Space;

/// How often a noisy model may give no density at the start before that is an error.
const NOISY_START_TRIES: u64 = 20;
/// A noisy model is estimated twice afresh at the pilot's state once in this many steps.
const REFRESH_INTERVAL: u64 = 12;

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
    pub ceiling: f64,
    pub calls_before: u64,
    steps: u64,
    /// Sets how fast the plain scale still adapts.
    pub plain_steps: f64,
    pub pairs: NoisePairs,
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

    /// The only time at which the state may lack a density.
    pub(in crate::sampler) fn is_valuing_start(&self) -> bool {
        let is_start_task = matches!(
            self.task,
            Task::Idle | Task::Conclude(_) | Task::Evaluate(_, Purpose::Warmup(Errand::Start))
        );
        is_start_task && matches!(self.phase, Phase::Starting)
    }

    pub(in crate::sampler) fn start_must_have_density(&self) -> bool {
        let tries = if self.config.is_noisy() {
            NOISY_START_TRIES
        } else {
            1
        };
        matches!(self.phase, Phase::Starting) && self.counts.calls + 1 >= tries
    }

    /// Whether the model is declared noisy or has shown itself to be.
    pub(in crate::sampler) fn is_noisy(&self) -> bool {
        self.config.is_noisy() || self.findings.undeclared_noise.is_some()
    }

    /// The warm-up's own task for this step, or nothing if it is an ordinary transition.
    pub(in crate::sampler) fn next_errand(&mut self) -> Option<Task> {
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

    pub(in crate::sampler) fn finish_errand(&mut self, purpose: Errand, site: Site, value: f64) {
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

    pub(in crate::sampler) fn begin_climb(&mut self, trusted: bool) {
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
    pub(in crate::sampler) fn tune_plain_scale(&mut self, acceptance: f64) {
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
}
