//! One chain as an ask/tell state machine. Plain data: no I/O, threads, clock or callbacks.

mod stats;

pub use stats::{Counts, Stats};
