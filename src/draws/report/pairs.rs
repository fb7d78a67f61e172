//! Parameters against each other.

use super::marginals::{histogram, outline, tallest};
use super::svg::{Margins, Plot, Range};
use super::{Quantity, escape};
use crate::draws::{Chain, State};

/// The most parameters in the grid, and the most among which they are chosen.
const MAX_SHOWN: usize = 10;
pub const MAX_COMPARED: usize = 300;
/// Correlations come from about this many evenly spaced draws.
const SAMPLE_SIZE: u64 = 4000;
const MOST_DOTS: usize = 30_000;
const MOST_DOTS_IN_A_PLOT: usize = 2000;

/// Evenly spaced draws from all chains.
fn sample<'a>(chains: &[&'a Chain]) -> Vec<State<'a>> {
    let draws: u64 = chains.iter().map(|chain| chain.len()).sum();
    let stride = draws.div_ceil(SAMPLE_SIZE).max(1);
    let (mut sample, mut first) = (Vec::new(), 0);
    for chain in chains {
        for state in chain.thinned(first, stride) {
            sample.extend(std::iter::repeat_n(state, state.repeats as usize));
        }
        first = (first + stride - chain.len() % stride) % stride;
    }
    sample
}

/// Centred and of unit length, so that a dot product is a correlation.
fn standardised(sample: &[State], quantity: &Quantity) -> Vec<f64> {
    let share = |state: &State| quantity.range.share(state.column(quantity.column));
    let mean = sample.iter().map(share).sum::<f64>() / sample.len() as f64;
    let centred = || sample.iter().map(|state| share(state) - mean);
    let length = centred().map(|value| value * value).sum::<f64>().sqrt();
    let scale = if length > 0.0 { length.recip() } else { 0.0 };
    centred().map(|value| value * scale).collect()
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The members of the most correlated pairs, in their own order.
fn most_correlated(scores: &[Vec<f64>]) -> Vec<usize> {
    let mut pairs: Vec<(f64, [usize; 2])> = (0..scores.len())
        .flat_map(|a| (0..a).map(move |b| (correlation(&scores[a], &scores[b]).abs(), [a, b])))
        .collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut chosen = Vec::new();
    for member in pairs.into_iter().flat_map(|(_, members)| members) {
        if chosen.len() < MAX_SHOWN && !chosen.contains(&member) {
            chosen.push(member);
        }
    }
    chosen.sort_unstable();
    chosen
}

fn cell(side: f64, x: Range, y: Range) -> Plot {
    let margins = Margins {
        left: 6.0,
        bottom: 6.0,
    };
    Plot::new((side, side), margins, x, y)
}

fn diagonal(chains: &[&Chain], quantity: &Quantity, side: f64) -> String {
    let (range, name) = (quantity.range, escape(&quantity.summary.name));
    let shares = histogram(chains, quantity.column, range);
    let margins = Margins {
        left: 6.0,
        bottom: 20.0,
    };
    let heights = Range::new(0.0, tallest(&shares));
    let mut plot = Plot::new((side, side - 20.0), margins, range, heights);
    plot.line("bars", outline(&shares, range, range));
    plot.label_x();
    let plot = plot.finish(&format!("Distribution of {name}"));
    format!(r#"<div class="own"><b title="{name}">{name}</b>{plot}</div>"#)
}

fn scatter(sample: &[State], [x, y]: [&Quantity; 2], side: f64, dots: usize) -> String {
    let mut plot = cell(side, x.range, y.range);
    let inside = |quantity: &Quantity, value| quantity.range.bin(value, 1).is_some();
    let points = (sample.iter().step_by(sample.len().div_ceil(dots).max(1)))
        .map(|state| (state.column(x.column), state.column(y.column)))
        .filter(|point| inside(x, point.0) && inside(y, point.1));
    plot.dots("dots", points);
    let (x_name, y_name) = (escape(&x.summary.name), escape(&y.summary.name));
    let description = format!("{y_name} against {x_name}");
    format!(
        r#"<div title="{description}">{}</div>"#,
        plot.finish(&description)
    )
}

fn correlation_cell(correlation: f64) -> String {
    let sign = if correlation < 0.0 { "minus" } else { "plus" };
    let (strength, text) = (correlation.abs(), format!("{correlation:.2}"));
    let text = text.replace("-0.00", "0.00").replace('-', "−");
    format!(r#"<div class="r {sign}" style="--r:{strength:.2}">{text}</div>"#)
}

/// The section, or nothing if there are not two parameters to compare.
pub fn section(chains: &[&Chain], free: &[Quantity]) -> String {
    if free.len() < 2 {
        return String::new();
    }
    let sample = sample(chains);
    let scores: Vec<Vec<f64>> = (free.iter())
        .map(|quantity| standardised(&sample, quantity))
        .collect();
    let chosen = most_correlated(&scores);
    let count = chosen.len();
    let side = (1120.0 / count as f64).min(240.0).floor();
    let dots = (MOST_DOTS / (count * (count - 1) / 2)).min(MOST_DOTS_IN_A_PLOT);
    let mut cells = String::new();
    for &row in &chosen {
        for &column in &chosen {
            cells += &match column.cmp(&row) {
                std::cmp::Ordering::Less => {
                    scatter(&sample, [&free[column], &free[row]], side, dots)
                }
                std::cmp::Ordering::Equal => diagonal(chains, &free[row], side),
                std::cmp::Ordering::Greater => {
                    correlation_cell(correlation(&scores[row], &scores[column]))
                }
            };
        }
    }
    let choice = if count < free.len() {
        format!(
            " These are the {count} most strongly correlated of {} parameters.",
            scores.len()
        )
    } else {
        String::new()
    };
    format!(
        "<h2 id=\"pairs\">Pairs</h2><p class=\"note\">Evenly spaced draws below the diagonal, and \
         their correlation above it. Each plot has its column's parameter across and its row's \
         parameter up.{choice}</p><div class=\"scroll\"><div class=\"pairs\" \
         style=\"--count:{count};--side:{side}px\">{cells}</div></div>"
    )
}
