//! Exact MCMC for models that are expensive to evaluate.

mod error;
mod warning;

mod sampler;

#[allow(unsafe_code)]
mod ffi;

pub use error::{Error, ErrorKind, Result};
