//! Sends progress reports to those who asked for them.

use std::ops::ControlFlow;
use std::time::Instant;

use super::progress::{Measurements, Progress, positions, sampling_calls};
use super::timer::Timer;
use crate::run::StopReason;
use crate::run::session::Clock;
use crate::run::state::State;

const LEAST_SECONDS_BETWEEN_ESS: f64 = 0.2;

type Callback = Box<dyn FnMut(&Progress) -> ControlFlow<()> + Send>;

pub struct Watcher {
    timer: Timer,
    callback: Callback,
}

impl Watcher {
    pub fn new(
        seconds: f64,
        callback: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static,
    ) -> Self {
        Self {
            timer: Timer::new(seconds),
            callback: Box::new(callback),
        }
    }
}

#[derive(Default)]
pub struct Watch {
    pub bar: Option<Watcher>,
    pub callback: Option<Watcher>,
    ess: Option<MeasuredEss>,
}

struct MeasuredEss {
    value: f64,
    calls: u64,
    timer: Timer,
}

impl Watch {
    pub fn seconds_left(&self) -> f64 {
        let watchers = self.bar.iter().chain(&self.callback);
        let waits = watchers.map(|watcher| watcher.timer.seconds_left());
        waits.fold(f64::INFINITY, f64::min)
    }

    fn watchers(&mut self) -> impl Iterator<Item = &mut Watcher> {
        self.bar.iter_mut().chain(&mut self.callback)
    }

    /// Reports to whoever is due.
    pub fn update(&mut self, state: &State, clock: &Clock) {
        if self.seconds_left() > 0.0 {
            return;
        }
        let progress = self.measure(state, clock);
        for watcher in self.watchers().filter(|watcher| watcher.timer.is_due()) {
            if (watcher.callback)(&progress).is_break() {
                clock.stopper.stop();
            }
            watcher.timer.restart();
        }
    }

    pub fn close(&mut self, state: &State, clock: &Clock, reason: StopReason) {
        if self.watchers().next().is_none() {
            return;
        }
        self.ess = None;
        let mut progress = self.measure(state, clock);
        progress.is_final = true;
        progress.seconds_left = 0.0;
        if !matches!(reason, StopReason::Request | StopReason::Error) {
            progress.fraction = 1.0;
        }
        for watcher in self.watchers() {
            // The run has stopped already.
            let _ = (watcher.callback)(&progress);
        }
    }

    fn measure(&mut self, state: &State, clock: &Clock) -> Progress {
        let positions = positions(state);
        let calls = sampling_calls(&positions);
        // Measuring at each doubling costs about twice the last measurement in all.
        (self.ess).take_if(|ess| ess.timer.is_due() || calls > ess.calls.saturating_mul(2));
        let ess = self.ess.get_or_insert_with(|| {
            let began = Instant::now();
            MeasuredEss {
                // A lack of memory for a figure on show must not end the run.
                value: state.least_bulk_ess().unwrap_or(f64::NAN),
                calls,
                timer: Timer::paced(began, LEAST_SECONDS_BETWEEN_ESS),
            }
        });
        let measured = Measurements {
            seconds: clock.seconds(),
            recent_calls: state.calls().saturating_sub(clock.calls_at_start),
            ess: ess.value,
            ess_calls: ess.calls,
        };
        Progress::new(&state.limits(), &positions, &measured)
    }
}
