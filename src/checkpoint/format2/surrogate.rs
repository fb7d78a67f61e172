//! A standalone surrogate.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::surrogate::{
    self, AverageSettings, Evaluations, Fitted, NeighborAverage, Schedule, Space, SurrogateSettings,
};

#[derive(Serialize, Deserialize)]
pub struct Surrogate<'a> {
    pub space: Space,
    pub average: Option<AverageSettings>,
    pub max_points: usize,
    pub noisy: bool,
    #[serde(with = "SavedSchedule")]
    pub schedule: Schedule,
    pub evaluations: Cow<'a, Evaluations>,
    pub learnt: Learnt<'a>,
    pub added: u64,
    pub next_update: u64,
    pub pilot_is_over: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Schedule")]
struct SavedSchedule {
    pilot_calls: u64,
    freezes: bool,
    adaptation_rate: Option<f64>,
    flush_lag: usize,
    earlier: u64,
}

#[derive(Serialize, Deserialize)]
pub enum Learnt<'a> {
    Nothing,
    Average(Box<Cow<'a, NeighborAverage>>),
    Fitted(Box<Cow<'a, Fitted>>),
}

impl<'a> Surrogate<'a> {
    pub fn of(live: &'a surrogate::Surrogate) -> Self {
        let settings = &live.settings;
        Self {
            space: settings.space.clone(),
            average: settings.average,
            max_points: settings.max_points,
            noisy: settings.noisy,
            schedule: settings.schedule,
            evaluations: Cow::Borrowed(&live.evaluations),
            learnt: match &live.learnt {
                surrogate::Learnt::Nothing => Learnt::Nothing,
                surrogate::Learnt::Average(it) => Learnt::Average(Box::new(Cow::Borrowed(it))),
                surrogate::Learnt::Fitted(it) => Learnt::Fitted(Box::new(Cow::Borrowed(it))),
            },
            added: live.added,
            next_update: live.next_update,
            pilot_is_over: live.pilot_is_over,
        }
    }

    pub fn restore(self) -> Result<surrogate::Surrogate> {
        let live = surrogate::Surrogate {
            settings: SurrogateSettings {
                space: self.space,
                average: self.average,
                max_points: self.max_points,
                noisy: self.noisy,
                schedule: self.schedule,
            },
            evaluations: self.evaluations.into_owned(),
            learnt: match self.learnt {
                Learnt::Nothing => surrogate::Learnt::Nothing,
                Learnt::Average(it) => surrogate::Learnt::Average(Box::new(it.into_owned())),
                Learnt::Fitted(it) => surrogate::Learnt::Fitted(Box::new(it.into_owned())),
            },
            added: self.added,
            next_update: self.next_update,
            pilot_is_over: self.pilot_is_over,
        };
        live.validate().map(|()| live)
    }
}
