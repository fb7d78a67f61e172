//! What a chain has noticed about its run, as figures and as warnings.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::chain::Sampler;
use super::config::Method;
use super::method::kernels::Delayed;
use super::stats::{Counts, Stats};
use super::warmup::Phase;
use crate::numeric::{are_reachable, robust_deviation};
use crate::surrogate::Space;
use crate::warning::{Warning, WarningKind};

const MOST_CHECKS: usize = 1000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    pub first_failure: Option<Vec<f64>>,
    /// The two values that a model not declared noisy gave at the start.
    pub undeclared_noise: Option<[f64; 2]>,
    pub flat_parameters: Vec<usize>,
    pub noise_variance: Option<f64>,
    /// Model calls since the chain last moved.
    pub stay: u64,
    /// Transitions since the last model call.
    pub idle_steps: u64,
    /// The evaluations behind a fitted surrogate that no longer learns.
    pub frozen_points: u64,
    unsettled: bool,
    checks: VecDeque<[f64; 2]>,
}

impl Findings {
    pub fn check_surrogate(&mut self, predicted: f64, value: f64) {
        if value.is_finite() {
            if self.checks.len() >= MOST_CHECKS {
                self.checks.pop_front();
            }
            self.checks.push_back([predicted, value]);
        }
    }

    pub fn end_warmup(&mut self, settled: bool) {
        self.unsettled = !settled;
        self.checks.clear();
    }

    pub fn is_consistent(&self, space: &Space) -> bool {
        are_reachable(&[self.stay, self.idle_steps])
            && self
                .flat_parameters
                .iter()
                .all(|&parameter| parameter < space.parameter_count())
    }
}

