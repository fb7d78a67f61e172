//! The surrogate by itself, for callers who have their own MCMC loop.

use serde::{Deserialize, Serialize};

use super::average::{AverageSettings, NeighborAverage};
use super::evaluations::{Evaluations, top, typical_depth};
use super::fitted::{FitOptions, Fitted};
use super::space::Space;
use super::trend::Workspace;
use crate::error::{Error, Result, require};
use crate::numeric::{Sample, Whitening, are_reachable, mean, variance};

/// The evaluations before the first update: so many, and so many for each dimension. Heuristic.
const FIRST_WAIT: u64 = 50;
const FIRST_WAIT_PER_DIMENSION: u64 = 20;
/// Later fits wait for one more evaluation in this many, and for at least so many. Heuristic.
const GROWTH_PARTS: u64 = 4;
const LEAST_WAIT: u64 = 20;
/// A chain that gains this many deviations of a normal's log density, √(d/2), is still on its way
/// up. Heuristic; measured on the rough starts of this module's tests.
const CLIMBING_DEVIATIONS: f64 = 1.5;
/// So is one whose mean moves by this many of its deviations, unless it has had this many
/// evaluations for each dimension: it may never mix. Heuristic, measured likewise.
const DRIFT_DEVIATIONS: f64 = 1.0;
const PATIENCE_PER_DIMENSION: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct SurrogateSettings {
    pub space: Space,
    /// The paper's neighbour average, or else the fitted surrogate.
    pub average: Option<AverageSettings>,
    pub max_points: usize,
    pub noisy: bool,
    pub schedule: Schedule,
}

/// When a surrogate learns, as the settings say.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Schedule {
    /// The evaluations after which the average's whitening is final, or a frozen surrogate is.
    pub pilot_calls: u64,
    pub freezes: bool,
    /// The paper's c, or nothing for a flush after every second evaluation.
    pub adaptation_rate: Option<f64>,
    pub flush_lag: usize,
    /// The evaluations that came with the settings, in no order that tells of a chain.
    pub earlier: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Learnt {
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
    pub(crate) settings: SurrogateSettings,
    pub(crate) evaluations: Evaluations,
    pub(crate) learnt: Learnt,
    pub(crate) added: u64,
    pub(crate) next_update: u64,
    pub(crate) pilot_is_over: bool,
}

impl Surrogate {
    pub(crate) fn from_settings(settings: SurrogateSettings) -> Self {
        let dim = settings.space.dim();
        let first = FIRST_WAIT + FIRST_WAIT_PER_DIMENSION * dim as u64;
        Self {
            evaluations: Evaluations::new(dim, settings.max_points),
            next_update: first.min(settings.schedule.pilot_calls),
            learnt: Learnt::Nothing,
            added: 0,
            pilot_is_over: false,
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
    ///
    /// While the chain is still on its way up, predictions are the same everywhere. A surrogate
    /// would know only where the chain has been, and hold it there.
    pub fn update(&mut self) -> Result<bool> {
        if self.added < self.next_update || self.is_frozen() {
            return Ok(false);
        }
        if self.is_flushing() || !(self.is_climbing() || self.is_drifting()) {
            return self.learn(self.settings.schedule.flush_lag);
        }
        self.schedule_fit();
        let former = std::mem::replace(&mut self.learnt, Learnt::Nothing);
        Ok(!matches!(former, Learnt::Nothing))
    }

    /// Learns from the queue whatever the schedule says. Use it only before the draws you keep.
    pub fn update_now(&mut self) -> Result<bool> {
        self.learn(0)
    }

    fn is_frozen(&self) -> bool {
        self.pilot_is_over && self.settings.schedule.freezes
    }

    /// The paper fixes the whitening after a pilot. Until then all is rebuilt each time.
    fn is_flushing(&self) -> bool {
        self.pilot_is_over && matches!(self.learnt, Learnt::Average(_))
    }

    /// Whether the later half of the evaluations reaches clearly higher than the earlier half.
    fn is_climbing(&self) -> bool {
        let (stored, dim) = (self.evaluations.len(), self.settings.space.dim());
        let earlier = (stored / 2).max(self.settings.schedule.earlier as usize);
        let densities = || self.evaluations.rows().map(|(_, density)| density);
        let rise = top(densities().skip(earlier)) - top(densities().take(earlier));
        // A store that has overflowed no longer shows where the chain began.
        stored as u64 == self.added && rise > CLIMBING_DEVIATIONS * (dim as f64 / 2.0).sqrt()
    }

    /// Whether the last two quarters of the evaluations lie apart, as on the floor of a valley.
    /// Only a first fit waits for this.
    fn is_drifting(&self) -> bool {
        let (stored, dim) = (self.evaluations.len(), self.settings.space.dim());
        let quarter = stored / 4;
        let is_apart = |axis: usize| {
            let latest = (stored - 2 * quarter..stored).map(|i| self.evaluations.point(i)[axis]);
            let latest: Vec<f64> = latest.collect();
            let (third, fourth) = latest.split_at(quarter);
            let deviation = ((variance(third) + variance(fourth)) / 2.0).sqrt();
            (mean(third) - mean(fourth)).abs() > DRIFT_DEVIATIONS * deviation
        };
        matches!(self.learnt, Learnt::Nothing)
            && self.settings.schedule.earlier <= stored as u64 / 2
            && self.added < (PATIENCE_PER_DIMENSION * dim) as u64
            && (0..dim).any(is_apart)
    }

    fn schedule_fit(&mut self) {
        self.next_update = self.added + (self.added / GROWTH_PARTS).max(LEAST_WAIT);
        let pilot = self.settings.schedule.pilot_calls;
        if self.added < pilot {
            self.next_update = self.next_update.min(pilot);
        }
    }

    /// Waits as long as the paper's chance of a flush, 1/(1 + c·i), does on average.
    fn schedule_flush(&mut self) {
        let rate = self.settings.schedule.adaptation_rate;
        let wait = rate.map_or(2, |rate| (1.0 + rate * self.added as f64) as u64);
        self.next_update = self.added.saturating_add(wait);
    }

    fn learn(&mut self, lag: usize) -> Result<bool> {
        if let (true, Learnt::Average(average)) = (self.pilot_is_over, &mut self.learnt) {
            average.flush(&mut self.evaluations, lag)?;
            self.schedule_flush();
            return Ok(true);
        }
        self.schedule_fit();
        let Some(learnt) = self.fit()? else {
            return Ok(false);
        };
        self.learnt = learnt;
        self.pilot_is_over = self.added >= self.settings.schedule.pilot_calls;
        if self.is_flushing() {
            self.evaluations.clear();
            self.schedule_flush();
        }
        Ok(true)
    }

    fn fit(&self) -> Result<Option<Learnt>> {
        let (evaluations, settings) = (&self.evaluations, &self.settings);
        let (sample, dim) = (self.likely_points(), settings.space.dim());
        let Some(shape) = Whitening::of(&sample).filter(|_| sample.len() > 2 * dim + 2) else {
            return Ok(None);
        };
        if let Some(average) = settings.average {
            let average = NeighborAverage::new(average, shape, evaluations, evaluations.top())?;
            return Ok(Some(Learnt::Average(Box::new(average))));
        }
        let options = FitOptions {
            previous: match &self.learnt {
                Learnt::Fitted(fitted) => Some(&**fitted),
                _ => None,
            },
            space: &settings.space,
            noisy: settings.noisy,
            approximated: false,
        };
        let fitted = Fitted::fit(evaluations, &sample, &shape, &options)?;
        Ok(fitted.map(|fitted| Learnt::Fitted(Box::new(fitted))))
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
