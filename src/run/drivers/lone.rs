//! Serves a lone sampler with a model.

use crate::error::Result;
use crate::run::model::{compare_with_state, evaluate};
use crate::run::{Call, Evaluation, Model, Ticket};
use crate::sampler::{Event, Sampler};
use crate::warning::WarningKind;

impl Sampler {
    /// Like [`tell`](Self::tell), with residuals and derived quantities.
    pub fn tell_evaluation(&mut self, value: impl Into<Evaluation>) -> Result<()> {
        let value = value.into();
        value.check_counts(&self.call_for(Event::NeedsDensity))?;
        self.tell_reply(value.into())
    }

    /// Makes one transition, calling the model as often as that takes, and says whether it gave a
    /// draw or a step of warm-up. `None` means that the model asked to stop.
    pub fn step(&mut self, model: &mut impl Model) -> Result<Option<Event>> {
        loop {
            let event = self.ask()?;
            if matches!(event, Event::Draw | Event::WarmupStep) {
                return Ok(Some(event));
            }
            match self.consult(model, event, self.point())? {
                Some(value) => self.tell_evaluation(value)?,
                None => return Ok(None),
            }
        }
    }

    /// Calls an exact model at the state of a loaded sampler, to find a change of model or data.
    /// False means that the model asked to stop.
    pub fn check_model(&self, model: &mut impl Model) -> Result<bool> {
        let mut warnings = self.warnings().into_iter();
        let is_noisy = self.config().is_noisy()
            || warnings.any(|warning| warning.kind == WarningKind::UndeclaredNoise);
        let Some((theta, _)) = self.state().filter(|_| !is_noisy) else {
            return Ok(true);
        };
        let value = self.consult(model, Event::NeedsDensity, theta)?;
        value.map_or(Ok(false), |value| {
            compare_with_state(self.state(), value.log_density).map(|()| true)
        })
    }

    /// What the model gives for a request at `theta`. `None` means that it asked to stop.
    pub(crate) fn consult(
        &self,
        model: &mut impl Model,
        event: Event,
        theta: &[f64],
    ) -> Result<Option<Evaluation>> {
        let ticket = Ticket {
            id: 0,
            event,
            point: theta.to_vec(),
            call: self.call_for(event),
        };
        evaluate(model, &ticket)
    }

    fn call_for(&self, event: Event) -> Call {
        let config = self.config();
        Call::new(config, event, config.stream() as usize, self.call_seed())
    }
}
