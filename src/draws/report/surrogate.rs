//! The surrogate's predictions against the model's values.

use super::svg::{Margins, Plot, Range};
use crate::draws::Draws;
use crate::draws::numbers::grouped;

const MOST_DOTS: usize = 2000;

/// The range of all but the lowest and highest 1%, with some room, since far proposals can be
/// thousands of units down.
fn central(values: impl Iterator<Item = f64>) -> Range {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let skipped = values.len() / 100;
    let (low, high) = (values[skipped], values[values.len() - 1 - skipped]);
    let room = (high - low) / 10.0;
    Range::new(low - room, high + room)
}

fn plot(points: &[(f64, f64)], (x, y): (Range, Range), ideal: [f64; 2], title: &str) -> String {
    let margins = Margins {
        left: 64.0,
        bottom: 38.0,
    };
    let mut plot = Plot::new((460.0, 320.0), margins, x, y);
    plot.label_y();
    plot.dots("dots large", points.iter().copied());
    plot.line("median", [(x.low, ideal[0]), (x.high, ideal[1])]);
    plot.label_x();
    plot.title_axes("surrogate's log density", title);
    plot.finish(&format!("{title} against the surrogate's log density"))
}

/// The section, or nothing if no surrogate was checked.
pub fn section(draws: &Draws) -> String {
    let checks = || {
        let records = draws.records().iter().flatten();
        (records.flat_map(|record| &record.stats.surrogate_checks))
            .filter(|[surrogate, model]| (model - surrogate).is_finite())
    };
    let stride = checks().count().div_ceil(MOST_DOTS);
    if stride == 0 {
        return String::new();
    }
    let values: Vec<(f64, f64)> = (checks().step_by(stride))
        .map(|&[surrogate, model]| (surrogate, model))
        .collect();
    let errors: Vec<(f64, f64)> = values.iter().map(|&(x, y)| (x, y - x)).collect();
    let both = central(values.iter().flat_map(|&(x, y)| [x, y]));
    let spread = central(errors.iter().flat_map(|&(_, error)| [error, -error]));
    format!(
        "<h2 id=\"surrogate\">Surrogate against model</h2><p class=\"note\">{} recent model calls, \
         each predicted before the surrogate had seen it. The nearer the dashed line, the fewer \
         calls are wasted. An error here costs speed and never accuracy, because the model has the \
         last word on every move. Dots beyond the axes are drawn at the edge.</p>\
         <div class=\"surrogate\">{}{}</div>",
        grouped(values.len() as f64),
        plot(
            &values,
            (both, both),
            [both.low, both.high],
            "model's log density"
        ),
        plot(&errors, (both, spread), [0.0; 2], "model minus surrogate"),
    )
}
