//! Says when a periodic chore is next due.

use std::time::Instant;

pub struct Timer {
    interval: f64,
    /// When the chore was last finished. Until then it is due.
    last: Option<Instant>,
}

impl Timer {
    pub fn new(interval: f64) -> Self {
        Self {
            interval,
            last: None,
        }
    }

    /// A timer that keeps a chore, which began at `began` and has just ended, to 2% of the time.
    pub fn paced(began: Instant, least_interval: f64) -> Self {
        let cost = began.elapsed().as_secs_f64();
        let mut timer = Self::new(least_interval.max(50.0 * cost));
        timer.restart();
        timer
    }

    pub fn restart(&mut self) {
        self.last = Some(Instant::now());
    }

    pub fn seconds_left(&self) -> f64 {
        (self.last).map_or(0.0, |last| self.interval - last.elapsed().as_secs_f64())
    }

    pub fn is_due(&self) -> bool {
        self.seconds_left() <= 0.0
    }
}
