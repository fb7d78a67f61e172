//! The accept step that makes every method exact, as a pure function.
//!
//! A proposal comes from a kernel that is reversible for some density s. Accepting it with
//! probability min(1, w(y) / w(x)), where w = π / s, is reversible for the posterior π (Christen and
//! Fox 2005; Liu 2001, section 9.4.3). Where draws are repeated ρ times, π / ρ takes the place of π.

use serde::{Deserialize, Serialize};

use crate::numeric::acceptance;

/// A point as the proposing kernel saw it.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Reference {
    /// The log of s, up to a constant that all points of a step share.
    pub log_density: f64,
    /// The surrogate's guess at the model's value, where it made one.
    pub prediction: Option<f64>,
}

/// How often a state is drawn: the importance Markov chain of Andral, Douc, Marival and Robert
/// (2024). With ρ in proportion to w, a chain leaves a state where the surrogate is too low, or an
/// estimate was lucky, as readily as any other, and the repeats cost no model calls.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Repeats {
    /// The log of ρ where the model agrees with the prediction.
    pub shift: f64,
    /// The largest log of ρ. Beyond it the chain sticks as usual, so that a blind spot of the
    /// surrogate neither floods the draws nor shuts the chain out.
    pub cap: f64,
}

impl Repeats {
    /// No valid cap is above this.
    pub const LARGEST_CAP: f64 = 8.0;

    /// The log of ρ, which is at least 0.
    pub fn log_weight(self, log_density: f64, reference: Reference) -> f64 {
        let excess = reference
            .prediction
            .map(|guess| log_density - guess + self.shift);
        excess.map_or(0.0, |excess| excess.max(0.0).min(self.cap))
    }

    pub fn is_consistent(self) -> bool {
        (0.0..=Self::LARGEST_CAP).contains(&self.cap)
    }
}

/// What an accept step came to.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub chance: f64,
    pub is_accepted: bool,
}

/// Decides between two points, each given as the model's value and its reference.
pub fn decide(
    (here, from): (f64, Reference),
    (there, to): (f64, Reference),
    repeats: Repeats,
    uniform: f64,
) -> Decision {
    let heavier = repeats.log_weight(there, to) - repeats.log_weight(here, from);
    let chance = acceptance((there - here) - (to.log_density - from.log_density) - heavier);
    Decision {
        chance,
        is_accepted: uniform < chance,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::Random;

    fn screened(log_density: f64) -> Reference {
        Reference {
            log_density,
            prediction: Some(log_density),
        }
    }

    #[test]
    fn flows_balance_once_repeats_are_counted() {
        let mut random = Random::new(1, 0);
        for _ in 0..1000 {
            let [x, y] = [(); 2].map(|()| (random.normal(), screened(random.normal())));
            let (shift, cap) = (random.normal(), 3.0 * random.uniform());
            let repeats = Repeats { shift, cap };
            // The chain's density, times a proposal's that is reversible for s, times the chance.
            let flow = |from: (f64, Reference), to: (f64, Reference)| {
                let log_mass = from.0 - repeats.log_weight(from.0, from.1) + to.1.log_density;
                log_mass.exp() * decide(from, to, repeats, 0.5).chance
            };
            assert!((flow(x, y) / flow(y, x) - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_point_with_no_density_is_never_accepted() {
        let repeats = Repeats {
            shift: 1.0,
            cap: 4.0,
        };
        for reference in [0.0, -1e300, f64::NEG_INFINITY, f64::NAN].map(screened) {
            let there = (f64::NEG_INFINITY, reference);
            assert!(!decide((0.0, screened(0.0)), there, repeats, 0.0).is_accepted);
        }
    }
}
