//! Ridge regression through the normal equations.

use nalgebra::{DMatrix, DVector};

/// Rows are gathered in batches of this size, so that the products run at full speed. Numerical.
const BATCH: usize = 256;
/// The width of the panels in which the lower half of the Gram matrix is formed. Numerical.
const PANEL: usize = 96;
/// Caps the degrees of freedom per row in the optimism, which is that of generalised cross-
/// validation and has a pole at 1. Heuristic.
const MOST_FREEDOM_PER_ROW: f64 = 0.9;

/// Sums of products of the terms and the targets, which stand side by side in each row.
pub struct NormalEquations {
    terms: usize,
    /// Only the lower half is kept up to date.
    products: DMatrix<f64>,
    batch: Vec<f64>,
    rows: usize,
}

/// The fit of each target.
pub struct Solution {
    pub coefficients: Vec<Vec<f64>>,
    /// For the first target, the variance of errors at new points over that at the rows.
    pub optimism: f64,
}

impl NormalEquations {
    pub fn new(terms: usize, targets: usize) -> Self {
        let products = DMatrix::zeros(terms + targets, terms + targets);
        Self {
            terms,
            products,
            batch: Vec::new(),
            rows: 0,
        }
    }

    /// Adds a row whose residual counts `scale` times.
    pub fn add(&mut self, terms: &[f64], targets: &[f64], scale: f64) {
        self.batch
            .extend(terms.iter().chain(targets).map(|entry| entry * scale));
        self.rows += 1;
        if self.rows.is_multiple_of(BATCH) {
            self.absorb_batch();
        }
    }

    fn absorb_batch(&mut self) {
        let size = self.products.nrows();
        let batch = DMatrix::from_column_slice(size, self.batch.len() / size, &self.batch);
        for first in (0..size).step_by(PANEL) {
            let (height, width) = (size - first, PANEL.min(size - first));
            let panel = batch.rows(first, width).transpose();
            let mut block = self.products.view_mut((first, first), (height, width));
            block.gemm(1.0, &batch.rows(first, height), &panel, 1.0);
        }
        self.batch.clear();
    }

    /// The plain ridge fit of the first target.
    pub fn solve(self, ridge: f64) -> Option<Vec<f64>> {
        let block = [(self.terms, ridge)];
        self.solve_in_blocks(&block)?.coefficients.pop()
    }

    /// Solves for consecutive blocks of terms, each given as its size and its ridge. What a block
    /// adds to those before it is shrunk by the share that chance explains (James and Stein), and
    /// last blocks that add nothing are left out. The first block is never shrunk.
    pub fn solve_in_blocks(mut self, blocks: &[(usize, f64)]) -> Option<Solution> {
        self.absorb_batch();
        let (terms, rows) = (self.terms, self.rows as f64);
        let targets = self.products.nrows() - terms;
        let mut gram = self.products.view((0, 0), (terms, terms)).into_owned();
        let ridges = blocks
            .iter()
            .flat_map(|&(size, ridge)| std::iter::repeat_n(ridge, size));
        for (index, ridge) in ridges.enumerate() {
            gram[(index, index)] += ridge;
        }
        let factor = gram.cholesky()?.unpack();
        let mut effects = self.products.view((terms, 0), (targets, terms)).transpose();
        factor.solve_lower_triangular_mut(&mut effects);

        let (mut kept, mut freedom) = (0, 0.0);
        for (target, mut effects) in effects.column_iter_mut().enumerate() {
            let total = self.products[(terms + target, terms + target)];
            let chance = (total - effects.norm_squared()).max(0.0) / (rows - terms as f64).max(1.0);
            let mut first = 0;
            for &(size, _) in blocks {
                let mut block = effects.rows_mut(first, size);
                let share = match first {
                    0 => 1.0,
                    _ => (1.0 - size as f64 * chance / block.norm_squared()).max(0.0),
                };
                block.scale_mut(share);
                freedom += if target == 0 {
                    share * size as f64
                } else {
                    0.0
                };
                first += size;
                if share > 0.0 {
                    kept = first.max(kept);
                }
            }
        }
        factor.tr_solve_lower_triangular_mut(&mut effects);
        let column = |target| DVector::from(effects.view((0, target), (kept, 1)).column(0));
        let coefficients = (0..targets)
            .map(|target| column(target).data.into())
            .collect();
        let optimism = (1.0 - (freedom / rows).min(MOST_FREEDOM_PER_ROW)).powi(-2);
        (effects.iter().all(|x| x.is_finite())).then_some(Solution {
            coefficients,
            optimism,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recovers_a_line_and_leaves_out_a_useless_block() {
        let mut equations = NormalEquations::new(3, 1);
        for index in 0..1000 {
            let (x, wobble) = (f64::from(index / 4) / 100.0, f64::from(index % 2) - 0.5);
            let useless = f64::from(index / 2 % 2) - 0.5;
            equations.add(&[1.0, x, useless], &[2.0 - 3.0 * x + wobble], 1.0);
        }
        let solution = equations.solve_in_blocks(&[(2, 1e-9), (1, 1e-9)]).unwrap();
        let [intercept, slope] = solution.coefficients[0][..] else {
            panic!("kept {:?}", solution.coefficients);
        };
        assert!((intercept - 2.0).abs() < 1e-8 && (slope + 3.0).abs() < 1e-8);
    }
}
