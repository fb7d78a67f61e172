//! A periodic parameter, cut open where its draws are fewest so that the wrap is no jump.

use std::f64::consts::TAU;

use super::{Column, Series};
use crate::error::Result;

/// The places at which a cut is tried.
const ARCS: usize = 64;
/// Of the von Mises kernel that smooths the counts. Its deviation is an eighteenth of the circle.
const CONCENTRATION: f64 = 8.0;

/// The emptiest place, as a share of the period above the lower bound.
fn emptiest(chains: &[Series], lower: f64, period: f64) -> f64 {
    let mut counts = [0.0; ARCS];
    for run in chains.iter().flat_map(Series::runs) {
        let share = ((run.value - lower) / period).rem_euclid(1.0);
        counts[(share * ARCS as f64) as usize % ARCS] += run.count as f64;
    }
    let density = |cut: usize| -> f64 {
        let angle = |arc: usize| (arc as f64 + 0.5 - cut as f64) * TAU / ARCS as f64;
        let weight = |arc: usize| (CONCENTRATION * angle(arc).cos()).exp();
        (0..ARCS).map(|arc| counts[arc] * weight(arc)).sum()
    };
    let least = (0..ARCS)
        .map(|cut| (density(cut), cut))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    least.map_or(0.0, |(_, cut)| cut as f64 / ARCS as f64)
}

impl Column {
    /// The draws below the cut moved up by one period.
    pub fn unwrapped(&self, (lower, period): (f64, f64)) -> Result<Self> {
        let cut = lower + period * emptiest(&self.chains, lower, period);
        let unwrap = |value: f64| if value < cut { value + period } else { value };
        Ok(Self {
            chains: (self.chains.iter().map(|chain| chain.map(unwrap))).collect::<Result<_>>()?,
            diagnosable: self.diagnosable,
        })
    }
}
