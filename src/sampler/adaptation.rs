//! What the chain remembers, and when and how its kernels learn from that.
//!
//! Kernels change only between transitions, on a schedule counted in evaluations, and ever more
//! rarely once warm-up is over.

use serde::{Deserialize, Serialize};

use super::chain::Sampler;
use super::config::{Config, Method};
use super::method::auto::AutoKernel;
use super::method::kernels::Delayed;
use super::method::landmarks::Landmarks;
use super::method::mixture::Mixture;
use super::method::paper::{PaperKernel, flush_is_due};
use super::site::Site;
use super::warmup::Phase;
use super::warmup::trace::{Trace, Window};
use crate::error::Result;
use crate::numeric::{Sample, Whitening, are_reachable};
use crate::surrogate::{Evaluations, FitOptions, Fitted, Space};

/// The growth in evaluations between refits, in warm-up and after it.
const WARMUP_GROWTH: f64 = 0.25;
const SAMPLING_GROWTH: f64 = 0.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Memory {
    /// What the next refit or flush will learn from. The present surrogate does not read it.
    pub evaluations: Evaluations,
    /// The chain's own evaluations that have not been exported, as rows of a point and its value.
    pub outbox: Vec<f64>,
    trace: Trace,
    pub landmarks: Landmarks,
    /// Evaluations that came from the caller or from other chains.
    pub foreign: u64,
    /// The chain's own evaluations since the climb.
    own: u64,
    /// The count of evaluations at which to refit next.
    next_refit: u64,
    /// The last call after which `paper` has had its chance to flush.
    last_flush_chance: u64,
}

impl Memory {
    pub fn new(config: &Config, space: &Space) -> Self {
        Self {
            evaluations: Evaluations::new(space.dim(), config.max_stored_points()),
            outbox: Vec::new(),
            trace: Trace::new(space.dim()),
            landmarks: Landmarks::default(),
            foreign: 0,
            own: 0,
            next_refit: 0,
            last_flush_chance: 0,
        }
    }

    /// Forgets where the chain was before a climb.
    pub fn restart(&mut self) {
        self.trace.clear();
        self.landmarks = Landmarks::default();
        (self.own, self.next_refit) = (0, 0);
    }

    fn count(&self) -> u64 {
        self.own.saturating_add(self.foreign)
    }

    pub fn is_consistent(&self, space: &Space) -> bool {
        are_reachable(&[self.own, self.foreign])
            && self.evaluations.is_consistent(space.dim())
            && self.trace.is_consistent(space.dim())
            && self.landmarks.is_consistent(space.dim())
            && self
                .outbox
                .len()
                .is_multiple_of(space.parameter_count() + 1)
    }
}

impl Sampler {
    /// Whether the surrogate will ever learn from another evaluation.
    pub(super) fn is_learning(&self) -> bool {
        let tuning = &self.config.tuning;
        let frozen = match self.config.method() {
            Method::Metropolis => return false,
            Method::Paper => {
                tuning.adaptation_rate.is_infinite() && !tuning.flush_every_second_call
            }
            Method::Auto => false,
        };
        self.is_warming_up() || !(frozen || tuning.freeze_after_warmup)
    }

    pub(super) fn remember(&mut self, site: &Site, value: f64) {
        let has_climbed = matches!(self.phase, Phase::Learning(_) | Phase::Sampling);
        self.memory.own += u64::from(has_climbed);
        if self.is_learning() && (has_climbed || self.config.method() == Method::Auto) {
            self.memory
                .evaluations
                .push(&site.free, site.density(value), site.approximation);
            self.check_for_surprise(&site.free, site.density(value));
        }
        if has_climbed && self.config.method() != Method::Metropolis {
            self.offer_for_export(&site.theta, value);
        }
    }

    pub(super) fn refit_is_due(&self) -> bool {
        let on_schedule = self.memory.count() >= self.memory.next_refit;
        match self.phase {
            Phase::Sampling => self.refits_while_sampling() && on_schedule,
            Phase::Learning(_) => on_schedule || self.warmup_is_cut_short(),
            _ => self.warmup_is_cut_short(),
        }
    }

    fn refits_while_sampling(&self) -> bool {
        self.config.method() == Method::Auto && self.is_learning()
    }

    /// Runs at the end of every transition.
    pub(super) fn adapt(&mut self) -> Result<()> {
        let refit_is_due = self.refit_is_due();
        let in_pilot = matches!(self.phase, Phase::Learning(_));
        if in_pilot || refit_is_due || (!self.is_warming_up() && self.refits_while_sampling()) {
            let density = self.density();
            self.memory.trace.push(&self.current.free, density);
        }
        if !refit_is_due {
            return self.flush_if_due();
        }
        if self.is_warming_up() {
            self.review_pilot()?;
        } else {
            let window = self.revise_shape();
            self.refit(&window.sample, false)?;
        }
        self.schedule_refit();
        Ok(())
    }

