//! A network that learns its own residuals from the log density alone.
//!
//! It has one hidden layer, and is fitted by Levenberg-Marquardt under a Cauchy loss. It begins as
//! the Laplace approximation, and is shrunk toward that. Its numbers were tuned on the published
//! ODE models.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::network::Network;
use super::training::{columns, informative, weight};
use super::{Frame, Training};
use crate::numeric::{Cholesky, Random, Whitening, lower_gram, product, transposed};

/// The cost of a step grows as the fourth power of the dimension.
const MOST_DIMENSIONS: usize = 24;
const WIDTH: usize = 24;
const FIRST_WEIGHT: f64 = 0.7;
const RIDGE: f64 = 0.03;
const MOST_ROWS: usize = 3000;
const DEEPEST_DROP: f64 = 3000.0;
const STEPS: usize = 6;
const TRIES: usize = 5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Implicit {
    pub network: Network,
    /// What the weights are shrunk toward.
    anchor: Network,
    damping: f64,
}

/// The rows of one fit.
struct Problem {
    inputs: DMatrix<f64>,
    log_densities: Vec<f64>,
    weights: Vec<f64>,
}

impl Implicit {
    /// The normal `shape`, with its peak at `top`.
    pub fn laplace(
        frame: &Frame,
        shape: &Whitening,
        top: f64,
        random: &mut Random,
    ) -> Option<Self> {
        let dim = Some(frame.dim()).filter(|&dim| dim <= MOST_DIMENSIONS)?;
        let first = DMatrix::from_vec(WIDTH, dim + 1, random.normals(WIDTH * (dim + 1)));
        let mut last = DMatrix::zeros(dim + WIDTH + 2, dim + 1);
        let at_middle = DVector::from_vec(shape.whitened(&frame.middle));
        last.view_mut((dim, 0), (1, dim)).tr_copy_from(&at_middle);
        for axis in 0..dim {
            let mut point = frame.middle.clone();
            point[axis] += frame.half_width[axis];
            let slope = DVector::from_vec(shape.whitened(&point)) - &at_middle;
            last.view_mut((axis, 0), (1, dim)).tr_copy_from(&slope);
        }
        last[(dim, dim)] = top;
        let network = Network {
            hidden: vec![first * FIRST_WEIGHT],
            last,
        };
        Some(Self {
            anchor: network.clone(),
            network,
            damping: 1.0,
        })
    }

    /// The same function in another frame, and higher by `rise`.
    pub fn moved(&self, from: &Frame, to: &Frame, rise: f64) -> Self {
        let [network, mut anchor] = [&self.network, &self.anchor].map(|network| {
            let mut moved = network.moved(from, to);
            moved.last[(to.dim(), to.dim())] += rise;
            moved
        });
        // The prior's bends keep to the scale of the data as these spread.
        anchor.hidden.clone_from(&self.anchor.hidden);
        Self {
            network,
            anchor,
            damping: self.damping,
        }
    }

    pub fn trained(mut self, training: &Training) -> Self {
        let rows = training.rows(|row| row.drop() < DEEPEST_DROP);
        let inputs = columns(training.frame.dim(), rows.iter().map(|row| &row.input[..]));
        let drops: Vec<f64> = rows.iter().map(|row| row.drop()).collect();
        let chosen = informative(&inputs, &drops, MOST_ROWS);
        let problem = Problem {
            inputs: inputs.select_columns(&chosen),
            log_densities: chosen.iter().map(|&i| rows[i].log_density).collect(),
            weights: chosen.iter().map(|&i| weight(drops[i])).collect(),
        };
        (0..STEPS).all(|_| self.step(&problem));
        self
    }

    /// The direct weights of the inputs are as large as the ridges are thin, so they are all but free.
    fn ridges(&self) -> DVector<f64> {
        let (first, last) = (&self.network.hidden[0], &self.network.last);
        let sizes = self.anchor.last.map(|x| x * x).column_sum();
        let of_last = (0..last.len()).map(|index| RIDGE / sizes[index % last.nrows()].max(1.0));
        let all = std::iter::repeat_n(RIDGE, first.len()).chain(of_last);
        DVector::from_iterator(first.len() + last.len(), all)
    }

