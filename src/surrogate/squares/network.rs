//! A small network whose last layer sees the inputs and every hidden layer.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::{Frame, Scratch};
use crate::numeric::{add_column_products, add_columns, product, widely};

/// A smooth max(x, 0), and its slope. Rates on a log scale enter ODE models through such bends.
#[inline(always)]
pub fn soft_ramp(x: f64) -> (f64, f64) {
    let root = (x * x + 1.0).sqrt();
    ((x + root) / 2.0, (1.0 + x / root) / 2.0)
}

/// The features are the inputs, a constant 1, and then each hidden layer with a constant 1 after
/// it. So each layer reads one run of features: the layer below and its constant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Network {
    /// For each layer, a row for each unit and a column for each feature that it reads.
    pub hidden: Vec<DMatrix<f64>>,
    /// A row for each feature and a column for each output.
    pub last: DMatrix<f64>,
}

impl Network {
    pub fn feature_count(&self) -> usize {
        let units = self.hidden.iter().map(|layer| layer.nrows() + 1);
        self.hidden[0].ncols() + units.sum::<usize>()
    }

    #[inline(always)]
    pub fn forward(&self, input: &[f64], scratch: &mut Scratch) {
        let Scratch {
            features, slopes, ..
        } = scratch;
        features.clear();
        features.extend_from_slice(input);
        features.push(1.0);
        slopes.resize(self.last.nrows(), 0.0);
        for layer in &self.hidden {
            let first = features.len();
            features.resize(first + layer.nrows(), 0.0);
            let (below, units) = features.split_at_mut(first);
            add_columns(units, layer.as_slice(), &below[first - layer.ncols()..]);
            for (unit, slope) in units.iter_mut().zip(&mut slopes[first..]) {
                (*unit, *slope) = soft_ramp(*unit);
            }
            features.push(1.0);
        }
        scratch.outputs.clear();
        scratch.outputs.resize(self.last.ncols(), 0.0);
        add_column_products(&mut scratch.outputs, self.last.as_slice(), features);
    }

    #[inline(always)]
    pub fn backward(&self, scratch: &mut Scratch, gradient: &mut [f64]) {
        let Scratch { back, slopes, .. } = scratch;
        back.clear();
        back.resize(self.last.nrows(), 0.0);
        add_columns(back, self.last.as_slice(), &scratch.outputs);
        let mut end = back.len() - 1;
        for layer in self.hidden.iter().rev() {
            let first = end - layer.nrows();
            let (below, units) = back[..end].split_at_mut(first);
            (units.iter_mut().zip(&slopes[first..])).for_each(|(unit, slope)| *unit *= slope);
            add_column_products(&mut below[first - layer.ncols()..], layer.as_slice(), units);
            end = first - 1;
        }
        (gradient.iter_mut().zip(back)).for_each(|(sum, term)| *sum += *term);
    }

    /// The features of each column of `inputs`, and each layer's slopes.
    pub fn features(&self, inputs: &DMatrix<f64>) -> (DMatrix<f64>, Vec<DMatrix<f64>>) {
        let mut features = DMatrix::from_element(self.feature_count(), inputs.ncols(), 1.0);
        let (mut first, mut all_slopes) = (inputs.nrows() + 1, Vec::new());
        features.rows_mut(0, inputs.nrows()).copy_from(inputs);
        for layer in &self.hidden {
            let (width, height) = (layer.nrows(), features.nrows());
            let mut slopes = product(layer, &features.rows(first - layer.ncols(), layer.ncols()));
            let columns = (features.as_mut_slice().chunks_exact_mut(height))
                .zip(slopes.as_mut_slice().chunks_exact_mut(width));
            widely(
                #[inline(always)]
                || {
                    for (column, sums) in columns {
                        for (unit, sum) in column[first..].iter_mut().zip(sums) {
                            (*unit, *sum) = soft_ramp(*sum);
                        }
                    }
                },
            );
            all_slopes.push(slopes);
            first += width + 1;
        }
        (features, all_slopes)
    }

    /// The same function, of the coordinates of another frame.
    pub fn moved(&self, from: &Frame, to: &Frame) -> Self {
        let (mut moved, dim) = (self.clone(), from.dim());
        for axis in 0..dim {
            let (shift, factor) = to.axis_in(from, axis);
            let (weights, direct) = (self.hidden[0].column(axis), self.last.row(axis));
            moved.hidden[0].column_mut(dim).axpy(shift, &weights, 1.0);
            moved.hidden[0].set_column(axis, &(weights * factor));
            let constant = moved.last.row(dim) + direct * shift;
            moved.last.set_row(dim, &constant);
            moved.last.set_row(axis, &(direct * factor));
        }
        moved
    }

    pub fn cost(&self) -> f64 {
        // A square root and a division take about as long as twenty products.
        let layers = self
            .hidden
            .iter()
            .map(|layer| 4 * layer.len() + 40 * layer.nrows());
        (layers.sum::<usize>() + 4 * self.last.len()) as f64
    }

    pub fn is_consistent(&self, dim: usize) -> bool {
        let below = std::iter::once(dim).chain(self.hidden.iter().map(DMatrix::nrows));
        let mut layers = self.hidden.iter().zip(below);
        !self.hidden.is_empty()
            && layers.all(|(layer, below)| layer.nrows() > 0 && layer.ncols() == below + 1)
            && self.last.nrows() == self.feature_count()
            && self.last.ncols() > 0
    }
}
