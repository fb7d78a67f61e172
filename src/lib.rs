//! Exact MCMC for models that are expensive to evaluate.

mod error;
mod warning;

mod draws;
mod legacy;
mod sampler;
mod tree;

#[allow(unsafe_code)]
mod ffi;

pub use error::{Error, ErrorKind, Result};
pub use tree::{Depths, MergeRule, Neighbor, Tree};
