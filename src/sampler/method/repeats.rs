//! Spares `auto` the model calls that a chain wastes while it is stuck on a lucky estimate.
//!
//! For any weight ρ ≥ 1 of a point and its estimate, a chain whose target is the posterior over ρ
//! gives the posterior back if each state is drawn ρ times. With ρ in proportion to an estimate's
//! luck, that chain leaves a lucky state as readily as any other, and the repeats cost nothing.
//! This is the importance Markov chain of Andral, Douc, Marival and Robert (2024).

use crate::error::Result;
use crate::sampler::chain::Sampler;
use crate::sampler::site::Site;
use crate::sampler::transition::Task;

/// Luck beyond this log weight makes the chain stick as before, so that a blind spot of the
/// surrogate neither floods the draws nor shuts the chain out.
pub const LARGEST_LOG_WEIGHT: f64 = 4.0;

impl Sampler {
    /// The standard deviation of the noise, if draws are repeated.
    fn repeated_noise(&self) -> Option<f64> {
        let kernel = self.delayed.auto().filter(|_| !self.is_warming_up())?;
        let deviation = kernel.fitted.trend().noise_variance().sqrt();
        // Luck is told by the surrogate, and a plain step lacks the approximation that it needs.
        let is_known = kernel.mixture.is_helping() && !kernel.fitted.uses_approximation();
        (deviation > 0.0 && is_known).then_some(deviation)
    }

    /// Evaluates the surrogate wherever `log_weight` is about to need it.
    pub(in crate::sampler) fn prepare_weights(&mut self) -> Result<()> {
        if self.repeated_noise().is_some() {
            self.delayed
                .levels(&mut self.current, &mut self.workspace)?;
            if let Task::Evaluate(site, _) = &mut self.task {
                self.delayed.levels(site, &mut self.workspace)?;
            }
        }
        Ok(())
    }

    /// The log of ρ for a site and the model's value there.
    pub(in crate::sampler) fn log_weight(&self, site: &Site, value: f64) -> f64 {
        let (Some(deviation), Some(levels)) = (self.repeated_noise(), site.levels) else {
            return 0.0;
        };
        let luck = site.density(value) - levels.full;
        // A typical estimate is somewhat low, and the shift lets its weight follow its luck too.
        let shifted = luck + deviation.min(1.0);
        // With little noise, what looks like luck is the surrogate's error.
        let largest = LARGEST_LOG_WEIGHT * deviation.min(1.0);
        if shifted > 0.0 {
            shifted.min(largest)
        } else {
            0.0
        }
    }
}
