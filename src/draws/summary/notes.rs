//! Sentences that help to read a summary and are no warnings.

use super::warnings::list;
use super::{ParameterSummary, one_line};
use crate::draws::Draws;
use crate::draws::numbers::resolving;
use crate::error::Result;

pub fn collect(draws: &Draws, derived: &[ParameterSummary]) -> Result<Vec<String>> {
    let mut notes = draws.notes().to_vec();
    if draws.chains().iter().all(|chain| chain.is_empty()) {
        return Ok(notes);
    }
    for parameter in 0..draws.dim() {
        notes.extend(across_the_wrap(draws, parameter)?);
    }
    let mut unknown = derived.iter().filter(|each| each.mean.is_nan()).peekable();
    if unknown.peek().is_some() {
        let names = list(unknown.map(|each| one_line(&each.name)));
        notes.push(format!(
            "Some draws of {names} are not finite, so there are no estimates."
        ));
    }
    Ok(notes)
}

/// The table's estimates are of the stored numbers, which mislead for draws on both sides of a wrap.
fn across_the_wrap(draws: &Draws, parameter: usize) -> Result<Option<String>> {
    let Some((lower, period)) = draws.domain.circle(parameter) else {
        return Ok(None);
    };
    let sorted = draws
        .column(parameter)?
        .unwrapped((lower, period))?
        .sorted()?;
    let straddles =
        sorted.quantile(0.001) < lower + period && lower + period < sorted.quantile(0.999);
    let points = [0.05, 0.5, 0.95].map(|share| sorted.quantile(share));
    let spread = points[2] - points[0];
    // Draws that are nearly uniform have no centre to report.
    if !straddles || spread > 0.75 * period {
        return Ok(None);
    }
    let [low, median, high] =
        points.map(|point| resolving(lower + (point - lower).rem_euclid(period), spread));
    Ok(Some(format!(
        "{} lies on both sides of its wrap, which the table's estimates ignore. Around the circle \
         its median is {median}, and its central 90% runs from {low} up to {high}.",
        one_line(&draws.names()[parameter])
    )))
}
