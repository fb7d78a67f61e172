//! Drives ensembles: the model callback, stop rules, progress and checkpoints.
//!
//! `schedule` turns the ensembles' requests into tickets and says when to stop, `drivers` get the
//! tickets answered, and `output` writes what comes of them. Only `model` calls a model.

pub(crate) mod chain;
mod drivers;
mod model;
mod output;
pub(crate) mod schedule;
mod session;
mod settings;
pub(crate) mod setup;
pub(crate) mod state;
#[cfg(test)]
pub(crate) mod tests;

use std::path::Path;

pub use self::drivers::{Offer, Worker, answer_request};
pub use self::model::{Call, Evaluation, Evaluator, Interruption, Model, Ticket};
pub use self::output::Progress;
use self::output::{Files, Watch};
use self::schedule::{Desk, LossPolicy};
pub use self::schedule::{StopReason, Stopper};
use self::session::Session;
use self::setup::Setup;
pub use self::setup::check_chain_count;
use self::state::State;
use crate::checkpoint;
use crate::error::Result;
use crate::sampler::Config;

/// One or more chains, their draws, and the rules that say when to stop.
///
/// ```
/// use kdmc::{Config, Run, StopReason};
///
/// let mut config = Config::new(2)?;
/// config.set_seed(1);
/// let mut run = Run::new(&config, &[[0.0, 0.0], [5.0, -5.0]])?;
/// run.set_max_calls(6000);
///
/// let model = |x: &[f64]| -0.5 * ((x[0] - 3.0).powi(2) + (x[1] / 2.0).powi(2));
/// assert_eq!(run.sample(model)?, StopReason::Calls);
///
/// println!("{}", run.summary()?);
/// let first: Vec<f64> = run.chain_draws(0)?.map(|(theta, _)| theta[0]).collect();
/// let mean = first.iter().sum::<f64>() / first.len() as f64;
/// assert!((mean - 3.0).abs() < 0.2);
/// # Ok::<(), kdmc::Error>(())
/// ```
pub struct Run {
    state: State,
    desk: Desk,
    files: Files,
    watch: Watch,
    stopper: Stopper,
    checks_model: bool,
    losses: LossPolicy,
    /// Present from the moment that sampling starts until it stops.
    session: Option<Session>,
    /// Whether an error ended the session while tickets were out, whose answers have yet to be saved.
    awaits_stragglers: bool,
    /// The ticket that `ask` gave, until it is answered, and its seed.
    asked: Option<u64>,
    asked_seed: u64,
    stop_reason: Option<StopReason>,
}

impl Run {
    /// A run with a chain for each start. Chain `i` has the settings' stream plus `i`.
    pub fn new(config: &Config, starts: &[impl AsRef<[f64]>]) -> Result<Self> {
        State::new(Setup::new(config, starts.iter().map(AsRef::as_ref))?).map(Self::with_state)
    }

    pub(crate) fn from_matrix(config: &Config, starts: &[f64]) -> Result<Self> {
        State::new(Setup::new(config, starts.chunks(config.dim()))?).map(Self::with_state)
    }

    fn with_state(state: State) -> Self {
        Self {
            state,
            desk: Desk::default(),
            files: Files::default(),
            watch: Watch::default(),
            stopper: Stopper::default(),
            checks_model: true,
            session: None,
            awaits_stragglers: false,
            losses: LossPolicy::default(),
            asked: None,
            asked_seed: 0,
            stop_reason: None,
        }
    }

    /// Saves the chains, draws, limits and open tickets. A crash leaves either the old file or the new one.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        checkpoint::save(&self.state, path.as_ref())
    }

    /// Opens a saved run. Its files and progress reports must be set again. Before it goes on,
    /// each chain calls an exact model once, outside the budget, to see that it has not changed.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        checkpoint::load(path.as_ref()).map(Self::resuming)
    }

    /// Like [`save`](Self::save), into memory.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        checkpoint::to_bytes(&self.state)
    }

    /// Like [`load`](Self::load), from memory.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        checkpoint::from_bytes(bytes).map(Self::resuming)
    }

    fn resuming(state: State) -> Self {
        Self {
            desk: Desk::resuming(&state),
            ..Self::with_state(state)
        }
    }

    /// A handle with which another thread or a signal handler can stop this run.
    pub fn stopper(&self) -> Stopper {
        self.stopper.clone()
    }
}
