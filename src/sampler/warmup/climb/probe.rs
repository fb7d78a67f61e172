//! Finds the slope and the natural scale along one direction, from a point on either side.

use serde::{Deserialize, Serialize};

/// Enough to span scales of 1e±15 about the first guess.
const MOST_TRIES: u32 = 14;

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
            _ if self.flat => 0.0,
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
    ahead: Option<f64>,
    too_short: f64,
    too_long: f64,
    closest: Option<Reading>,
    tries: u32,
}

impl Probe {
    pub fn new(target: f64, noisy: bool) -> Self {
        Self {
            target,
            leeway: if noisy { 2.0 } else { 10.0 },
            step: target.sqrt(),
            ahead: None,
            too_short: 0.0,
            too_long: f64::INFINITY,
            closest: None,
            tries: 0,
        }
    }

    /// The signed step at which a density is wanted.
    pub fn offset(&self) -> f64 {
        if self.ahead.is_none() {
            self.step
        } else {
            -self.step
        }
    }

    /// Takes the density there, less that at the centre, and gives the reading once it is final.
    pub fn record(&mut self, rise: f64) -> Option<Reading> {
        let Some(ahead) = self.ahead.take() else {
            self.ahead = Some(rise);
            return None;
        };
        let mut reading = Reading {
            step: self.step,
            ahead,
            behind: rise,
            scale: 0.0,
            flat: false,
        };
        let bend = reading.bend();
        reading.scale = self.step
            / bend
                .max(self.target / self.leeway)
                .min(1e4 * self.target)
                .sqrt();
        let miss = |reading: &Reading| (reading.bend() / self.target).clamp(1e-9, 1e12).ln().abs();
        if self
            .closest
            .is_none_or(|closest| miss(&reading) <= miss(&closest))
        {
            self.closest = Some(reading);
        }
        if (self.target / self.leeway..=self.target * 10.0).contains(&bend) {
            return Some(reading);
        }
        *(if bend < self.target {
            &mut self.too_short
        } else {
            &mut self.too_long
        }) = self.step;
        self.tries += 1;
        if self.tries >= MOST_TRIES && self.too_long.is_infinite() {
            return Some(Reading {
                scale: 1.0,
                flat: true,
                ..reading
            });
        }
        if self.tries >= MOST_TRIES || self.too_long < 2.0 * self.too_short {
            return self.closest;
        }
        // Steps grow gently at first, since a wild point can upset a model.
        let most_growth = if self.tries < 4 { 4.0 } else { 25.0 };
        let least_growth = if bend.is_finite() { 1e-3 } else { 0.1 };
        self.step *= (self.target / bend).sqrt().clamp(least_growth, most_growth);
        if self.step < 1.2 * self.too_short || self.step > self.too_long / 1.2 {
            self.step = (self.too_short * self.too_long).sqrt();
        }
        None
    }
}
