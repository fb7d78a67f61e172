//! Reads the files of kdmc 0.1.0, whose samplers were saved as they were held in memory.

mod layout;
mod run;
mod sampler;
mod surrogate;

pub use self::layout::{Run, Sampler};
pub use self::surrogate::Surrogate;
