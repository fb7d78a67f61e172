//! The transition kernels of each method.

pub mod auto;
pub mod kernels;
pub mod landmarks;
pub mod mixture;
pub mod paper;
pub mod repeats;
mod scouting;
mod subchain;
