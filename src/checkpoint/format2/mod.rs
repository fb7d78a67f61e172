//! The format that this version writes.

mod record;
mod run;
mod surrogate;

use serde::{Deserialize, Serialize};

pub use self::record::Record;
pub use self::surrogate::{Learnt, Surrogate};
use super::working::Working;
use crate::error::Result;
use crate::sampler::{self, Sampler};

/// An ensemble, or a sampler, saved twice over.
#[derive(Serialize, Deserialize)]
pub struct Ensemble {
    record: Record,
    working: Working,
}

impl Ensemble {
    pub fn new(record: sampler::record::Record, state: &impl Serialize) -> Result<Self> {
        Ok(Self {
            record: Record::of(record),
            working: Working::of(state)?,
        })
    }

    pub fn restore(self) -> Result<sampler::Ensemble> {
        match self.working.read::<sampler::Ensemble>()? {
            Some(ensemble) => ensemble.validate().map(|()| ensemble),
            None => sampler::Ensemble::from_record(self.record.restore()?),
        }
    }

    pub fn restore_sampler(self) -> Result<Sampler> {
        match self.working.read::<Sampler>()? {
            Some(sampler) => sampler.validate().map(|()| sampler),
            None => Sampler::from_record(self.record.restore()?),
        }
    }
}
