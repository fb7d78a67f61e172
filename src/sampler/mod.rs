//! One chain as an ask/tell state machine. Plain data: no I/O, threads, clock or callbacks.

mod adaptation;
mod approximation;
mod chain;
mod config;
mod diagnostics;
mod ensemble;
mod exchange;
mod method;
mod random;
#[allow(dead_code)]
pub(crate) mod record;
mod request;
mod site;
mod stats;
mod step;
mod transition;
mod warmup;

#[cfg(test)]
mod tests;

pub use chain::{Event, Sampler};
pub use config::{Config, Method};
pub use ensemble::Ensemble;
#[cfg(test)]
pub(crate) use random::Random;
pub use request::{Allowance, Output, Reply, Request};
pub use stats::{Counts, Stats};
