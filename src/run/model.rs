//! The model: how it is called, and how a change to it is noticed.

use crate::error::{Error, Result};
use crate::sampler::{Event, Sampler};
use crate::warning::WarningKind;

/// What a model may want to know about one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// A seed for the model's own random numbers. Using it makes a noisy run repeatable.
    pub seed: u64,
    /// The chain that asks, counted from 0.
    pub chain: usize,
    /// Whether the cheap approximation is wanted, which happens only when one is turned on.
    pub is_approximation: bool,
}

/// Why a model gave no value. The same point is asked for when sampling goes on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interruption {
    /// End the run cleanly.
    Stop,
    /// End the run with a model error that includes this text.
    Failure(String),
}

/// A log posterior density, up to a constant. Any closure from `&[f64]` to `f64` is one.
pub trait Model {
    /// The value at `theta`. Negative infinity and NaN both reject the point.
    fn log_density(&mut self, theta: &[f64], call: &Call)
    -> std::result::Result<f64, Interruption>;
}

impl<F: FnMut(&[f64]) -> f64> Model for F {
    fn log_density(&mut self, theta: &[f64], _: &Call) -> std::result::Result<f64, Interruption> {
        Ok(self(theta))
    }
}

/// Answers one event with the model. `None` means that the model asked to stop.
pub(super) fn evaluate(
    model: &mut impl Model,
    event: Event,
    theta: &[f64],
    call: &Call,
) -> Result<Option<f64>> {
    if !matches!(event, Event::NeedsDensity | Event::NeedsApproximation) {
        return Err(Error::argument(
            "the settings turn on the caller's own proposals, which a model callback cannot \
             supply; drive the chain by ask and tell",
        ));
    }
    match model.log_density(theta, call) {
        Ok(value) => Ok(Some(value)),
        Err(Interruption::Stop) => Ok(None),
        Err(Interruption::Failure(cause)) => Err(Error::model(format!(
            "the model failed at {}: {cause}. The draws so far are kept, and sampling again asks \
             for the same point",
            show_point(theta)
        ))),
    }
}

fn show_point(theta: &[f64]) -> String {
    const SHOWN: usize = 20;
    let mut parts: Vec<_> = (theta.iter().take(SHOWN).map(|x| format!("{x:?}"))).collect();
    if theta.len() > SHOWN {
        parts.push("...".into());
    }
    format!("({})", parts.join(", "))
}

/// Answers a lone sampler's request at `theta`. `None` means that the model asked to stop.
pub fn answer(
    sampler: &Sampler,
    event: Event,
    theta: &[f64],
    model: &mut impl Model,
) -> Result<Option<f64>> {
    let call = Call {
        seed: sampler.call_seed(),
        chain: sampler.config().stream() as usize,
        is_approximation: event == Event::NeedsApproximation,
    };
    evaluate(model, event, theta, &call)
}

/// Calls an exact model at a loaded sampler's state, to find a change of model or data. False
/// means that the model asked to stop.
pub fn check_model(sampler: &Sampler, model: &mut impl Model) -> Result<bool> {
    let Some((theta, _)) = repeatable_state(sampler) else {
        return Ok(true);
    };
    let value = answer(sampler, Event::NeedsDensity, theta, model)?;
    value.map_or(Ok(false), |value| {
        compare_with_state(sampler, value).map(|()| true)
    })
}

/// The sampler's state, if the model must give the same value there again.
pub(super) fn repeatable_state(sampler: &Sampler) -> Option<(&[f64], f64)> {
    let mut warnings = sampler.warnings().into_iter();
    let is_noisy = sampler.config().is_noisy()
        || warnings.any(|warning| warning.kind == WarningKind::UndeclaredNoise);
    sampler.state().filter(|_| !is_noisy)
}

pub(super) fn compare_with_state(sampler: &Sampler, value: f64) -> Result<()> {
    let Some((theta, saved)) = sampler.state() else {
        return Ok(());
    };
    // Another processor or build may round differently, which is no change of model.
    let tolerance = 1e-6 + 1e-12 * saved.abs();
    if (value - saved).abs() <= tolerance {
        return Ok(());
    }
    Err(Error::checkpoint(format!(
        "the model or its data has changed since the checkpoint: at {} it gave {saved:?} and now \
         gives {value:?}; restore them, or delete the checkpoint to start afresh. If only a \
         solver's rounding differs, turn this check off",
        show_point(theta)
    )))
}
