//! The surrogate by itself, for callers who have their own MCMC loop.

use serde::{Deserialize, Serialize};

use super::average::{AverageSettings, FLUSH_LAG, NeighborAverage};
use super::evaluations::{Evaluations, typical_depth};
use super::fitted::{FitOptions, Fitted};
use super::space::Space;
use super::trend::Workspace;
use crate::error::{Error, Result, require};
use crate::numeric::{Sample, Whitening, are_reachable};

#[derive(Serialize, Deserialize)]
pub struct SurrogateSettings {
    pub space: Space,
    /// The paper's neighbour average with its adaptation rate c, or else the fitted surrogate.
    pub average: Option<(AverageSettings, f64)>,
    pub max_points: usize,
    pub noisy: bool,
}

#[derive(Serialize, Deserialize)]
enum Learnt {
    Nothing,
    Average(Box<NeighborAverage>),
    Fitted(Box<Fitted>),
}

/// A cheap stand-in for a log density, for adding delayed acceptance to an MCMC loop of your own.
///
/// The chain stays exact if both stages of a step use the same surrogate: call
/// [`update`](Self::update) only between steps, and predict the current state again when it
/// returns true.
#[derive(Serialize, Deserialize)]
pub struct Surrogate {
    settings: SurrogateSettings,
    evaluations: Evaluations,
    learnt: Learnt,
    added: u64,
    next_update: u64,
}

impl Surrogate {
    pub(crate) fn from_settings(settings: SurrogateSettings) -> Self {
        let dim = settings.space.dim();
        Self {
            evaluations: Evaluations::new(dim, settings.max_points),
            next_update: 50 + 20 * dim as u64,
            learnt: Learnt::Nothing,
            added: 0,
            settings,
        }
    }

    /// The number of parameters.
    pub fn dim(&self) -> usize {
        self.settings.space.parameter_count()
    }

    /// How many evaluations have been queued so far.
    pub fn added(&self) -> u64 {
        self.added
    }

    /// Checks that the parts of a deserialised surrogate fit together.
    pub(crate) fn validate(&self) -> Result<()> {
        let dim = self.settings.space.dim();
        let fits = self.settings.space.is_consistent()
            && are_reachable(&[self.added])
            && self.evaluations.is_consistent(dim)
            && match &self.learnt {
                Learnt::Nothing => true,
                Learnt::Average(average) => average.is_consistent(dim),
                Learnt::Fitted(fitted) => fitted.is_consistent(dim),
            };
        fits.then_some(())
            .ok_or_else(|| Error::checkpoint("its surrogate is inconsistent"))
    }

    fn free_point(&self, theta: &[f64]) -> Result<Option<Vec<f64>>> {
        let (given, dim) = (theta.len(), self.dim());
        require!(
            given == dim,
            "`theta` has {given} entries; the surrogate has {dim} parameters"
        );
        for (index, x) in theta.iter().enumerate() {
            require!(
                x.is_finite(),
                "`theta` has {x} at index {index}; give finite numbers"
            );
        }
        Ok(self.settings.space.to_free(theta))
    }

    /// Queues an evaluation. Predictions do not change until the next update. A value of −∞ or NaN
    /// marks a point with no density, and a point outside the bounds is ignored.
    pub fn add(&mut self, theta: &[f64], value: f64) -> Result<()> {
        require!(
            value != f64::INFINITY,
            "`value` is +inf; a log density must be below that"
        );
        if let Some(free) = self.free_point(theta)? {
            self.evaluations
                .push(&free, self.settings.space.density(theta, value), None);
            self.added += 1;
        }
        Ok(())
    }

    /// Learns from the queue if an update is due, and says whether predictions changed. Updates
    /// become ever rarer, as an adaptive chain needs.
    pub fn update(&mut self) -> Result<bool> {
        Ok(self.added >= self.next_update && self.learn(FLUSH_LAG)?)
    }

    /// Learns from the queue whatever the schedule says. Use it only before the draws you keep.
    pub fn update_now(&mut self) -> Result<bool> {
        self.learn(0)
    }

    fn learn(&mut self, lag: usize) -> Result<bool> {
        let dim = self.settings.space.dim();
        self.next_update = self.added + (self.added / 4).max(20);
        // The paper fixes the whitening after a pilot. Until then all is rebuilt each time.
        let pilot_is_over = self.added > 1000 * dim as u64;
        if let (Learnt::Average(average), Some((_, rate)), true) =
            (&mut self.learnt, self.settings.average, pilot_is_over)
        {
            average.flush(&mut self.evaluations, lag)?;
            let wait = (1.0 + rate * self.added as f64) as u64;
            self.next_update = self.added.saturating_add(wait);
            return Ok(true);
        }
        let sample = self.likely_points();
        let Some(shape) = Whitening::of(&sample).filter(|_| sample.len() > 2 * dim + 2) else {
            return Ok(false);
        };
        let Self {
            evaluations,
            settings,
            ..
        } = self;
        let previous = match &self.learnt {
            Learnt::Fitted(fitted) => Some(&**fitted),
            _ => None,
        };
        let options = FitOptions {
            previous,
            space: &settings.space,
            noisy: settings.noisy,
            approximated: false,
        };
        let learnt = match settings.average {
            Some((average, _)) => {
                let average = NeighborAverage::new(average, shape, evaluations, evaluations.top())?;
                Some(Learnt::Average(Box::new(average)))
            }
            None => Fitted::fit(evaluations, &sample, &shape, &options)?
                .map(|fitted| Learnt::Fitted(Box::new(fitted))),
        };
        if pilot_is_over && settings.average.is_some() {
            evaluations.clear();
        }
        Ok(learnt.map(|learnt| self.learnt = learnt).is_some())
    }

    /// There is no chain to show where the posterior lies, so the high evaluations stand in.
    fn likely_points(&self) -> Sample {
        let dim = self.settings.space.dim();
        let lowest = self.evaluations.top() - typical_depth(dim);
        let high = self
            .evaluations
            .rows()
            .filter(|&(_, density)| density > lowest);
        let mut sample = Sample::new(dim, high).thinned_for_fitting();
        sample.effective /= dim as f64;
        sample
    }

    /// The surrogate's log density: finite within the bounds, −∞ outside them, and the same
    /// everywhere until the first update, which leaves a plain Metropolis step.
    pub fn predict(&self, theta: &[f64]) -> Result<f64> {
        let Some(free) = self.free_point(theta)? else {
            return Ok(f64::NEG_INFINITY);
        };
        let workspace = &mut Workspace::default();
        let density = match &self.learnt {
            Learnt::Nothing => return Ok(0.0),
            Learnt::Average(average) => average.predict(&free, &mut workspace.neighbors)?,
            Learnt::Fitted(fitted) => fitted.levels(&free, None, workspace)?.full,
        };
        Ok(density - self.settings.space.log_jacobian(theta))
    }
}
