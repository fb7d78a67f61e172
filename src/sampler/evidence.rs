//! The integral of the model's density, from the calls already made.
//!
//! Far proposals are nearly independent draws from the surrogate s. So the evidence is the integral
//! of s, which costs no model call, times the proposals' mean weight π / s.

use super::config::Method;
use super::context::Context;
use super::method::Tools;
use super::sampling::Edition;
use crate::error::{Error, Result, require};
use crate::numeric::{Random, log_normaliser, mean, variance};

/// The weights of one kernel count if they are worth this many equal ones, and this share of their
/// number. Otherwise their variance is unsound, and the proposals remember their chains' states.
const LEAST_EFFECTIVE: f64 = 60.0;
const LEAST_EFFECTIVE_SHARE: f64 = 0.06;
/// Neighbouring weights may be correlated, so their variance is that of this many batches' means.
const BATCHES: usize = 30;

pub fn estimate<'a>(
    context: &Context,
    editions: impl Iterator<Item = &'a Edition>,
) -> Result<(f64, f64)> {
    let (config, tuning) = (&context.config, &context.config.tuning);
    require!(
        config.method() == Method::Auto,
        "method `{}` gives no evidence, since its proposals are local; use `auto`",
        config.method().name()
    );
    require!(
        !(tuning.approximation || tuning.own_delayed_proposal),
        "the evidence needs draws from kdmc's own surrogate; turn off the approximation and your own delayed proposals"
    );
    let (mut total, mut precision) = (0.0, 0.0);
    for (value, variance) in editions.filter_map(|edition| from_edition(context, edition)) {
        (total, precision) = (total + value / variance, precision + 1.0 / variance);
    }
    let estimate =
        Some((total / precision, precision.sqrt().recip())).filter(|it| it.0.is_finite());
    estimate.ok_or_else(|| {
        Error::argument(
            "the evidence cannot be trusted yet: too few calls came from a surrogate that is close \
             to the posterior; continue the run",
        )
    })
}

/// An estimate and its variance.
fn from_edition(context: &Context, edition: &Edition) -> Option<(f64, f64)> {
    let log_weights = edition.proposals.iter().map(|it| it.1);
    let top = log_weights.clone().fold(f64::NEG_INFINITY, f64::max);
    let weights: Vec<f64> = log_weights.map(|it| (it - top).exp()).collect();
    let (count, level) = (weights.len() as f64, mean(&weights));
    let effective = count / (1.0 + variance(&weights) / (level * level));
    (effective >= LEAST_EFFECTIVE.max(LEAST_EFFECTIVE_SHARE * count)).then_some(())?;
    let batches: Vec<f64> = weights
        .chunks_exact(weights.len() / BATCHES)
        .map(mean)
        .collect();
    let spread = (variance(&batches) / batches.len() as f64).max(variance(&weights) / count);

    let (charts, random) = (&context.learner.charts, &mut Random::new(0, 0));
    let (chart, tools) = (&charts.free, &mut Tools::new(charts, random));
    let points = edition
        .proposals
        .iter()
        .filter_map(|it| Some(chart.locate(&it.0)?.0));
    let surrogate = |free: &[f64]| {
        let mut density = || {
            let point = chart.point(free)?;
            Some(
                edition
                    .kernel
                    .scope()
                    .levels(&point, None, tools)
                    .ok()?
                    .full
                    + chart.locate(&point)?.1,
            )
        };
        density().unwrap_or(f64::NEG_INFINITY)
    };
    let seed = context.config.seed().unwrap_or(0) ^ top.to_bits();
    let (integral, error) = log_normaliser(&points.collect::<Vec<_>>(), surrogate, seed)?;
    Some((
        integral + top + level.ln(),
        error * error + spread / (level * level),
    ))
}
