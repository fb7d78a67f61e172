//! The delayed step of `auto`: subchains on the trend, screened by the full surrogate.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::numeric::{Sample, add_scaled, dot, squared_distance};
use crate::sampler::method::mixture::{Arm, Mixture};
use crate::sampler::method::subchain::{Reach, Subchain};
use crate::sampler::random::Random;
use crate::sampler::step::acceptance;
use crate::surrogate::{Fitted, Workspace};

/// The most trend evaluations for one model call, at an effort of 1.
const MOST_STEPS: f64 = 400.0;
const MOST_ROUNDS: f64 = 12.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AutoKernel {
    pub fitted: Fitted,
    pub mixture: Mixture,
    subchain: Subchain,
    /// Subchains for each model call. The full surrogate accepts or rejects each one's end.
    rounds: u32,
    steps_per_round: u32,
}

impl AutoKernel {
    /// Tunes the subchains on the surrogate, from `sample`, which is not empty.
    pub fn new(
        fitted: Fitted,
        mixture: Mixture,
        sample: &Sample,
        effort: f64,
        random: &mut Random,
    ) -> Result<Self> {
        let sample = sample.thinned(50);
        let starts: Vec<Vec<f64>> = sample
            .points()
            .map(|x| fitted.flow().forward(x).0)
            .collect();
        let subchain = Subchain::tuned(fitted.trend(), &starts, random);
        let steps = subchain.far_steps().min(MOST_STEPS) * effort;
        let steps_per_round = steps.ceil() as u32;
        let mut kernel = Self {
            fitted,
            mixture,
            subchain,
            rounds: 1,
            steps_per_round,
        };
        if kernel.fitted.has_corrections() {
            // Enough rounds that at least one nearly always moves.
            let refusal = kernel.refusal_rate(&sample, random)?;
            let least = if kernel.fitted.uses_approximation() {
                6.0
            } else {
                1.0
            };
            let rounds = (-3.5 / refusal.min(0.99).ln()).clamp(least, MOST_ROUNDS);
            kernel.rounds = (rounds * effort).ceil() as u32;
            let per_round = (steps / rounds.sqrt()).min(MOST_STEPS * effort / rounds);
            kernel.steps_per_round = per_round.ceil() as u32;
        }
        Ok(kernel)
    }

    /// How often the neighbour correction refuses the end of a far subchain.
    fn refusal_rate(&self, sample: &Sample, random: &mut Random) -> Result<f64> {
        let workspace = &mut Workspace::default();
        let mut refusals = 0.0;
        for start in sample.points() {
            let Some(end) = self.propose(Arm::Far, start, workspace, random) else {
                continue;
            };
            let here = self.fitted.levels(start, None, workspace)?;
            let there = self.fitted.levels(&end, None, workspace)?;
            refusals += 1.0 - acceptance((there.full - there.trend) - (here.full - here.trend));
        }
        Ok(refusals / sample.len() as f64)
    }

    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// Whether the surrogate may well have a blind spot, as a rough fit far from a normal can.
    pub fn is_wary(&self) -> bool {
        // Any bend but an exact one loses its ridge where the evaluations end.
        let tolerated = if self.fitted.flow().has_bends() {
            0.02
        } else {
            0.2
        };
        self.fitted.strain() > 0.4 && self.fitted.error() > tolerated
    }

    /// The end of one subchain, unless it has not moved.
    pub fn propose(
        &self,
        arm: Arm,
        from: &[f64],
        workspace: &mut Workspace,
        random: &mut Random,
    ) -> Option<Vec<f64>> {
        let reach = match arm {
            Arm::Near => Reach::Near(self.mixture.near_square() / f64::from(self.rounds).sqrt()),
            _ => Reach::Far,
        };
        let (flow, length) = (self.fitted.flow(), (reach, self.steps_per_round));
        let start = flow.forward(from).0;
        flow.exact_inverse(&start)?;
        let end = self.subchain.run(
            self.fitted.trend(),
            start.clone(),
            length,
            workspace,
            random,
        );
        (end != start).then(|| flow.exact_inverse(&end))?
    }

    /// A point further out than the chain would go, which teaches the surrogate the tails.
    pub fn scout(&self, from: &[f64], workspace: &mut Workspace, random: &mut Random) -> Vec<f64> {
        let end = self.propose(Arm::Far, from, workspace, random);
        let mut white = self.fitted.flow().forward(end.as_deref().unwrap_or(from)).0;
        if random.uniform() < 0.4 {
            let stretch = 1.0 + (0.5 + 1.5 * random.uniform()) / (from.len() as f64).sqrt();
            white.iter_mut().for_each(|x| *x *= stretch);
        } else {
            // In many dimensions a stretch all round hardly reaches into any one parameter's tail.
            let axis = random.index(from.len());
            let direction = self.fitted.flow().whitening().direction_of(axis);
            let position = dot(&direction, &white);
            add_scaled(
                &mut white,
                (2.0 + 2.5 * random.uniform()).copysign(position) - position,
                &direction,
            );
        }
        self.fitted.flow().inverse(&white)
    }

    /// A random-walk proposal that follows the flow, of a random size, and its log proposal ratio.
    /// The surrogate does not screen it, so it can find what the surrogate rules out.
    pub fn explore(&self, from: &[f64], random: &mut Random) -> Option<(Vec<f64>, f64)> {
        let flow = self.fitted.flow();
        let (mut white, log_jacobian) = flow.forward(from);
        flow.exact_inverse(&white)?;
        let size = 2.4 / (from.len() as f64).sqrt() * (-2.0 * random.uniform().powi(2)).exp();
        add_scaled(&mut white, size, &random.normals(from.len()));
        let proposal = flow.exact_inverse(&white)?;
        let log_ratio = log_jacobian - flow.forward(&proposal).1;
        Some((proposal, log_ratio))
    }

    pub fn record(&mut self, arm: Arm, acceptance: f64, from: &[f64], to: &[f64]) {
        let [from, to] = [from, to].map(|point| self.fitted.flow().forward(point).0);
        // Capped, so that one leap from a far tail does not decide the mixture.
        let square = squared_distance(&from, &to).min(6.0 * from.len() as f64);
        self.mixture.record(arm, acceptance, square);
    }

    pub fn is_consistent(&self, dim: usize, effort: f64) -> bool {
        self.fitted.is_consistent(dim)
            && f64::from(self.rounds) <= (MOST_ROUNDS * effort).ceil()
            && f64::from(self.steps_per_round) <= (MOST_STEPS * effort).ceil()
    }
}
