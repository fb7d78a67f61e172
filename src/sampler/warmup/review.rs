//! Decides from the evidence whether warm-up climbs again, goes on or ends.

use crate::error::Result;
use crate::numeric::{quantile, squared_norm};
use crate::sampler::chain::Sampler;
use crate::sampler::config::Method;
use crate::sampler::warmup::Phase;
use crate::sampler::warmup::trace::Window;

/// The far acceptance and the error at which `auto` stops waiting for a better surrogate.
const GOOD_ACCEPTANCE: f64 = 0.7;
const GOOD_ERROR: f64 = 0.5;
/// How much longer it waits for a surrogate that may have overlooked something.
const SCOUTING_CALLS: u64 = 2000;
/// No parameter of a proper posterior gets this large.
const RUNAWAY: f64 = 1e150;

impl Sampler {
    pub(in crate::sampler) fn warmup_is_capped(&self) -> bool {
        self.counts.calls >= self.config.max_warmup_calls()
    }

    /// Whether the caller has asked for no pilot and what would come before it is done.
    fn pilot_is_waived(&self) -> bool {
        let known = self.config.has_covariance() || matches!(self.phase, Phase::Learning(_));
        self.config.tuning.pilot_calls == Some(0) && known
    }

    /// Whether warm-up must end now, whatever the evidence.
    pub(in crate::sampler) fn warmup_is_cut_short(&self) -> bool {
        self.value.is_finite() && (self.pilot_is_waived() || self.warmup_is_capped())
    }

    /// Learns from the pilot so far, then climbs again, goes on, or begins to sample.
    pub(in crate::sampler) fn review_pilot(&mut self) -> Result<()> {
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
                || kernel.is_wary()
                || self.memory.landmarks.discoveries() > 0;
            (kernel.mixture.far_acceptance() < GOOD_ACCEPTANCE && known < patience)
                || (is_suspect && known < patience + SCOUTING_CALLS)
        }) && self.config.tuning.pilot_calls.is_none();
        known >= self.config.pilot_calls() && !could_improve
    }

    /// The length of the whole warm-up in model calls, as far as it can be told yet.
    pub(in crate::sampler) fn expected_warmup_calls(&self) -> u64 {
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
