//! Decides what is asked next, and when the run has done enough.
//!
//! No decision depends on the order or the timing of replies. The effective sample size is measured
//! on a preset number of draws of each chain, and everything else is decided when nothing is open.

mod answer;
mod budget;
mod desk;
mod ess;
mod limits;
mod lost;
mod pace;

pub use answer::Answer;
pub use desk::{Desk, Step, is_check};
pub use ess::EssSchedule;
pub use limits::{Limits, StopReason, Stopper};
pub use lost::{LossPolicy, LostCalls};
