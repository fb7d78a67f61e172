//! One chain as an ask/tell state machine. Plain data: no I/O, threads, clock or callbacks.

mod adaptation;
mod approximation;
mod auto;
mod chain;
mod climb;
mod config;
mod exchange;
mod kernels;
mod landmarks;
mod mixture;
mod noise;
mod paper;
mod random;
mod repeats;
mod request;
mod review;
mod scouting;
mod site;
mod stats;
mod status;
mod subchain;
mod trace;
mod transition;
mod warmup;

#[cfg(test)]
mod tests;

pub use chain::{Event, Sampler};
pub use config::{Config, Method};
#[cfg(test)]
pub(crate) use random::Random;
pub use stats::{Counts, Stats};
