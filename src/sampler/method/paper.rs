//! The delayed step of `paper`: one wide random-walk step, screened by the neighbour average.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::numeric::{Sample, quantile};
use crate::sampler::config::Config;
use crate::sampler::method::kernels::Walk;
use crate::sampler::random::Random;
use crate::sampler::step::acceptance;
use crate::surrogate::{Evaluations, NeighborAverage, Space};

/// β when the delayed proposal is as large as the plain one.
const BASE_PLAIN_PROBABILITY: f64 = 0.05;
/// Proposals tried on the surrogate to estimate each first-stage rate.
const TRIALS: usize = 3000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PaperKernel {
    pub average: NeighborAverage,
    /// ξ.
    pub proposal_scale: f64,
    /// β.
    pub plain_probability: f64,
}

impl PaperKernel {
    /// Builds the tree from the pilot's evaluations. `sample` holds the pilot's later states.
    pub fn new(
        config: &Config,
        space: &Space,
        (pilot, sample): (&Evaluations, &Sample),
        walk: &Walk,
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
                let proposal = walk.propose(state, scale, random);
                if space.to_caller(&proposal).is_some() {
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
                (BASE_PLAIN_PROBABILITY * ratio).min(0.5)
            }
        };
        Ok(Self {
            average,
            proposal_scale,
            plain_probability,
        })
    }
}

/// Whether the queue joins the tree after the given call since warm-up (equation 12).
pub fn flush_is_due(config: &Config, call: u64, random: &mut Random) -> bool {
    match config.tuning.flush_every_second_call {
        true => call.is_multiple_of(2),
        false => random.uniform() * (1.0 + config.tuning.adaptation_rate * call as f64) < 1.0,
    }
}
