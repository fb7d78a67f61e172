//! Algorithms 1 and 2 of Sherlock, Golightly and Henderson: one wide random-walk step, screened by
//! the neighbour average, and a queue of evaluations that joins the tree ever more rarely.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::walk::Walk;
use crate::error::Result;
use crate::numeric::{Random, Sample, acceptance, are_reachable, quantile};
use crate::sampler::chart::Chart;
use crate::sampler::config::Config;
use crate::sampler::evaluation::Evaluation;
use crate::surrogate::{Evaluations, NeighborAverage};

/// β when the delayed proposal is as large as the plain one, as in the paper's experiments.
const BASE_PLAIN_PROBABILITY: f64 = 0.05;
/// β never makes plain steps the majority.
const MOST_PLAIN_PROBABILITY: f64 = 0.5;
/// Proposals tried on the surrogate to estimate each first-stage rate to a few percent.
const TRIALS: usize = 3000;

/// Each chain has its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PaperKernel {
    pub walk: Walk,
    pub average: NeighborAverage,
    /// ξ.
    pub proposal_scale: f64,
    /// β.
    pub plain_probability: f64,
    pub queue: Evaluations,
    /// How many evaluations have been queued, now and at each of the latest calls that the lag counts.
    queued: u64,
    moves: VecDeque<u64>,
}

impl PaperKernel {
    pub fn new(
        config: &Config,
        walk: Walk,
        average: NeighborAverage,
        (xi, beta): (f64, f64),
    ) -> Self {
        Self {
            queue: Evaluations::new(walk.shape.dim(), config.max_stored_points()),
            walk,
            average,
            proposal_scale: xi,
            plain_probability: beta,
            queued: 0,
            moves: VecDeque::new(),
        }
    }

    /// Builds the tree from the pilot's evaluations. `sample` holds the pilot's later states.
    pub fn fit(
        config: &Config,
        chart: &Chart,
        (pilot, sample): (&Evaluations, &Sample),
        walk: Walk,
        random: &mut Random,
    ) -> Result<Self> {
        let settings = config.average_settings(pilot.len() as u64)?;
        let top = quantile(sample.densities.iter().copied(), 0.99).max(pilot.top());
        let average = NeighborAverage::new(settings, walk.shape.clone(), pilot, top)?;
        let proposal_scale = config.proposal_scale();
        let mut first_stage_rate = |scale: f64| -> Result<f64> {
            let (found, mut passes) = (&mut Vec::new(), 1.0);
            for trial in 0..TRIALS {
                let state = sample.point(trial * sample.len() / TRIALS);
                let proposal = walk.displaced(state, scale, random);
                if chart.point(&proposal).is_some() {
                    let rise =
                        average.predict(&proposal, found)? - average.predict(state, found)?;
                    passes += acceptance(rise);
                }
            }
            Ok(passes)
        };
        // Theorem 2: β in proportion to the first-stage rate keeps the plain steps' share of calls.
        let plain_probability = match config.tuning.plain_probability {
            Some(probability) => probability,
            None => {
                let ratio = first_stage_rate(proposal_scale)? / first_stage_rate(1.0)?;
                (BASE_PLAIN_PROBABILITY * ratio).min(MOST_PLAIN_PROBABILITY)
            }
        };
        Ok(Self::new(
            config,
            walk,
            average,
            (proposal_scale, plain_probability),
        ))
    }

    pub fn enqueue(&mut self, chart: &Chart, evaluation: &Evaluation) {
        if let Some((point, log_jacobian)) = chart.locate(&evaluation.point) {
            (self.queue).push(&point, evaluation.log_density + log_jacobian, None);
            self.queued += 1;
        }
    }

    /// Follows the chain's `call`th model call since warm-up.
    pub fn adapt(
        &mut self,
        config: &Config,
        call: u64,
        has_moved: bool,
        random: &mut Random,
    ) -> Result<()> {
        let tuning = &config.tuning;
        if has_moved || !config.is_noisy() {
            self.moves.push_front(self.queued.saturating_sub(1));
            self.moves.truncate(tuning.flush_lag);
        }
        // Theorem 3 needs the whole queue. Otherwise the chance is that of equation 12.
        let (is_due, lag) = match tuning.flush_every_second_call {
            true => (call.is_multiple_of(2), 0),
            false => {
                let odds = tuning.adaptation_rate * call as f64;
                (random.uniform() * (1.0 + odds) < 1.0, tuning.flush_lag)
            }
        };
        // A tree that learns about the present state changes how long the chain stays there. A noisy
        // chain can stick for any number of calls, so its lag is counted in moves.
        let held = match lag.checked_sub(1) {
            Some(oldest) => self.queued - self.moves.get(oldest).unwrap_or(&0),
            None => 0,
        };
        if is_due {
            self.average.flush(&mut self.queue, held as usize)?;
        }
        Ok(())
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        self.walk.shape.is_consistent(dim)
            && self.average.is_consistent(dim)
            && self.queue.is_consistent(dim)
            && are_reachable(&[self.queued])
            && self.moves.iter().all(|&queued| queued <= self.queued)
    }
}
