//! Finds parameters whose draws press against a bound.
//!
//! Many sound posteriors touch a bound: they run flat up to it, or peak where a quantity vanishes.
//! So a warning needs more: a density that still climbs steeply at an arbitrary bound, or one that
//! is high at only one end of what looks like a circle.

use std::f64::consts::{PI, TAU};

use super::warnings::list;
use super::{ParameterSummary, one_line};
use crate::draws::diagnostics::{Series, Sorted};
use crate::draws::{Chain, Draws};
use crate::error::Result;
use crate::warning::{Warning, WarningKind};

/// The least ratio of the 95% to the 25% point of the distance from the bound. A flat density gives
/// 3.8, half a normal 6.1 and an exponential 10.4. At an ESS of 1000 this is three standard errors
/// from each of the last two.
const STEEP: f64 = 8.0;
/// The least ratio of the 25% to the 5% point. An exponential gives 5.6, and a skewed density that
/// falls again before the bound gives less: 2.6 for a standard lognormal.
const RISING: f64 = 3.5;
/// Draws that spread over more than this share of their range are not held by one end of it.
const SPREAD_OUT: f64 = 0.2;
/// Draws within this share of their range are tight against the bound.
const TIGHT: f64 = 0.01;
/// Below this ESS the ratios are too noisy, unless the draws are tight.
const LEAST_ESS: f64 = 200.0;
/// Radians, degrees, hours and days.
const PERIODS: [f64; 7] = [TAU, PI, 360.0, 24.0, 365.0, 365.25, 366.0];

/// A parameter that piles up at a bound.
struct Pile {
    parameter: usize,
    bound: f64,
    /// Whether the bound is zero or next to it, or is the 1 of a share or a correlation.
    is_natural: bool,
    is_tight: bool,
}

/// The draws of all chains after a transformation.
fn sorted(draws: &Draws, parameter: usize, transform: impl Fn(f64) -> f64) -> Result<Sorted> {
    let series = |chain| Series::of_column(chain, parameter, u64::MAX)?.map(&transform);
    Sorted::new(
        &draws
            .chains()
            .iter()
            .map(series)
            .collect::<Result<Vec<_>>>()?,
    )
}

fn pile(draws: &Draws, parameter: usize, summary: &ParameterSummary) -> Result<Option<Pile>> {
    let (lower, upper) = (draws.domain.lower[parameter], draws.domain.upper[parameter]);
    // To the nearer bound, because a density of the wrong sign sends chains to both.
    let distances = sorted(draws, parameter, |x| (x - lower).min(upper - x).max(0.0))?;
    let [near, quarter, far] = [0.05, 0.25, 0.95].map(|share| distances.quantile(share));
    let width = upper - lower;
    let is_tight = width.is_finite() && far <= TIGHT * width;
    let piles_up = far >= STEEP * quarter
        && quarter >= RISING * near
        && far <= SPREAD_OUT * width
        && (is_tight || summary.ess_bulk >= LEAST_ESS);
    let is_lower = summary.median - lower < upper - summary.median;
    let bound = if is_lower { lower } else { upper };
    let is_unit = upper == 1.0 && (lower == -1.0 || lower == 0.0);
    Ok(piles_up.then_some(Pile {
        parameter,
        bound,
        is_natural: bound.abs() <= near || is_unit,
        is_tight,
    }))
}

/// Whether the log density lies below its chord, as that of the wrong sign does.
fn is_convex(draws: &Draws, parameter: usize) -> bool {
    let points = || {
        let states = draws.chains().iter().flat_map(Chain::states);
        states.map(|state| (state.column(parameter), state.log_density))
    };
    let order = |a: &(f64, f64), b: &(f64, f64)| a.0.total_cmp(&b.0);
    let Some((low, high)) = points().min_by(order).zip(points().max_by(order)) else {
        return false;
    };
    let slope = (high.1 - low.1) / (high.0 - low.0);
    let rounding = 1e-12 * (1.0 + low.1.abs() + high.1.abs());
    let gaps = || points().map(|(x, y)| low.1 + slope * (x - low.0) - y);
    gaps().all(|gap| gap >= -rounding) && gaps().any(|gap| gap > rounding)
}

/// Whether a parameter seems to go round a circle, and has been seen on one side of the wrap only.
fn is_cut_circle(draws: &Draws, parameter: usize, summary: &ParameterSummary) -> Result<bool> {
    let (lower, upper) = (draws.domain.lower[parameter], draws.domain.upper[parameter]);
    let (width, name) = (upper - lower, summary.name.to_lowercase());
    let seems_periodic = PERIODS
        .iter()
        .any(|period| (width / period - 1.0).abs() < 1e-3)
        || (width.is_finite() && (name.contains("angle") || name.contains("phase")));
    if !seems_periodic {
        return Ok(false);
    }
    let (column, margin) = (draws.column(parameter)?, (summary.q95 - summary.q5) / 10.0);
    let low = column.share_below(lower + margin);
    let high = 1.0 - column.share_below(upper - margin);
    // A normal that leaves 1% in this margin has lost 0.4% beyond the bound.
    Ok(low.max(high) > 0.01 && low.min(high) < low.max(high) / 100.0)
}

