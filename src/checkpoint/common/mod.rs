//! The saved types that formats 1 and 2 have in common. A released field never changes.
//!
//! A type marked `remote` is a copy of a live one, and the compiler checks that the two agree. When
//! the live one has to change, give the copy a conversion.

mod run;
mod settings;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

pub use self::run::{Draws, Limits, Run, RunChain};
pub use self::settings::Settings;
use crate::error::{Error, Result};
use crate::numeric::Whitening;
use crate::sampler::{Counts, Event};

#[derive(Serialize, Deserialize)]
#[serde(remote = "Counts")]
pub struct SavedCounts {
    calls: u64,
    warmup_calls: u64,
    failed_calls: u64,
    approximation_calls: u64,
    draws: u64,
    plain_proposed: u64,
    plain_accepted: u64,
    delayed_proposed: u64,
    delayed_passed: u64,
    delayed_accepted: u64,
    longest_stay: u64,
    imported: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Event")]
enum SavedEvent {
    NeedsDensity,
    Draw,
    WarmupStep,
    NeedsApproximation,
    NeedsPlainProposal,
    NeedsDelayedProposal,
}

/// What an open request asks for.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Need(#[serde(with = "SavedEvent")] pub Event);

/// A centre and the Cholesky factor of a covariance, column by column.
#[derive(Serialize, Deserialize)]
pub struct Shape {
    centre: Vec<f64>,
    factor: Vec<f64>,
}

impl Shape {
    pub fn of(whitening: &Whitening) -> Self {
        Self {
            centre: whitening.centre().to_vec(),
            factor: whitening.factor().data.into(),
        }
    }

    pub fn restore(&self) -> Result<Whitening> {
        let dim = self.centre.len();
        let is_square = dim.checked_mul(dim) == Some(self.factor.len());
        let factor = is_square.then(|| DMatrix::from_column_slice(dim, dim, &self.factor));
        (factor.and_then(|factor| Whitening::from_factor(self.centre.clone(), factor)))
            .ok_or_else(|| Error::checkpoint("its covariance is singular or not finite"))
    }
}
