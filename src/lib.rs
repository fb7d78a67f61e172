//! Exact MCMC for models that are expensive to evaluate.

mod error;
mod warning;

mod draws;
mod legacy;
mod run;
mod sampler;
mod surrogate;
mod tree;

#[allow(unsafe_code)]
mod ffi;

pub use draws::{Draws, ParameterSummary, Quantile, RunSummary, Summary};
pub use error::{Error, ErrorKind, Result};
pub use run::{Call, Interruption, Model, Progress, Run, StopReason, Stopper};
pub use sampler::{Config, Counts, Event, Method, Sampler, Stats};
pub use surrogate::Surrogate;
pub use tree::{Depths, MergeRule, Neighbor, Tree};
pub use warning::{Warning, WarningKind};