    /// One step, if any lowers the loss.
    fn step(&mut self, problem: &Problem) -> bool {
        let (ridges, anchor) = (self.ridges(), flattened(&self.anchor));
        let loss = |network: &Network| {
            let outputs = product(
                &transposed(&network.last),
                &network.features(&problem.inputs).0,
            );
            let errors = problem
                .errors(&outputs)
                .map(|error| (error * error).ln_1p());
            errors.sum() + (flattened(network) - &anchor).map(|x| x * x).dot(&ridges)
        };
        let (jacobian, errors) = problem.linearised(&self.network);
        let (weights, before) = (flattened(&self.network), loss(&self.network));
        let gradient = &jacobian * errors + (&weights - &anchor).component_mul(&ridges);
        let curvature = lower_gram(&jacobian);
        for _ in 0..TRIES {
            let mut damped = curvature.clone();
            damped.set_diagonal(&(curvature.diagonal() + &ridges * (1.0 + self.damping / RIDGE)));
            let side = DMatrix::from_column_slice(gradient.len(), 1, gradient.as_slice());
            if let Some(step) = Cholesky::new(damped).map(|factor| factor.solve(side)) {
                let (mut trial, moved) = (self.network.clone(), &weights - step.column(0));
                let (first, last) = moved.as_slice().split_at(trial.hidden[0].len());
                trial.hidden[0].copy_from_slice(first);
                trial.last.copy_from_slice(last);
                if loss(&trial) < before {
                    (self.network, self.damping) = (trial, self.damping / 4.0);
                    return true;
                }
            }
            self.damping = (5.0 * self.damping + 1e-3).min(1e8);
        }
        false
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        [&self.network, &self.anchor].iter().all(|network| {
            network.is_consistent(dim)
                && network.last.shape() == (dim + WIDTH + 2, dim + 1)
                && network.hidden.len() == 1
        })
    }
}

fn flattened(network: &Network) -> DVector<f64> {
    DVector::from_vec([network.hidden[0].as_slice(), network.last.as_slice()].concat())
}

impl Problem {
    fn errors(&self, outputs: &DMatrix<f64>) -> DVector<f64> {
        let dim = self.inputs.nrows();
        DVector::from_fn(self.weights.len(), |index, _| {
            let column = outputs.column(index);
            let fitted = column[dim] - column.rows(0, dim).norm_squared() / 2.0;
            (fitted - self.log_densities[index]) * self.weights[index]
        })
    }

    /// The errors, and a column of their derivatives for each, reweighted for the Cauchy loss.
    fn linearised(&self, network: &Network) -> (DMatrix<f64>, DVector<f64>) {
        let dim = self.inputs.nrows();
        let (features, slopes) = network.features(&self.inputs);
        let outputs = product(&transposed(&network.last), &features);
        let (mut errors, mut pulls) = (self.errors(&outputs), -outputs);
        pulls.row_mut(dim).fill(1.0);
        for (index, mut pull) in pulls.column_iter_mut().enumerate() {
            let soften = errors[index].hypot(1.0).recip();
            errors[index] *= soften;
            pull *= soften * self.weights[index];
        }
        let units = product(&network.last.rows(dim + 1, WIDTH), &pulls).component_mul(&slopes[0]);
        let count = network.hidden[0].len() + network.last.len();
        let mut entries = Vec::with_capacity(count * errors.len());
        let all_features = features.as_slice().chunks_exact(features.nrows());
        for (index, features) in all_features.enumerate() {
            let unit = &units.as_slice()[index * WIDTH..][..WIDTH];
            for input in &features[..=dim] {
                entries.extend(unit.iter().map(|x| x * input));
            }
            for pull in &pulls.column(index) {
                entries.extend(features.iter().map(|x| x * pull));
            }
        }
        (DMatrix::from_vec(count, errors.len(), entries), errors)
    }
}
