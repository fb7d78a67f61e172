//! One transition, as a state machine that can pause wherever it needs the caller.
//!
//! A delayed step has nested levels, each a reversible chain for its own density: subchains on the
//! trend, rounds on the full surrogate, and last the model. So each level's acceptance ratio is the
//! change in its own density less the change in that of the level below.

use serde::{Deserialize, Serialize};

use super::chain::{Event, Sampler};
use super::method::kernels::Delayed;
use super::method::mixture::Arm;
use super::site::Site;
use super::step::{self, End, acceptance};
use super::warmup::Errand;
use crate::error::Result;
use crate::surrogate::Space;

/// What the chain is in the middle of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Task {
    Idle,
    /// Waiting for the caller's proposal.
    Propose(Arm),
    Screen(Box<Screening>),
    /// Waiting for the model.
    Evaluate(Box<Site>, Purpose),
    /// The move is decided, and adaptation may follow. Stored evaluations before this index have
    /// the caller's approximation if they need it.
    Conclude(usize),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Purpose {
    /// The last accept step, whose log ratio is the change in density plus `offset`.
    Decide {
        arm: Arm,
        offset: f64,
    },
    /// The same for a step of the plain random walk, whose scale the pilot tunes.
    Walk,
    /// Only to teach the surrogate.
    Scout,
    Warmup(Errand),
}

/// The first stage of a delayed step.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Screening {
    arm: Arm,
    rounds_left: u32,
    /// Where the rounds have got to, once one has moved.
    reached: Option<Site>,
    /// The next point to screen, with its proposal ratio if the caller made it.
    pub candidate: Option<(Site, Option<f64>)>,
}

impl Task {
    pub fn is_consistent(&self, space: &Space, stored: usize) -> bool {
        match self {
            Self::Idle | Self::Propose(_) => true,
            Self::Evaluate(site, _) => site.is_consistent(space),
            Self::Conclude(index) => *index <= stored,
            Self::Screen(screening) => {
                let candidate = screening.candidate.iter().map(|(site, _)| site);
                screening.rounds_left < 10_000
                    && candidate
                        .chain(&screening.reached)
                        .all(|site| site.is_consistent(space))
            }
        }
    }
}

impl Sampler {
    /// Works until there is something to tell the caller.
    pub(super) fn advance(&mut self) -> Result<(Event, Vec<f64>)> {
        loop {
            if let Some(theta) = self.awaiting_approximation() {
                return Ok((Event::NeedsApproximation, theta));
            }
            let here = || self.current.theta.clone();
            self.task = match &self.task {
                Task::Evaluate(site, _) => return Ok((Event::NeedsDensity, site.theta.clone())),
                Task::Propose(Arm::Plain) => return Ok((Event::NeedsPlainProposal, here())),
                Task::Propose(_) => return Ok((Event::NeedsDelayedProposal, here())),
                Task::Conclude(_) => return Ok((self.conclude()?, self.current.theta.clone())),
                Task::Idle => match (self.next_errand(), self.next_scout()) {
                    (Some(errand), _) => errand,
                    (_, Some(site)) => Task::Evaluate(Box::new(site), Purpose::Scout),
                    _ => self.begin_step(),
                },
                Task::Screen(_) => match self.screen()? {
                    Some(task) => task,
                    None => continue,
                },
            };
        }
    }

    /// Gives one draw of the state, and comes back for more if its weight has earned them.
    fn conclude(&mut self) -> Result<Event> {
        let event = if self.is_warming_up() {
            Event::WarmupStep
        } else {
            Event::Draw
        };
        if self.draws_due < 1.0 {
            self.prepare_weights()?;
            self.draws_due += self.log_weight(&self.current, self.value).exp();
        }
        self.adapt()?;
        self.counts.draws += u64::from(event == Event::Draw);
        self.findings.idle_steps += 1;
        self.draws_due -= 1.0;
        if self.draws_due < 1.0 {
            self.task = Task::Idle;
        }
        Ok(event)
    }

    fn begin_step(&mut self) -> Task {
        let arm = self.delayed.choose(&mut self.random);
        let (tuning, sampling) = (&self.config.tuning, !self.is_warming_up());
        let (own, proposed) = match arm {
            Arm::Plain => (tuning.own_plain_proposal, &mut self.counts.plain_proposed),
            _ => (
                tuning.own_delayed_proposal,
                &mut self.counts.delayed_proposed,
            ),
        };
        *proposed += u64::from(sampling);
        if own && sampling {
            return Task::Propose(arm);
        }
        if arm != Arm::Plain {
            let rounds_left = self.delayed.auto().map_or(1, |kernel| kernel.rounds());
            let screening = Screening {
                arm,
                rounds_left,
                reached: None,
                candidate: None,
            };
            return Task::Screen(Box::new(screening));
        }
        let curved = self
            .delayed
            .auto()
            .filter(|kernel| !kernel.fitted.flow().is_linear() && kernel.mixture.is_helping());
        let (from, random) = (&self.current.free, &mut self.random);
        let (proposal, purpose) = match curved.filter(|_| random.uniform() < 0.5) {
            Some(kernel) => {
                let Some((proposal, offset)) = kernel.explore(from, random) else {
                    return Task::Conclude(0);
                };
                (proposal, Purpose::Decide { arm, offset })
            }
            None => (self.walk.propose(from, 1.0, random), Purpose::Walk),
        };
        match Site::at_free(&self.space, proposal) {
            Some(site) => Task::Evaluate(Box::new(site), purpose),
            None => {
                if let Purpose::Walk = purpose {
                    self.tune_plain_scale(0.0);
                }
                Task::Conclude(0)
            }
        }
    }

