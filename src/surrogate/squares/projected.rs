//! Fits a network to known outputs by variable projection (Golub and Pereyra 1973): the last layer
//! is solved exactly, and L-BFGS moves the others. Its numbers were tuned on the published ODE models.

use nalgebra::DMatrix;

use super::network::Network;
use super::training::{Targets, weight};
use crate::numeric::{Cholesky, Random, lower_gram, minimise, product, transposed};

pub const MOST_COMPONENTS: usize = 40;
const WIDTHS: [usize; 2] = [40, 32];
/// For a classifier.
const SMALL_WIDTHS: [usize; 2] = [16, 8];
const FIRST_WEIGHT: f64 = 0.7;
const MOST_POINTS: usize = 4000;
const LAST_RIDGE: f64 = 1e-4;
const HIDDEN_RIDGE: f64 = 0.005;
/// Rounds of reweighting for a Cauchy loss, and evaluations of the loss in each.
const ROUNDS: usize = 2;
const EVALUATIONS: usize = 50;

/// Goes on from the hidden layers of `start`, if there is one.
pub fn fit(targets: &Targets, start: Option<Network>, random: &mut Random) -> Option<Network> {
    let start = start.unwrap_or_else(|| drawn(targets.inputs.nrows(), WIDTHS, random));
    trained(start, &targets.thinned(MOST_POINTS), ROUNDS)
}

/// The same with a small network and plain least squares, for labels.
pub fn fit_small(labels: &Targets, start: Option<Network>, random: &mut Random) -> Option<Network> {
    let start = start.unwrap_or_else(|| drawn(labels.inputs.nrows(), SMALL_WIDTHS, random));
    let labels = labels.thinned(MOST_POINTS);
    let scales = vec![0.1; labels.drops.len()];
    Problem::new(&labels, &scales).improved(start)
}

pub fn is_consistent(network: &Network, dim: usize) -> bool {
    network.is_consistent(dim) && network.hidden.len() == WIDTHS.len()
}

fn drawn(dim: usize, [first, second]: [usize; 2], random: &mut Random) -> Network {
    let mut layer = |units: usize, below: usize, size: f64| {
        DMatrix::from_vec(units, below + 1, random.normals(units * (below + 1))) * size
    };
    Network {
        hidden: vec![
            layer(first, dim, FIRST_WEIGHT),
            layer(second, first, (first as f64).sqrt().recip()),
        ],
        last: DMatrix::zeros(dim + first + second + 3, 1),
    }
}

fn trained(mut network: Network, targets: &Targets, rounds: usize) -> Option<Network> {
    let plain: Vec<f64> = targets.drops.iter().map(|&x| weight(x).sqrt()).collect();
    let unweighted = Problem::new(targets, &plain);
    unweighted.project(&mut network)?;
    for _ in 0..rounds {
        let features = network.features(&targets.inputs).0;
        let errors = product(&transposed(&network.last), &features) - &targets.outputs;
        let softened = (errors.column_iter().zip(&plain))
            .map(|(error, scale)| scale / (scale * error.norm()).hypot(1.0));
        network = Problem::new(targets, &softened.collect::<Vec<_>>()).improved(network)?;
    }
    Some(network)
}

/// Weighted least squares, in which each point's errors count `scales` times.
struct Problem<'a> {
    inputs: &'a DMatrix<f64>,
    scales: &'a [f64],
    /// Scaled.
    outputs: DMatrix<f64>,
}

/// A network's features, scaled, with its slopes and its scaled errors.
type Projection = (DMatrix<f64>, Vec<DMatrix<f64>>, DMatrix<f64>);

fn scaled(mut matrix: DMatrix<f64>, scales: &[f64]) -> DMatrix<f64> {
    let height = matrix.nrows();
    for (column, scale) in matrix.as_mut_slice().chunks_exact_mut(height).zip(scales) {
        column.iter_mut().for_each(|entry| *entry *= scale);
    }
    matrix
}

fn set_hidden(network: &mut Network, weights: &[f64]) {
    let (first, second) = weights.split_at(network.hidden[0].len());
    network.hidden[0].copy_from_slice(first);
    network.hidden[1].copy_from_slice(second);
}

impl<'a> Problem<'a> {
    fn new(targets: &'a Targets, scales: &'a [f64]) -> Self {
        Self {
            inputs: &targets.inputs,
            outputs: scaled(targets.outputs.clone(), scales),
            scales,
        }
    }

    /// Solves for the last layer.
    fn project(&self, network: &mut Network) -> Option<Projection> {
        let (features, slopes) = network.features(self.inputs);
        let features = scaled(features, self.scales);
        let mut gram = lower_gram(&features);
        // The direct weights of the inputs are as large as the ridges are thin.
        for index in 0..gram.nrows() {
            let is_direct = index <= self.inputs.nrows();
            gram[(index, index)] += LAST_RIDGE * if is_direct { 1e-6 } else { 1.0 };
        }
        network.last = Cholesky::new(gram)?.solve(product(&features, &transposed(&self.outputs)));
        let errors = product(&transposed(&network.last), &features) - &self.outputs;
        Some((features, slopes, errors))
    }

    fn improved(&self, mut network: Network) -> Option<Network> {
        let start = [network.hidden[0].as_slice(), network.hidden[1].as_slice()].concat();
        let best = minimise(start, EVALUATIONS, |weights| {
            set_hidden(&mut network, weights);
            self.loss(&mut network)
        });
        set_hidden(&mut network, &best);
        self.project(&mut network)?;
        Some(network)
    }

    /// The loss at the best last layer, and its gradient by the hidden weights.
    fn loss(&self, network: &mut Network) -> Option<(f64, Vec<f64>)> {
        let (features, slopes, errors) = self.project(network)?;
        let (first, second) = (&network.hidden[0], &network.hidden[1]);
        let (inputs, lower) = (first.ncols(), second.ncols());
        let hidden_rows = network.last.rows_range(inputs..);
        // The features hold one factor of the scales and the errors the other.
        let back = product(&hidden_rows, &errors);
        let upper_pull = back.rows(lower, second.nrows()).component_mul(&slopes[1]);
        let passed = product(&transposed(second).rows(0, lower - 1), &upper_pull);
        let lower_pull = (passed + back.rows(0, lower - 1)).component_mul(&slopes[0]);
        let read = transposed(&features);
        let gradients = [
            product(&lower_pull, &read.columns(0, inputs)) + first * HIDDEN_RIDGE,
            product(&upper_pull, &read.columns(inputs, lower)) + second * HIDDEN_RIDGE,
        ];
        let penalty = LAST_RIDGE * hidden_rows.norm_squared()
            + HIDDEN_RIDGE * (first.norm_squared() + second.norm_squared());
        let value = (errors.norm_squared() + penalty) / 2.0;
        let gradient = [gradients[0].as_slice(), gradients[1].as_slice()].concat();
        value.is_finite().then_some((value, gradient))
    }
}
