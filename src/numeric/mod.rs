//! Vectors, quantiles, least squares and whitening. Knows nothing of models or chains.

mod least_squares;
mod sample;
mod vectors;
mod whitening;

pub(crate) use least_squares::NormalEquations;
pub(crate) use sample::Sample;
pub(crate) use vectors::*;
pub(crate) use whitening::Whitening;
