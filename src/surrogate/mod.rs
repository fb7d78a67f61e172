//! Cheap stand-ins for the model, learnt from its evaluations. Knows nothing of chains.
//!
//! Everything here but `standalone` works in free coordinates (see `space`) and on the density
//! there: the caller's log density plus the log Jacobian.

mod average;
mod evaluations;
mod features;
mod fences;
mod fitted;
mod flow;
mod least_squares;
mod noise;
mod numeric;
mod residuals;
mod rows;
mod sample;
mod space;
mod standalone;
mod trend;
mod whitening;

pub(crate) use average::{AverageSettings, FLUSH_LAG, NeighborAverage, merge_radius};
pub(crate) use evaluations::Evaluations;
pub(crate) use fitted::{FitOptions, Fitted, Levels};
pub(crate) use noise::NoiseModel;
pub(crate) use numeric::{
    add_scaled, are_reachable, dot, mean, quantile, robust_deviation, squared_distance,
    squared_norm, variance,
};
pub(crate) use sample::Sample;
pub(crate) use space::Space;
pub use standalone::Surrogate;
pub(crate) use standalone::SurrogateSettings;
pub(crate) use trend::{Trend, Workspace};
pub(crate) use whitening::Whitening;