    /// Does one piece of the first stage, and gives the next task when it is over.
    fn screen(&mut self) -> Result<Option<Task>> {
        let Self {
            task: Task::Screen(screening),
            delayed,
            current,
            workspace,
            random,
            ..
        } = self
        else {
            return Ok(None);
        };
        let origin = delayed.levels(current, workspace)?;
        if let Some((mut site, own_ratio)) = screening.candidate.take() {
            let here = screening
                .reached
                .as_ref()
                .and_then(|site| site.levels)
                .unwrap_or(origin);
            let there = delayed.levels(&mut site, workspace)?;
            let proposal_ratio = own_ratio.unwrap_or(here.trend - there.trend);
            if random.accepts(there.full - here.full + proposal_ratio) {
                screening.reached = Some(site);
            }
        }
        if screening.rounds_left > 0 {
            screening.rounds_left -= 1;
            let from = &screening.reached.as_ref().unwrap_or(current).free;
            let proposal = match delayed {
                Delayed::Auto(kernel) => kernel.propose(screening.arm, from, workspace, random),
                Delayed::Paper(kernel) => {
                    Some(self.walk.propose(from, kernel.proposal_scale, random))
                }
                Delayed::None => None,
            };
            let site = proposal.and_then(|free| Site::at_free(&self.space, free));
            screening.candidate = site.map(|site| (site, None));
            return Ok(None);
        }
        // A step that has not moved needs no model call, and is a draw all the same.
        let Some(mut site) = screening.reached.take() else {
            return Ok(Some(Task::Conclude(0)));
        };
        let offset = origin.full - delayed.levels(&mut site, workspace)?.full;
        #[cfg(test)]
        let offset = if super::tests::SKIP_CORRECTION.get() {
            0.0
        } else {
            offset
        };
        Ok(Some(Task::Evaluate(
            Box::new(site),
            Purpose::Decide {
                arm: screening.arm,
                offset,
            },
        )))
    }

    pub(super) fn take_proposal(&mut self, site: Option<Site>, log_ratio: f64) {
        let site = site.filter(|site| site.theta != self.current.theta && log_ratio.is_finite());
        let (Task::Propose(arm), Some(site)) = (&self.task, site) else {
            self.task = Task::Conclude(0);
            return;
        };
        // The caller's ratio is for their own parameters, so the densities' Jacobians must cancel.
        let offset = log_ratio + self.current.log_jacobian - site.log_jacobian;
        self.task = match *arm {
            Arm::Plain => Task::Evaluate(Box::new(site), Purpose::Decide { arm: *arm, offset }),
            arm => {
                let candidate = Some((site, Some(offset)));
                Task::Screen(Box::new(Screening {
                    arm,
                    rounds_left: 0,
                    reached: None,
                    candidate,
                }))
            }
        };
    }

    pub(super) fn take_density(&mut self, value: f64) {
        let Task::Evaluate(site, purpose) = std::mem::replace(&mut self.task, Task::Conclude(0))
        else {
            return;
        };
        self.counts.calls += 1;
        self.findings.idle_steps = 0;
        self.counts.warmup_calls += u64::from(self.is_warming_up());
        if value.is_nan() {
            self.counts.failed_calls += 1;
            self.findings
                .first_failure
                .get_or_insert_with(|| site.theta.clone());
        }
        self.remember(&site, value);
        match purpose {
            Purpose::Decide { arm, offset } => self.decide(*site, value, arm, offset),
            Purpose::Walk => {
                self.tune_plain_scale(acceptance(site.density(value) - self.density()));
                self.decide(*site, value, Arm::Plain, 0.0);
            }
            // It is no draw: a repeat of the state would only dilute the others.
            Purpose::Scout if !self.is_warming_up() => self.task = Task::Idle,
            Purpose::Scout => {}
            Purpose::Warmup(errand) => self.finish_errand(errand, *site, value),
        }
    }

    fn decide(&mut self, site: Site, value: f64, arm: Arm, offset: f64) {
        let end = |site: &Site, value| End {
            log_density: site.density(value),
            log_weight: self.log_weight(site, value),
        };
        let log_ratio = step::log_ratio(end(&self.current, self.value), end(&site, value), offset);
        let accepted = self.random.accepts(log_ratio);
        if let Delayed::Auto(kernel) = &mut self.delayed {
            kernel.record(arm, acceptance(log_ratio), &self.current.free, &site.free);
        }

        if let Some(levels) = site.levels {
            self.findings
                .check_surrogate(levels.full - site.log_jacobian, value);
        }
        if !self.is_warming_up() {
            self.count_decision(arm, accepted);
        }
        if accepted {
            (self.current, self.value) = (site, value);
        }
    }

    fn count_decision(&mut self, arm: Arm, accepted: bool) {
        let counts = &mut self.counts;
        if arm == Arm::Plain {
            counts.plain_accepted += u64::from(accepted);
        } else {
            counts.delayed_passed += 1;
            counts.delayed_accepted += u64::from(accepted);
        }
        self.findings.stay = if accepted { 0 } else { self.findings.stay + 1 };
        counts.longest_stay = counts.longest_stay.max(self.findings.stay);
    }
}
