//! Vectors, quantiles, least squares and whitening. Knows nothing of models or chains.
//!
//! The constants name their sources in the words that `surrogate` defines.

mod bridge;
mod bridge_mixture;
#[cfg(test)]
mod bridge_tests;
mod least_squares;
mod sample;
mod vectors;
mod whitening;

#[allow(unused_imports)]
pub(crate) use bridge::log_normaliser;
pub(crate) use least_squares::NormalEquations;
pub(crate) use sample::Sample;
pub(crate) use vectors::*;
pub(crate) use whitening::{EIGEN_TOLERANCE, MOST_EIGEN_STEPS, Whitening};
