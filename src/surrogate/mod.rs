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
mod noise;
mod residuals;
mod rows;
mod space;
mod standalone;
mod trend;

pub(crate) use average::{AverageSettings, FLUSH_LAG, NeighborAverage, merge_radius};
pub(crate) use evaluations::Evaluations;
pub(crate) use fitted::{FitOptions, Fitted, Levels};
pub(crate) use noise::NoiseModel;
pub(crate) use space::Space;
pub use standalone::Surrogate;
pub(crate) use standalone::SurrogateSettings;
pub(crate) use trend::{Trend, Workspace};
