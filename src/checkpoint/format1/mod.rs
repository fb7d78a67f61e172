//! Reads the files of kdmc 0.1.0, whose samplers were saved as they were held in memory.

mod layout;
mod run;
mod sampler;

pub use self::layout::{Run, Sampler};
