//! Finds the slope and the natural scale along one direction, from a point on either side.

use serde::{Deserialize, Serialize};

/// Enough to span scales of 1e±15 about the first guess.
const MOST_TRIES: u32 = 14;
// The rest were tuned on the test posteriors.
/// A second difference this many times from its target is good enough. Noise allows less below.
const LEEWAY: f64 = 10.0;
const NOISY_LEEWAY: f64 = 2.0;
/// Steps grow gently for a few tries, since a wild point can upset a model, and then boldly.
const GENTLE_TRIES: u32 = 4;
const MOST_GROWTHS: [f64; 2] = [4.0, 25.0];
/// The least factor on a step, after a finite reading and beyond an edge.
const LEAST_GROWTHS: [f64; 2] = [1e-3, 0.1];
/// A step keeps this factor clear of those known to be too short and too long.
const CLEARANCE: f64 = 1.2;

/// The densities at ± `step`, less that at the centre.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reading {
    pub step: f64,
    pub ahead: f64,
    pub behind: f64,
    /// The step over which the density bends by one unit.
    pub scale: f64,
    /// Whether the density never bent, however long the step.
    pub flat: bool,
}

impl Reading {
    /// The size of the second difference. Beside a hard edge, the live side speaks for both.
    fn bend(&self) -> f64 {
        match (self.ahead.is_finite(), self.behind.is_finite()) {
            (true, true) => (self.ahead + self.behind).abs(),
            (false, false) => f64::INFINITY,
            _ => 2.0 * self.ahead.max(self.behind).abs(),
        }
    }

    pub fn is_two_sided(&self) -> bool {
        self.ahead.is_finite() && self.behind.is_finite() && !self.flat
    }

    pub fn is_pinned(&self) -> bool {
        !self.ahead.is_finite() && !self.behind.is_finite()
    }

    /// A signed step away from an edge on one side, or else 0. It is short of half the room, so
    /// that two parameters which approach each other do not meet.
    pub fn retreat(&self) -> f64 {
        0.4 * self.step * (f64::from(self.ahead.is_finite()) - f64::from(self.behind.is_finite()))
    }

    /// The rise over one `scale`, or 0 where that would lead over an edge.
    pub fn slope(&self) -> f64 {
        let rise = match (self.ahead.is_finite(), self.behind.is_finite()) {
            _ if self.flat && self.scale < self.step => 0.0,
            (true, true) => (self.ahead - self.behind) / 2.0,
            _ => self.ahead.max(0.0) - self.behind.max(0.0),
        };
        rise * self.scale / self.step
    }
}

/// Adjusts the step until the second difference is near a target that noise cannot mask.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Probe {
    target: f64,
    /// A second difference this many times below the target is still good enough.
    leeway: f64,
    step: f64,
    /// No step is longer.
    longest: f64,
    too_short: f64,
    too_long: f64,
    closest: Option<Reading>,
    tries: u32,
    result: Option<Reading>,
}

impl Probe {
    pub fn new(target: f64, noisy: bool, step: f64, longest: f64) -> Self {
        Self {
            target,
            leeway: if noisy { NOISY_LEEWAY } else { LEEWAY },
            step: step.min(longest),
            longest,
            too_short: 0.0,
            too_long: f64::INFINITY,
            closest: None,
            tries: 0,
            result: None,
        }
    }

    /// The step at which a density is wanted on either side, until the reading is final.
    pub fn wanted(&self) -> Option<f64> {
        self.result.is_none().then_some(self.step)
    }

    pub fn is_consistent(&self) -> bool {
        self.tries <= MOST_TRIES
    }

    pub fn result(&self) -> Option<Reading> {
        self.result
    }

    /// Takes the densities there, less that at the centre.
    pub fn record(&mut self, ahead: f64, behind: f64) {
        self.result = self.judge(Reading {
            step: self.step,
            ahead,
            behind,
            scale: 0.0,
            flat: false,
        });
    }

    fn judge(&mut self, mut reading: Reading) -> Option<Reading> {
        let (bend, least) = (reading.bend(), self.target / self.leeway);
        reading.scale = self.step / bend.max(least).min(1e4 * self.target).sqrt();
        let miss = |reading: &Reading| (reading.bend() / self.target).clamp(1e-9, 1e12).ln().abs();
        if (self.closest).is_none_or(|closest| miss(&reading) <= miss(&closest)) {
            self.closest = Some(reading);
        }
        if (least..=self.target * LEEWAY).contains(&bend) {
            return Some(reading);
        }
        match bend < self.target {
            true => self.too_short = self.step,
            false => self.too_long = self.step,
        }
        self.tries += 1;
        let is_spent = self.tries >= MOST_TRIES || self.too_short >= self.longest;
        if is_spent && self.too_long.is_infinite() {
            // A slope that is steep on the way out may yet lead to a peak.
            let is_steep = reading.ahead.max(reading.behind) > self.target * LEEWAY;
            return Some(Reading {
                scale: if is_steep {
                    self.step
                } else {
                    self.step.min(1.0)
                },
                flat: true,
                ..reading
            });
        }
        if is_spent || self.too_long < 2.0 * self.too_short {
            return self.closest;
        }
        let most = MOST_GROWTHS[usize::from(self.tries >= GENTLE_TRIES)];
        let least = LEAST_GROWTHS[usize::from(bend.is_infinite())];
        self.step *= (self.target / bend).sqrt().max(least).min(most);
        if self.step < CLEARANCE * self.too_short || self.step > self.too_long / CLEARANCE {
            self.step = (self.too_short * self.too_long).sqrt();
        }
        self.step = self.step.min(self.longest);
        None
    }
}