    fn schedule_refit(&mut self) {
        let count = self.memory.count();
        let growth = if self.is_warming_up() {
            WARMUP_GROWTH
        } else {
            SAMPLING_GROWTH
        };
        // Evaluations that came before the pilot must not put off its first reviews.
        let basis = if self.is_warming_up() {
            count.min(8 * self.memory.own)
        } else {
            count
        };
        let wait = ((basis as f64 * growth) as u64).max(20 + 5 * self.space.dim() as u64);
        self.memory.next_refit = count.saturating_add(wait);
        let pilot = self.config.pilot_calls();
        if self.is_warming_up() && count < pilot {
            self.memory.next_refit = self.memory.next_refit.min(pilot);
        }
    }

    fn flush_if_due(&mut self) -> Result<()> {
        let call = self.counts.calls - self.counts.warmup_calls;
        let after_a_call = std::mem::replace(&mut self.memory.last_flush_chance, call) < call;
        if after_a_call
            && self.is_learning()
            && let Delayed::Paper(kernel) = &mut self.delayed
            && flush_is_due(&self.config, call, &mut self.random)
        {
            self.current.levels = None;
            // Theorem 3 needs the whole queue.
            let lag = if self.config.tuning.flush_every_second_call {
                0
            } else {
                self.config.tuning.flush_lag
            };
            kernel.average.flush(&mut self.memory.evaluations, lag)?;
        }
        Ok(())
    }

    pub(super) fn set_delayed(&mut self, delayed: Delayed) {
        self.delayed = delayed;
        self.current.levels = None;
    }

    pub(super) fn revise_shape(&mut self) -> Window {
        let window = self.memory.trace.window(&self.walk.shape);
        if window.sample.len() >= 10 {
            self.walk.shape = self.walk.shape.revised(&window.sample);
        }
        window
    }

    /// Gives `auto` a new surrogate and new mixture weights.
    pub(super) fn refit(&mut self, sample: &Sample, warming_up: bool) -> Result<()> {
        if self.config.method() != Method::Auto {
            return Ok(());
        }
        let (dim, noisy, tuning) = (self.space.dim(), self.is_noisy(), &self.config.tuning);
        let widened = self.memory.landmarks.join(sample);
        let shape = match widened.len() > sample.thinned_for_fitting().len() {
            true => self.walk.shape.revised(&widened),
            false => self.walk.shape.clone(),
        };
        let previous = self.delayed.auto().map(|kernel| &kernel.fitted);
        let options = FitOptions {
            previous,
            space: &self.space,
            noisy,
            approximated: tuning.approximation,
        };
        let Some(fitted) = Fitted::fit(&self.memory.evaluations, &widened, &shape, &options)?
        else {
            return Ok(());
        };
        let mut mixture = Mixture::new(dim);
        if let Some(kernel) = self.delayed.auto() {
            mixture = kernel.mixture.clone();
            mixture.revise(
                dim,
                noisy,
                warming_up,
                (kernel.fitted.error(), kernel.is_wary()),
            );
        }
        if let Some(share) = tuning.plain_probability.filter(|_| !warming_up) {
            mixture.set_plain_share(share);
        }
        let effort = tuning.subchain_effort;
        let kernel = AutoKernel::new(fitted, mixture, sample, effort, &mut self.random)?;
        self.memory.landmarks.rescore(&kernel.fitted);
        self.set_delayed(Delayed::Auto(Box::new(kernel)));
        Ok(())
    }

    /// Ends warm-up. `sample` holds the pilot's later states.
    pub(super) fn begin_sampling(&mut self, sample: &Sample, settled: bool) -> Result<()> {
        let is_paper = self.config.method() == Method::Paper;
        let tuned_scale = if is_paper {
            self.config.nominal_scale()
        } else {
            self.walk.scale
        };
        self.walk.scale = self.config.tuning.plain_scale.unwrap_or(tuned_scale);
        if is_paper {
            if sample.effective > 10.0 * self.space.dim() as f64 {
                self.walk.shape = Whitening::of(sample).unwrap_or(self.walk.shape.clone());
            }
            let pilot = (&self.memory.evaluations, sample);
            let (config, space) = (&self.config, &self.space);
            let kernel = PaperKernel::new(config, space, pilot, &self.walk, &mut self.random)?;
            self.set_delayed(Delayed::Paper(Box::new(kernel)));
        }
        self.refit(sample, false)?;
        self.phase = Phase::Sampling;
        self.findings.end_warmup(settled);
        if !self.refits_while_sampling() {
            self.findings.frozen_points = self.memory.evaluations.len() as u64;
            self.memory.evaluations.clear();
            self.memory.trace.clear();
        }
        Ok(())
    }
}
