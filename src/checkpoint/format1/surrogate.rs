//! A standalone surrogate of 0.1.0. It keeps the schedule that it had, which no setting changed.

use std::borrow::Cow;

use serde::Deserialize;

use crate::checkpoint::format2::{self, Learnt};
use crate::surrogate::{AverageSettings, Evaluations, Schedule, Space};

const PILOT_CALLS_PER_DIMENSION: u64 = 1000;
const FLUSH_LAG: usize = 64;

#[derive(Deserialize)]
pub struct Surrogate {
    settings: Settings,
    evaluations: Evaluations,
    learnt: Learnt<'static>,
    added: u64,
    next_update: u64,
}

#[derive(Deserialize)]
struct Settings {
    space: Space,
    /// With the adaptation rate.
    average: Option<(AverageSettings, f64)>,
    max_points: usize,
    noisy: bool,
}

impl Surrogate {
    pub fn migrate(self) -> format2::Surrogate<'static> {
        let settings = self.settings;
        let (average, adaptation_rate) = settings.average.unzip();
        let pilot_calls = PILOT_CALLS_PER_DIMENSION * settings.space.dim() as u64;
        format2::Surrogate {
            space: settings.space,
            average,
            max_points: settings.max_points,
            noisy: settings.noisy,
            schedule: Schedule {
                pilot_calls,
                freezes: false,
                adaptation_rate,
                flush_lag: FLUSH_LAG,
                earlier: 0,
            },
            evaluations: Cow::Owned(self.evaluations),
            learnt: self.learnt,
            added: self.added,
            next_update: self.next_update,
            pilot_is_over: self.added > pilot_calls,
        }
    }
}
