//! Chooses a flow: layers that the points suggest, kept if the densities agree.

use super::Flow;
use super::draft::{Draft, Stage};
use super::polish::polished;
use crate::numeric::{Sample, Whitening, dot, position_of_greatest, standardize};

/// Above this dimension the search costs more than a sample of practical size can repay. Heuristic.
const MOST_DIMENSIONS: usize = 64;
/// A mismatch so small that the trend will remove it. Heuristic.
const NEGLIGIBLE_MISMATCH: f64 = 0.003;
/// The distinct points that a search needs, and more for each dimension. Heuristic.
const LEAST_POINTS: usize = 30;
const POINTS_PER_DIMENSION: usize = 5;
/// A flow must halve the linear one's mismatch, or lower it by this. Heuristic.
const CLEAR_GAIN: f64 = 0.05;
/// The correlation with the density that marks the driver of a funnel. Heuristic.
const DRIVER_CORRELATION: f64 = 0.5;

/// One shape can pass for another, and the wrong layer first hides the right one. So each stage
/// has a turn at going first.
const ORDERS: [[Stage; 3]; 3] = [
    [Stage::Conditionals, Stage::Marginals, Stage::Radial],
    [Stage::Marginals, Stage::Conditionals, Stage::Radial],
    [Stage::Radial, Stage::Conditionals, Stage::Marginals],
];

pub struct Search<'a> {
    pub sample: &'a Sample,
    /// The best normal known for the posterior.
    pub shape: &'a Whitening,
    pub previous: Option<&'a Flow>,
    /// Whether the densities are exact and fall away smoothly, so that a flow may follow them.
    pub may_polish: bool,
}

impl Search<'_> {
    /// `shape` itself, unless another flow explains the densities clearly better.
    pub fn best_flow(&self) -> Flow {
        let dim = self.shape.dim();
        let linear = Flow::linear(self.shape);
        let sample = self.sample;
        if dim > MOST_DIMENSIONS || sample.distinct() < LEAST_POINTS + POINTS_PER_DIMENSION * dim {
            return linear;
        }
        let linear_mismatch = linear.mismatch(sample);
        let mut best = (linear_mismatch, linear);
        let mut consider = |flow: Flow| {
            let smooth = self.may_polish.then(|| polished(&flow, sample)).flatten();
            let flow = smooth.unwrap_or(flow);
            let mismatch = flow.mismatch(sample);
            if mismatch < best.0
                && mismatch < linear_mismatch - (linear_mismatch / 2.0).min(CLEAR_GAIN)
            {
                best = (mismatch, flow.standardized());
            }
            best.0 > NEGLIGIBLE_MISMATCH
        };
        let proposals: [&dyn Fn() -> Option<Flow>; 5] = [
            &|| self.previous.filter(|flow| flow.covers(sample)).cloned(),
            &|| Some(Draft::rescaled(sample)?.with_links()?.into_flow()),
            &|| Some(greedy(Draft::rescaled(sample)?).into_flow()),
            &|| Some(greedy(Draft::rescaled(sample)?.with_links()?).into_flow()),
            &|| {
                let mut draft = Draft::rescaled(sample)?.with_funnel(funnel_driver(sample)?)?;
                draft.run(Stage::Marginals);
                Some(draft.into_flow())
            },
        ];
        if linear_mismatch > NEGLIGIBLE_MISMATCH {
            proposals
                .iter()
                .filter_map(|propose| propose())
                .all(&mut consider);
        }
        best.1
    }
}

fn greedy(start: Draft) -> Draft {
    let mut drafts = vec![start.clone()];
    for [opening, rest @ ..] in ORDERS {
        let mut draft = start.clone();
        if draft.run(opening) {
            for stage in rest {
                draft.run(stage);
            }
            drafts.push(draft);
        }
    }
    drafts.swap_remove(position_of_greatest(drafts.iter().map(Draft::merit)).unwrap_or(0))
}

/// The coordinate that sets the spread of many others, if one does. The density follows it closely,
/// since it falls as the volume that they fill grows.
fn funnel_driver(sample: &Sample) -> Option<usize> {
    let mut densities = sample.densities.clone();
    standardize(&mut densities);
    let correlation = |axis| {
        let mut coordinate = sample.coordinate(axis);
        standardize(&mut coordinate);
        dot(&coordinate, &densities).abs() / sample.len() as f64
    };
    position_of_greatest((0..sample.dim()).map(correlation))
        .filter(|&axis| correlation(axis) > DRIVER_CORRELATION)
}
