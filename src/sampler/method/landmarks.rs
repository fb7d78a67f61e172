//! Evaluations that showed mass which the surrogate had overlooked.
//!
//! A chain seldom goes where its surrogate is far too low, so a fit to the chain's states alone can
//! confirm its own blind spot. Landmarks break that loop: scouts search around them, and every
//! later fit must make room for them. They never enter a transition.

use serde::{Deserialize, Serialize};

use crate::numeric::{Sample, are_reachable, quantile};
use crate::sampler::random::Random;
use crate::surrogate::{Fitted, Workspace};

const MOST_LANDMARKS: usize = 60;
/// The surprises at which a point becomes a landmark, and at which it counts as a discovery.
const NOTABLE: f64 = 1.5;
const STARTLING: f64 = 2.5;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Landmark {
    point: Vec<f64>,
    density: f64,
    /// Under the present surrogate.
    surprise: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Landmarks {
    all: Vec<Landmark>,
    /// A density below nearly all of the chain's. What lies lower is no loss.
    low_density: f64,
    /// Since the last refit.
    discoveries: u64,
}

impl Landmarks {
    /// How far a density is above both the surrogate and the low density, beyond what noise explains.
    fn surprise(&self, fitted: &Fitted, point: &[f64], density: f64) -> f64 {
        let levels = fitted.levels(point, None, &mut Workspace::default());
        let expected = levels.map_or(f64::INFINITY, |levels| levels.full.max(self.low_density));
        density - expected - 2.0 * fitted.trend().noise_variance().sqrt()
    }

    /// Looks at an evaluation that `fitted` has not seen.
    pub fn consider(&mut self, fitted: &Fitted, point: &[f64], density: f64, random: &mut Random) {
        let surprise = self.surprise(fitted, point, density);
        self.discoveries += u64::from(surprise > STARTLING);
        if surprise > NOTABLE {
            if self.all.len() >= MOST_LANDMARKS {
                // At random, so that a burst of finds in one place does not wipe out all others.
                self.all.swap_remove(random.index(self.all.len()));
            }
            self.all.push(Landmark {
                point: point.to_vec(),
                density,
                surprise,
            });
        }
    }

    pub fn low_density(&self) -> f64 {
        self.low_density
    }

    pub fn discoveries(&self) -> u64 {
        self.discoveries
    }

    /// The most surprising of a few landmarks, unless the surrogate has caught up with it.
    pub fn lead(&self, random: &mut Random) -> Option<&[f64]> {
        let picks = (0..self.all.len().min(4)).map(|_| &self.all[random.index(self.all.len())]);
        let best = picks.max_by(|a, b| a.surprise.total_cmp(&b.surprise))?;
        (best.surprise > 0.0 || random.uniform() < 0.5).then_some(&best.point)
    }

    /// A chain's states, thinned, with the landmarks that are still high enough to matter.
    pub fn join(&mut self, states: &Sample) -> Sample {
        self.low_density = quantile(states.densities.iter().copied(), 0.02);
        self.all.retain(|mark| mark.density > self.low_density);
        let states = states.thinned_for_fitting();
        let rows = states.points().zip(states.densities.iter().copied());
        let marks = self.all.iter().map(|mark| (&mark.point[..], mark.density));
        Sample {
            effective: states.effective,
            ..Sample::new(states.dim(), rows.chain(marks))
        }
    }

    /// Measures the landmarks against a new surrogate.
    pub fn rescore(&mut self, fitted: &Fitted) {
        for index in 0..self.all.len() {
            let mark = &self.all[index];
            self.all[index].surprise = self.surprise(fitted, &mark.point, mark.density);
        }
        self.discoveries = 0;
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        are_reachable(&[self.discoveries]) && self.all.iter().all(|mark| mark.point.len() == dim)
    }
}
