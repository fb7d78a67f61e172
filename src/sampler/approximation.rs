//! Asks for the caller's cheap approximation wherever a step or a refit needs it.

use super::chain::Sampler;
use super::site::Site;
use super::transition::Task;

impl Sampler {
    /// The point at which work waits for the caller's approximation, if any.
    pub(super) fn awaiting_approximation(&mut self) -> Option<Vec<f64>> {
        if !self.config.tuning.approximation {
            return None;
        }
        if let Some(site) = self.site_lacking_approximation() {
            return Some(site.theta.clone());
        }
        let refit_is_due = self.refit_is_due();
        let Task::Conclude(next) = &mut self.task else {
            return None;
        };
        let evaluations = &mut self.memory.evaluations;
        while refit_is_due && let Some(index) = evaluations.next_without_approximation(*next) {
            *next = index;
            match self.space.to_caller(evaluations.point(index)) {
                Some(theta) => return Some(theta),
                None => evaluations.set_approximation(index, f64::NEG_INFINITY),
            }
        }
        None
    }

    fn site_lacking_approximation(&mut self) -> Option<&mut Site> {
        let Task::Screen(screening) = &mut self.task else {
            return None;
        };
        let candidate = screening.candidate.as_mut().map(|(site, _)| site);
        let mut sites = [&mut self.current].into_iter().chain(candidate);
        sites.find(|site| self.delayed.lacks_approximation(site))
    }

    pub(super) fn take_approximation(&mut self, value: f64) {
        self.counts.approximation_calls += 1;
        let value = if value.is_finite() {
            value
        } else {
            f64::NEG_INFINITY
        };
        if let Some(site) = self.site_lacking_approximation() {
            site.approximation = Some(site.density(value));
        } else if let Task::Conclude(index) = self.task
            // An import may have shifted the store since the request.
            && index < self.memory.evaluations.len()
            && self.space.to_caller(self.memory.evaluations.point(index)).as_deref() == Some(self.point())
        {
            let density = self.space.density(self.point(), value);
            self.memory.evaluations.set_approximation(index, density);
        }
    }
}