pub fn pressed(draws: &Draws, parameters: &[ParameterSummary]) -> Result<Vec<Warning>> {
    let (mut piles, mut circles) = (Vec::new(), Vec::new());
    let domain = &draws.domain;
    for (parameter, summary) in parameters.iter().enumerate() {
        let is_bounded = domain.lower[parameter].is_finite() || domain.upper[parameter].is_finite();
        if !is_bounded || summary.fixed || domain.periodic[parameter] {
            continue;
        }
        if is_cut_circle(draws, parameter, summary)? {
            circles.push(one_line(&summary.name));
        } else {
            piles.extend(pile(draws, parameter, summary)?);
        }
    }
    // One parameter may well peak at zero. That all of them sit in a corner is suspect anywhere.
    let free = parameters.iter().filter(|each| !each.fixed).count();
    let is_in_corner = piles.iter().filter(|pile| pile.is_tight).count() == free
        && (free > 1 || piles.iter().all(|pile| is_convex(draws, pile.parameter)));
    piles.retain(|pile| is_in_corner || !pile.is_natural);

    let mut messages = Vec::new();
    if !circles.is_empty() {
        messages.push(format!(
            "The draws of {} press against one bound and never come near the other. If that is an \
             angle or a phase, declare it periodic: the mass beyond the wrap is missing.",
            list(circles.into_iter())
        ));
    }
    if !piles.is_empty() {
        let place = |pile: &Pile| {
            let name = one_line(&parameters[pile.parameter].name);
            format!("{name} at {:?}", pile.bound)
        };
        messages.push(format!(
            "The draws press against a bound, where the density is still rising steeply: {}. That \
             is fine if the bound is a true limit. Otherwise widen it, and check that the model \
             returns the log density and not its negative.",
            list(piles.iter().map(place))
        ));
    }
    let warning = |message| Warning::new(WarningKind::PressedAgainstBound, message);
    Ok(messages.into_iter().map(warning).collect())
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Normal};

    use super::*;
    use crate::draws::fixtures::{chain, draws, mapped};

    const INF: f64 = f64::INFINITY;

    fn uniform(z: f64) -> f64 {
        Normal::standard().cdf(z)
    }

    fn exponential(z: f64) -> f64 {
        -uniform(z).ln()
    }

    fn message(mut draws: Draws, lower: &[f64], upper: &[f64]) -> Option<String> {
        draws.set_bounds(lower, upper).unwrap();
        let mut warnings = draws.summary().unwrap().warnings.into_iter();
        let warning = warnings.find(|each| each.kind == WarningKind::PressedAgainstBound);
        warning.map(|warning| warning.message)
    }

    /// For a function of a standard normal, beside an unbounded parameter. Ten seeds must agree.
    fn warns(lower: f64, upper: f64, shape: fn(f64) -> f64) -> bool {
        let of_seed = |seed| {
            let shaped = |index, z| if index == 0 { shape(z) } else { z };
            let draws = draws([mapped(&chain(seed, 2, 2000, 1, 0.0), shaped)]);
            message(draws, &[lower, -INF], &[upper, INF]).is_some()
        };
        let first = of_seed(0);
        assert!(
            (1..10).all(|seed| of_seed(seed) == first),
            "{lower} to {upper}"
        );
        first
    }

    #[test]
    fn a_density_that_climbs_into_an_arbitrary_bound_warns() {
        assert!(warns(-10.0, 10.0, |z| 10.0 - exponential(z) / 300.0));
        assert!(warns(2.0, INF, |z| 2.0 + exponential(z)));
        assert!(warns(-5.0, 5.0, |z| z.signum()
            * (5.0 + (2.0 * uniform(-z.abs())).ln() / 50.0)));
    }

    #[test]
    fn flat_and_natural_ends_do_not() {
        assert!(!warns(-5.0, 5.0, |z| -5.0 + 1.8 * uniform(z)));
        assert!(!warns(-5.0, 5.0, |z| -5.0 + 10.0 * uniform(z)));
        assert!(!warns(-3.0, 5.0, |z| 5.0 - exponential(z).min(7.0)));
        assert!(!warns(1.0, INF, |z| 1.0 + z.abs()));
        assert!(!warns(1.0, INF, |z| 1.0 + z.exp()));
        assert!(!warns(0.0, 1e4, exponential));
        assert!(!warns(1e-6, INF, exponential));
        assert!(!warns(0.0, 1.0, |z| 1.0 - exponential(z) / 50.0));
    }

    #[test]
    fn an_angle_warns_only_when_one_side_of_the_wrap_is_missing() {
        assert!(warns(0.0, TAU, |z| (0.05 + 0.22 * z).abs()));
        assert!(warns(-180.0, 180.0, |z| 180.0 - (15.0 + 10.0 * z).abs()));
        assert!(!warns(0.0, TAU, |z| (0.05 + 0.22 * z).rem_euclid(TAU)));
        assert!(!warns(0.0, TAU, |z| TAU * uniform(z)));
        assert!(!warns(0.0, TAU, |z| 2.0 + 0.3 * z));
    }

    #[test]
    fn a_corner_at_zero_warns_unless_it_is_one_sound_parameter() {
        let corner = |dim| mapped(&chain(1, dim, 2000, 1, 0.0), |_, z| exponential(z) / 700.0);
        let text = message(draws([corner(2)]), &[0.0; 2], &[10.0; 2]).unwrap();
        assert!(text.contains("theta1 at 0.0 and theta2 at 0.0"), "{text}");
        let alone = |log_density: fn(f64) -> f64| {
            let mut chain = Chain::new(1);
            for state in corner(1).states() {
                chain
                    .push(state.point, log_density(state.point[0]))
                    .unwrap();
            }
            message(draws([chain]), &[0.0], &[10.0]).is_some()
        };
        assert!(alone(|x| 50.0 * (x - 7.0).powi(2)));
        assert!(!alone(|x| -50.0 * (x + 7.0).powi(2)) && !alone(|x| -700.0 * x));
    }
}
