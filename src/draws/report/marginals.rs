//! The distribution and the trace of one quantity.

use super::svg::{Margins, Plot, Range};
use crate::draws::diagnostics::Sorted;
use crate::draws::{Chain, ParameterSummary};

const HEIGHT: f64 = 128.0;
const BINS: usize = 40;
/// The style sheet has this many chain colours.
pub const COLOURS: usize = 8;

/// A range that a few far draws cannot stretch until the rest is one bar.
pub fn central_range(sorted: &Sorted) -> Range {
    let (low, high) = (sorted.quantile(0.01), sorted.quantile(0.99));
    let reach = if high > low {
        (high - low) / 4.0
    } else {
        f64::INFINITY
    };
    Range::new(
        sorted.quantile(0.0005).max(low - reach),
        sorted.quantile(0.9995).min(high + reach),
    )
}

/// The share of the chains' draws in each bin.
pub fn histogram(chains: &[&Chain], column: usize, range: Range) -> Vec<f64> {
    let draws: f64 = chains.iter().map(|chain| chain.len() as f64).sum();
    let mut shares = vec![0.0; BINS];
    for state in chains.iter().flat_map(|chain| chain.states()) {
        if let Some(bin) = range.bin(state.column(column), BINS) {
            shares[bin] += state.repeats as f64 / draws;
        }
    }
    shares
}

fn edge(range: Range, bin: f64) -> f64 {
    let share = bin / BINS as f64;
    (1.0 - share) * range.low + share * range.high
}

/// The outline of the bars, cut to the values in `part`.
pub fn outline(shares: &[f64], range: Range, part: Range) -> Vec<(f64, f64)> {
    let mut points = vec![(part.low, 0.0)];
    for (bin, &share) in shares.iter().enumerate() {
        let left = edge(range, bin as f64).max(part.low);
        let right = edge(range, bin as f64 + 1.0).min(part.high);
        if left < right {
            points.extend([(left, share), (right, share)]);
        }
    }
    points.push((part.high, 0.0));
    points
}

pub fn tallest(shares: &[f64]) -> f64 {
    shares.iter().copied().fold(0.0, f64::max)
}

/// Bars for all draws, darker over the central 90%, and a line for each of the `shown` chains.
pub fn marginal(
    chains: &[&Chain],
    shown: &[&Chain],
    column: usize,
    range: Range,
    summary: &ParameterSummary,
) -> Plot {
    let pooled = histogram(chains, column, range);
    let each: Vec<Vec<f64>> = (shown.iter().filter(|_| chains.len() > 1))
        .map(|chain| histogram(&[chain], column, range))
        .collect();
    // One stuck chain must not flatten the rest.
    let top = (each.iter().map(|shares| tallest(shares))).fold(tallest(&pooled), f64::max);
    let top = top.min(2.5 * tallest(&pooled));
    let margins = Margins {
        left: 6.0,
        bottom: 20.0,
    };
    let mut plot = Plot::new((220.0, HEIGHT), margins, range, Range::new(0.0, top));
    let central = Range {
        low: summary.q5,
        high: summary.q95,
    };
    plot.line("bars", outline(&pooled, range, range));
    plot.line("bars", outline(&pooled, range, central));
    for (colour, shares) in each.iter().enumerate() {
        // Two bins make a point, since one chain's bins are noisier than those of all.
        let points = (shares.chunks(2).enumerate())
            .map(|(index, two)| (edge(range, (2 * index + 1) as f64), two[0].midpoint(two[1])));
        plot.line(&format!("curve c{colour}"), points);
    }
    plot.line("median", [(summary.median, 0.0), (summary.median, top)]);
    plot.label_x();
    plot
}

/// Each chain at `points` evenly spaced draws, on an axis that holds every draw.
pub fn trace(shown: &[&Chain], column: usize, sorted: &Sorted, points: u64) -> Plot {
    let longest = shown.iter().map(|chain| chain.len()).max();
    let x = Range::new(0.0, longest.unwrap_or(0) as f64);
    let y = Range::new(sorted.quantile(0.0), sorted.quantile(1.0));
    let margins = Margins {
        left: 46.0,
        bottom: 20.0,
    };
    let mut plot = Plot::new((340.0, HEIGHT), margins, x, y);
    plot.label_y();
    for (colour, chain) in shown.iter().enumerate() {
        let stride = chain.len().div_ceil(points);
        let (mut path, mut draw) = (Vec::new(), 0);
        for state in chain.thinned(0, stride) {
            let last = draw + (state.repeats - 1) * stride;
            path.extend([draw, last].map(|draw| (draw as f64, state.column(column))));
            draw = last + stride;
        }
        plot.line(&format!("trace c{colour}"), path);
    }
    plot.label_x();
    plot
}
