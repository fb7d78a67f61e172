//! The model: how it is called, and how a change to it is noticed.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};
use crate::sampler::{Config, Event, Reply};

/// What a model may want to know about one call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Call {
    /// A seed for the model's own random numbers. Using it makes a noisy run repeatable.
    pub seed: u64,
    /// The chain that asks, counted from 0.
    pub chain: usize,
    /// Whether the cheap approximation is wanted, which happens only when one is turned on.
    pub is_approximation: bool,
    /// The thread or process that makes the call, counted from 0. No two calls that are under way
    /// at once have the same. It is 0 in a ticket, whose scheduler knows best.
    pub worker: usize,
    /// The number of residuals that were declared.
    pub residuals: usize,
    /// The number of derived quantities that were declared.
    pub derived: usize,
}

impl Call {
    pub(super) fn new(config: &Config, event: Event, chain: usize, seed: u64) -> Self {
        Self {
            seed,
            chain,
            is_approximation: event == Event::NeedsApproximation,
            worker: 0,
            residuals: config.residuals(),
            derived: config.derived(),
        }
    }
}

/// One request of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ticket {
    /// Names the request, also after a checkpoint. It is above 0 and below 2^53.
    pub id: u64,
    /// What is needed: a density, unless the settings turn on approximations or proposals.
    pub event: Event,
    /// Where it is needed.
    pub point: Vec<f64>,
    /// What the model may want to know.
    pub call: Call,
}

impl Ticket {
    pub(super) fn wants_value(&self) -> bool {
        matches!(self.event, Event::NeedsDensity | Event::NeedsApproximation)
    }
}

/// All that a model gives at one point. A number converts into one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The whole log density, which alone decides a move.
    pub log_density: f64,
    /// As many as [`Config::set_residuals`] declared, or none.
    pub residuals: Vec<f64>,
    /// As many as [`Config::set_derived`] declared, or none, and then they are NaN.
    pub derived: Vec<f64>,
}

impl Evaluation {
    /// A log density alone.
    pub fn new(log_density: f64) -> Self {
        Self {
            log_density,
            residuals: Vec::new(),
            derived: Vec::new(),
        }
    }

    /// Adds the residuals.
    #[must_use]
    pub fn with_residuals(self, residuals: Vec<f64>) -> Self {
        Self { residuals, ..self }
    }

    /// Adds the derived quantities.
    #[must_use]
    pub fn with_derived(self, derived: Vec<f64>) -> Self {
        Self { derived, ..self }
    }

    pub(super) fn check_counts(&self, call: &Call) -> Result<()> {
        for (name, given, declared) in [
            ("residuals", self.residuals.len(), call.residuals),
            ("derived quantities", self.derived.len(), call.derived),
        ] {
            require!(
                given == 0 || given == declared,
                "there are {given} {name} where the settings declare {declared}; make them agree"
            );
        }
        Ok(())
    }
}

impl From<f64> for Evaluation {
    fn from(log_density: f64) -> Self {
        Self::new(log_density)
    }
}

impl From<Evaluation> for Reply {
    fn from(value: Evaluation) -> Self {
        Self {
            log_density: value.log_density,
            residuals: value.residuals,
            derived: value.derived,
        }
    }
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

    /// The same with residuals and derived quantities. This is what a run calls.
    fn evaluate(
        &mut self,
        theta: &[f64],
        call: &Call,
    ) -> std::result::Result<Evaluation, Interruption> {
        self.log_density(theta, call).map(Evaluation::new)
    }
}

/// Makes a model of a closure that sees the call and gives a whole [`Evaluation`].
///
/// ```
/// use kdmc::{Call, Config, Evaluation, Evaluator, Run};
///
/// let mut config = Config::new(1)?;
/// config.set_residuals(1)?;
/// config.set_derived(&["square"])?;
/// let mut run = Run::new(&config, &[[0.0]])?;
/// run.sample(Evaluator(|x: &[f64], _: &Call| {
///     let z = (x[0] - 3.0) / 0.5;
///     let value = Evaluation::new(-0.5 * z * z);
///     Ok(value.with_residuals(vec![z]).with_derived(vec![x[0] * x[0]]))
/// }))?;
/// assert!((run.summary()?.derived[0].mean - 9.25).abs() < 0.7);
/// # Ok::<(), kdmc::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Evaluator<F>(pub F);

impl<F> Model for Evaluator<F>
where
    F: FnMut(&[f64], &Call) -> std::result::Result<Evaluation, Interruption>,
{
    fn log_density(
        &mut self,
        theta: &[f64],
        call: &Call,
    ) -> std::result::Result<f64, Interruption> {
        (self.0)(theta, call).map(|value| value.log_density)
    }

    fn evaluate(
        &mut self,
        theta: &[f64],
        call: &Call,
    ) -> std::result::Result<Evaluation, Interruption> {
        (self.0)(theta, call)
    }
}

impl<F: FnMut(&[f64]) -> f64> Model for F {
    fn log_density(&mut self, theta: &[f64], _: &Call) -> std::result::Result<f64, Interruption> {
        Ok(self(theta))
    }
}

/// The one place that calls a model. `None` means that the model asked to stop.
pub(super) fn evaluate(model: &mut impl Model, ticket: &Ticket) -> Result<Option<Evaluation>> {
    require!(
        ticket.wants_value(),
        "the settings turn on the caller's own proposals, which a model callback cannot supply; \
         drive the chain by ask and tell"
    );
    let cause = match model.evaluate(&ticket.point, &ticket.call) {
        Ok(value) => match value.check_counts(&ticket.call) {
            Ok(()) => return Ok(Some(value)),
            Err(error) => error.to_string(),
        },
        Err(Interruption::Stop) => return Ok(None),
        Err(Interruption::Failure(cause)) => cause,
    };
    Err(failure(&show_point(&ticket.point), &cause))
}

pub(super) fn failure(point: &str, cause: &str) -> Error {
    Error::model(format!(
        "the model failed at {point}: {cause}. The draws so far are kept, and sampling again asks for \
         the same point"
    ))
}

pub(super) fn show_point(theta: &[f64]) -> String {
    const SHOWN: usize = 20;
    let mut parts: Vec<_> = (theta.iter().take(SHOWN).map(|x| format!("{x:?}"))).collect();
    if theta.len() > SHOWN {
        parts.push("...".into());
    }
    format!("({})", parts.join(", "))
}

/// Refuses a value other than the one that a saved state has.
pub(super) fn compare_with_state(state: Option<(&[f64], f64)>, value: f64) -> Result<()> {
    let Some((theta, saved)) = state else {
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
