//! Refits a flow to the densities, by Levenberg-Marquardt.
//!
//! Points alone fix a flow only roughly, and only where the chain has been. When the flow has the
//! right form, the densities fix it almost exactly, out into tails that no point has reached.

use nalgebra::{DMatrix, DVector};

use super::{Flow, Layer};
use crate::numeric::{Sample, squared_norm, variance};

/// A round costs the cube of this. Heuristic.
const MOST_PARAMETERS: usize = 450;
/// Up to this many parameters a round is cheap, and slow progress is worth following. Heuristic.
const FEW_PARAMETERS: usize = 50;
/// The step of the difference quotients. Layers act on coordinates of about unit size. Numerical.
const NUDGE: f64 = 1e-7;
/// The points used: so many for each parameter, or at least so many. Heuristic.
const POINTS_PER_PARAMETER: usize = 4;
const LEAST_POINTS: usize = 400;
/// A fit needs half as many points again as it has parameters, and these. Heuristic.
const SPARE_POINTS: usize = 10;
/// The most rounds, and the ratio of mismatches at which progress is too slow, with few parameters
/// and with many. A first round is always judged as with few. Heuristic.
const PATIENT: (usize, f64) = (30, 0.97);
const HASTY: (usize, f64) = (12, 0.85);
/// The first damping, its factor after a failure, and the tries in a round. Numerical.
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 10.0;
const DAMPING_TRIES: usize = 5;
/// A mismatch at which to stop, and one above which the flow has the wrong form. Heuristic.
const PERFECT_MISMATCH: f64 = 1e-5;
const LARGEST_MISMATCH: f64 = 0.5;
/// The least whitened variance of a sample that anchors a flow. Heuristic.
const LEAST_VARIANCE: f64 = 0.01;

/// The flow with a far lower mismatch, or nothing if it turns out not to have the right form.
pub fn polished(flow: &Flow, sample: &Sample) -> Option<Flow> {
    let dim = sample.dim();
    let mut flow = flow.clone();
    let layer_parameters: usize = flow.layers.iter_mut().map(|l| l.parameters().len()).sum();
    let parameters = layer_parameters + dim * (dim + 3) / 2;
    let sample = sample
        .without_repeats()
        .thinned((POINTS_PER_PARAMETER * parameters).max(LEAST_POINTS));
    if parameters > MOST_PARAMETERS || sample.len() < parameters * 3 / 2 + SPARE_POINTS {
        return None;
    }
    let before = flow.mismatch(&sample);
    let (mut mismatch, mut damping) = (before, FIRST_DAMPING);
    let (rounds, slow) = if parameters <= FEW_PARAMETERS {
        PATIENT
    } else {
        HASTY
    };
    for round in 0..rounds {
        let (derivatives, gaps) = linearize(&flow, &sample);
        let (curvature, pull) = (
            derivatives.transpose() * &derivatives,
            derivatives.tr_mul(&gaps),
        );
        let better = (0..DAMPING_TRIES).find_map(|_| {
            let mut damped = curvature.clone();
            damped.set_diagonal(&curvature.diagonal().map(|x| x * (1.0 + damping) + damping));
            damping *= DAMPING_FACTOR;
            let trial = stepped(&flow, (-damped.cholesky()?.solve(&pull)).as_slice())?;
            let trial_mismatch = trial.mismatch(&sample);
            let good = trial_mismatch < mismatch && is_anchored(&trial, &sample);
            good.then_some((trial, trial_mismatch))
        });
        let Some((trial, trial_mismatch)) = better else {
            break;
        };
        let slowing = trial_mismatch > mismatch * if round == 0 { PATIENT.1 } else { slow };
        (flow, mismatch, damping) = (
            trial,
            trial_mismatch,
            damping / (DAMPING_FACTOR * DAMPING_FACTOR),
        );
        if slowing || mismatch < PERFECT_MISMATCH {
            break;
        }
    }
    // Free parameters explain their share of any mismatch by chance.
    let fair = mismatch / (1.0 - parameters as f64 / sample.len() as f64).powi(2);
    (fair < before / 2.0 && fair < LARGEST_MISMATCH).then_some(flow)
}

/// A flow fitted to a nearly flat density could grow without end, so the sample must fill a fair
/// part of it in every direction.
fn is_anchored(flow: &Flow, sample: &Sample) -> bool {
    let white = sample
        .transformed(|x| flow.straighten(x))
        .whitened(&flow.whitening);
    let (centre, covariance) = white.moments();
    let least = DMatrix::identity(sample.dim(), sample.dim()) * LEAST_VARIANCE;
    squared_norm(&centre).sqrt() < (sample.dim() as f64).sqrt() + 1.0
        && (covariance - least).cholesky().is_some()
}

/// The gap between each density and the flow's, and its derivatives by the layers' parameters and
/// then by b and T in z → z + b + T·z. All are centred, which leaves the level free.
fn linearize(flow: &Flow, sample: &Sample) -> (DMatrix<f64>, DVector<f64>) {
    let gaps_from = |layers: &[Layer], input: &Sample| {
        let output = input.transformed(|x| layers.iter().map(|layer| layer.forward(x)).sum());
        DVector::from_vec(output.gaps(&flow.whitening))
    };
    let gaps = gaps_from(&flow.layers, sample);
    let (mut columns, mut input) = (Vec::new(), sample.clone());
    for (index, layer) in flow.layers.iter().enumerate() {
        let mut rest = flow.layers[index..].to_vec();
        for parameter in 0..rest[0].parameters().len() {
            *rest[0].parameters()[parameter] += NUDGE;
            rest[0].restore_constraints();
            columns.push((gaps_from(&rest, &input) - &gaps) / NUDGE);
            rest[0] = layer.clone();
        }
        input = input.transformed(|point| layer.forward(point));
    }
    let white = input.whitened(&flow.whitening).matrix.transpose();
    for row in 0..sample.dim() {
        columns.push(white.column(row).into());
        columns
            .extend((0..=row).map(|column| white.column(row).component_mul(&white.column(column))));
    }
    let centred = |column: &DVector<f64>| column.add_scalar(-column.mean());
    let columns: Vec<DVector<f64>> = columns.iter().map(centred).collect();
    (DMatrix::from_columns(&columns), centred(&gaps))
}

/// The flow after a step in the parameters of `linearize`.
fn stepped(flow: &Flow, step: &[f64]) -> Option<Flow> {
    let dim = flow.whitening.dim();
    let (mut layers, mut step) = (flow.layers.clone(), step.iter());
    for layer in &mut layers {
        layer
            .parameters()
            .into_iter()
            .zip(&mut step)
            .for_each(|(value, change)| *value += change);
        layer.restore_constraints();
    }
    let (mut shift, mut mixing) = (DVector::zeros(dim), DMatrix::identity(dim, dim));
    for row in 0..dim {
        shift[row] = *step.next()?;
        for column in 0..=row {
            mixing[(row, column)] += step.next()?;
        }
    }
    let unmixing = mixing.solve_lower_triangular(&DMatrix::identity(dim, dim))?;
    let factor = flow.whitening.factor() * unmixing;
    let centre = DVector::from_column_slice(flow.whitening.centre()) - &factor * shift;
    Some(Flow {
        layers,
        whitening: super::Whitening::from_factor(centre.data.into(), factor)?,
    })
}

impl Flow {
    /// The variance of a sample's densities about the flow's: 0 if that is the posterior.
    pub(super) fn mismatch(&self, sample: &Sample) -> f64 {
        variance(
            &sample
                .transformed(|point| self.straighten(point))
                .gaps(&self.whitening),
        )
    }
}
