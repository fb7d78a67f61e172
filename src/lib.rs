//! Exact MCMC for models that are expensive to evaluate.

mod error;
mod warning;

mod draws;
mod legacy;
mod sampler;
mod surrogate;
mod tree;

#[allow(unsafe_code)]
mod ffi;

pub use draws::{Draws, ParameterSummary, Quantile, RunSummary, Summary};
pub use error::{Error, ErrorKind, Result};
pub use sampler::{Config, Counts, Event, Method, Sampler, Stats};
pub use surrogate::Surrogate;
pub use tree::{Depths, MergeRule, Neighbor, Tree};
pub use warning::{Warning, WarningKind};