impl Sampler {
    /// What the chain is doing, in a word or two.
    pub fn phase(&self) -> &'static str {
        match self.phase {
            Phase::Starting | Phase::Checking => "starting",
            Phase::Climbing(_) => "climbing",
            Phase::Learning(_) => "learning",
            Phase::Sampling => "sampling",
        }
    }

    /// The running totals.
    pub fn counts(&self) -> &Counts {
        &self.counts
    }

    /// The counts and measurements so far.
    pub fn stats(&self) -> Stats {
        let surrogate_checks: Vec<[f64; 2]> = self.findings.checks.iter().copied().collect();
        let errors: Vec<f64> = surrogate_checks
            .iter()
            .map(|[guess, truth]| truth - guess)
            .collect();
        let noise_variance = self.findings.noise_variance.unwrap_or(f64::NAN);
        let stored_points = match &self.delayed {
            Delayed::Paper(kernel) => kernel.average.len() as u64,
            _ => self
                .findings
                .frozen_points
                .max(self.memory.evaluations.len() as u64),
        };
        Stats {
            counts: self.counts,
            stored_points,
            expected_warmup_calls: self.expected_warmup_calls(),
            surrogate_error: robust_deviation(&errors),
            surrogate_checks,
            noise_variance,
            particle_factor: noise_variance / self.best_noise_variance(),
        }
    }

    /// The variance in the noisy part of the posterior that gives the most ESS per particle. Nearly
    /// independent proposals lose more to noise than a random walk does.
    fn best_noise_variance(&self) -> f64 {
        if self.config.method() == Method::Auto {
            1.5
        } else {
            3.0
        }
    }

    /// What a user should know before trusting this chain's draws, each with its remedy.
    pub fn warnings(&self) -> Vec<Warning> {
        let messages = [
            (WarningKind::WarmupUnfinished, self.unfinished_warning()),
            (WarningKind::WarmupUnsettled, self.unsettled_warning()),
            (WarningKind::StuckChain, self.stuck_warning()),
            (WarningKind::FailedCalls, self.failure_warning()),
            (WarningKind::SurrogateNotHelping, self.surrogate_warning()),
            (
                WarningKind::UndeclaredNoise,
                self.undeclared_noise_warning(),
            ),
            (WarningKind::FlatParameter, self.flat_warning()),
            (WarningKind::HighNoise, self.high_noise_warning()),
        ];
        let raised = |(kind, message): (_, Option<String>)| Some(Warning::new(kind, message?));
        messages.into_iter().filter_map(raised).collect()
    }

    fn unfinished_warning(&self) -> Option<String> {
        self.is_warming_up().then(|| {
            format!(
                "Warm-up is unfinished after {} model calls, so there are no draws. It needs about \
                 {} calls a chain, and sampling comes on top: raise the budget and continue the run.",
                self.counts.calls,
                self.expected_warmup_calls()
            )
        })
    }

    fn unsettled_warning(&self) -> Option<String> {
        self.findings.unsettled.then(|| {
            format!(
                "Warm-up did not settle within its cap of {} model calls, so the draws cannot be \
                 trusted. Raise max_warmup_calls, start nearer the posterior, or check that the \
                 posterior is proper.",
                self.config.max_warmup_calls()
            )
        })
    }

    fn stuck_warning(&self) -> Option<String> {
        let (stay, calls) = (
            self.counts.longest_stay,
            self.counts.calls - self.counts.warmup_calls,
        );
        let (place, remedy) = match self.is_noisy() {
            true => ("on one lucky estimate", "Use more particles."),
            false => (
                "at one point",
                "The posterior may have a narrow part, such as a funnel's neck: reparameterise it \
                 (non-centred, or on the log scale), or run for longer.",
            ),
        };
        (stay >= 150 && stay >= calls / 40).then(|| {
            format!(
                "The chain was stuck {place} for {stay} of its {calls} model calls after warm-up, \
                 so the draws cannot be trusted. {remedy}"
            )
        })
    }

    fn failure_warning(&self) -> Option<String> {
        let first = self.config.spell(self.findings.first_failure.as_ref()?);
        Some(format!(
            "The model returned NaN in {} of {} calls, first at {first}. Those points were \
             rejected, which is right only if the posterior has no mass there. Check the model at \
             that point, and return -inf where the density is zero.",
            self.counts.failed_calls, self.counts.calls
        ))
    }

    fn surrogate_warning(&self) -> Option<String> {
        let counts = &self.counts;
        let (helping, remedy) = match &self.delayed {
            Delayed::None => return None,
            Delayed::Auto(kernel) => (
                kernel.mixture.is_helping() || self.is_warming_up(),
                "the chain has backed off toward plain Metropolis steps. The draws are still exact. \
                 A smoother model (a tighter solver tolerance) or fewer parameters would help",
            ),
            Delayed::Paper(_) => (
                counts.delayed_passed < 1000
                    || counts.delayed_accepted * 25 > counts.delayed_passed,
                "the model rejects nearly all that it passes. The draws are still exact. Use a \
                 longer pilot, a smaller proposal_scale or method auto",
            ),
        };
        (!helping).then(|| format!("The surrogate is not helping: {remedy}."))
    }

    fn undeclared_noise_warning(&self) -> Option<String> {
        let [first, second] = self.findings.undeclared_noise?;
        Some(format!(
            "The model gave {first:?} and then {second:?} at the same point, but is not declared \
             noisy. If it is the log of an unbiased estimate, set noisy. Otherwise make it \
             deterministic, for instance by resetting the solver before each call."
        ))
    }

    fn flat_warning(&self) -> Option<String> {
        let flat = self
            .findings
            .flat_parameters
            .iter()
            .map(|&index| self.config.label(index));
        let flat = flat.collect::<Vec<_>>().join(" and ");
        (!flat.is_empty()).then(|| {
            format!(
                "Nothing confines {flat}: it has no effect on the model that others cannot undo, \
                 and no bounds, so the posterior is improper and the draws cannot be trusted. Give \
                 it a prior or finite bounds, or hold it fixed."
            )
        })
    }

    fn high_noise_warning(&self) -> Option<String> {
        let variance = self
            .findings
            .noise_variance
            .filter(|_| !self.is_warming_up())?;
        let factor = variance / self.best_noise_variance();
        (factor > 2.0).then(|| {
            format!(
                "The noise variance of the log estimate is about {variance:.1} in the noisier part \
                 of the posterior, which makes the chain stick. Use about {factor:.1} times as many \
                 particles."
            )
        })
    }
}
