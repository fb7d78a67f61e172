//! The terms of the trend, in blocks from the most to the least essential.

use serde::{Deserialize, Serialize};

use crate::numeric::squared_norm;

/// The cost of a fit grows as the square of its terms. This admits every quadratic term of 50
/// parameters and their splines.
const MOST_TERMS: usize = 2000;
/// Eight bumps and two tails. Heuristic, saved.
const SPLINES_PER_AXIS: usize = 10;
/// In standard deviations. Heuristic, saved.
const KNOT_SPACING: f64 = 0.9;
/// The tails' terms begin this many standard deviations out. Heuristic, saved.
const TAIL_START: f64 = 1.5;
/// Tall splines feel the ridge less, and a skewed tail calls for large corrections. Heuristic,
/// saved.
const SPLINE_HEIGHT: f64 = 3.0;
/// The constant term, so large that the level is all but free of the ridge. Numerical, saved.
const INTERCEPT: f64 = 100.0;
/// The ridge penalties of the terms up to degree 2 and of the rest. Heuristic.
const EXACT_RIDGES: (f64, f64) = (0.01, 0.1);
const NOISY_RIDGES: (f64, f64) = (0.3, 3.0);
/// The most blocks in a checkpoint. It only bounds the work that a damaged file can cause, so it
/// stays when `LADDER` changes.
const MOST_SAVED_BLOCKS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Block {
    /// 1, z and |z|²: the level, the centre and the overall scale.
    Linear,
    /// Every product of this many whitened coordinates.
    Monomials(usize),
    /// z·|z|² and |z|⁴: the part of the higher degrees that is cheap in any dimension.
    Radial,
    /// Cubic B-splines in each parameter by itself, for skew and odd tails.
    Splines,
}

impl Block {
    fn size(self, dim: usize) -> usize {
        match self {
            Self::Linear => dim + 2,
            Self::Monomials(degree) => (0..degree).fold(1, |count, k| count * (dim + k) / (k + 1)),
            Self::Radial => dim + 1,
            Self::Splines => dim * SPLINES_PER_AXIS,
        }
    }
}

/// Each block, with the rows needed per term and the most terms in all with which it may join.
/// Heuristic.
const LADDER: [(Block, f64, usize); 5] = [
    (Block::Monomials(2), 1.3, MOST_TERMS),
    (Block::Radial, 2.0, MOST_TERMS),
    (Block::Splines, 2.5, MOST_TERMS),
    (Block::Monomials(3), 2.5, 1300),
    (Block::Monomials(4), 4.0, 600),
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Features {
    blocks: Vec<Block>,
}

impl Features {
    /// The richest set of terms that this many rows can support.
    pub fn supported(dim: usize, rows: usize) -> Self {
        let (mut blocks, mut terms) = (vec![Block::Linear], Block::Linear.size(dim));
        for (block, rows_per_term, most_terms) in LADDER {
            let total = terms + block.size(dim);
            if total <= most_terms && total as f64 * rows_per_term <= rows as f64 {
                blocks.push(block);
                terms = total;
            }
        }
        Self { blocks }
    }

    pub fn len(&self, dim: usize) -> usize {
        self.blocks.iter().map(|block| block.size(dim)).sum()
    }

    /// The size and the ridge of each block.
    pub fn ridges(&self, dim: usize, noisy: bool) -> Vec<(usize, f64)> {
        let (low_degree, rest) = if noisy { NOISY_RIDGES } else { EXACT_RIDGES };
        let ridge = |block| match block {
            Block::Linear | Block::Monomials(2) => low_degree,
            _ => rest,
        };
        self.blocks
            .iter()
            .map(|&block| (block.size(dim), ridge(block)))
            .collect()
    }

    /// Drops the blocks beyond the first `terms` terms.
    pub fn truncate(&mut self, dim: usize, terms: usize) {
        while self.len(dim) > terms {
            self.blocks.pop();
        }
    }

    /// The terms at a point, given both whitened and with each parameter only standardised.
    pub fn write(&self, white: &[f64], standard: &[f64], terms: &mut Vec<f64>) {
        let dim = white.len();
        // Centred and scaled so that one ridge suits every dimension.
        let excess = (squared_norm(white) - dim as f64) / (2.0 * dim as f64).sqrt();
        terms.clear();
        let mut lower_degree = 1..1 + dim;
        for &block in &self.blocks {
            let first = terms.len();
            match block {
                Block::Linear => {
                    terms.push(INTERCEPT);
                    terms.extend_from_slice(white);
                    terms.push(excess);
                }
                Block::Monomials(degree) => {
                    // Terms are sorted by their last factor, so those that may take `x` as a
                    // further factor are the first `count` of the degree below.
                    let mut count = 1;
                    for (axis, x) in white.iter().enumerate() {
                        let written = terms.len();
                        terms.extend_from_within(lower_degree.start..lower_degree.start + count);
                        terms[written..].iter_mut().for_each(|term| *term *= x);
                        count = count * (axis + degree) / (axis + 1);
                    }
                    lower_degree = first..terms.len();
                }
                Block::Radial => terms.extend(white.iter().chain([&excess]).map(|x| x * excess)),
                Block::Splines => {
                    terms.resize(first + block.size(dim), 0.0);
                    let axes = terms[first..].chunks_exact_mut(SPLINES_PER_AXIS);
                    axes.zip(standard)
                        .for_each(|(splines, &x)| write_splines(x, splines));
                }
            }
        }
    }

    pub fn is_consistent(&self, dim: usize, terms: usize) -> bool {
        let degrees = self.blocks.iter().filter_map(|block| match block {
            Block::Monomials(degree) => Some(*degree),
            _ => None,
        });
        self.blocks.first() == Some(&Block::Linear)
            && self.blocks.len() <= MOST_SAVED_BLOCKS
            && degrees
                .zip(2..)
                .all(|(degree, expected)| degree == expected)
            && self.len(dim) == terms
    }
}

fn write_splines(x: f64, splines: &mut [f64]) {
    // Each tail has a curvature of its own, so that a long one carries on beyond the last point.
    let (tails, splines) = splines.split_at_mut(2);
    tails[usize::from(x > 0.0)] = (x.abs() - TAIL_START).max(0.0).powi(2);
    // The offset keeps the position positive, so that a cast rounds it down.
    const OFFSET: usize = 4;
    let position = x / KNOT_SPACING + (splines.len() - 1) as f64 / 2.0 + OFFSET as f64;
    let knot = position as usize;
    let after = position - knot as f64;
    let before = 1.0 - after;
    let outer = |t: f64| t * t * t / 6.0;
    let inner = |t: f64| 2.0 / 3.0 - t * t * (1.0 - t / 2.0);
    let heights = [outer(before), inner(after), inner(before), outer(after)];
    for (step, height) in heights.into_iter().enumerate() {
        let index = knot.saturating_add(step).wrapping_sub(OFFSET + 1);
        if let Some(spline) = splines.get_mut(index) {
            *spline = SPLINE_HEIGHT * height;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_monomial_appears_once() {
        // Products of distinct primes are distinct.
        let primes = [2.0, 3.0, 5.0, 7.0];
        let blocks = [Block::Linear]
            .into_iter()
            .chain((2..=4).map(Block::Monomials))
            .collect();
        let mut terms = Vec::new();
        Features { blocks }.write(&primes, &primes, &mut terms);
        let mut monomials = terms.split_off(6);
        assert_eq!(monomials.len(), 10 + 20 + 35);
        monomials.sort_by(f64::total_cmp);
        monomials.dedup();
        assert_eq!((monomials.len(), monomials[64]), (65, 2401.0));
    }

    #[test]
    fn the_number_of_terms_is_capped() {
        for dim in 1..=1000 {
            let features = Features::supported(dim, usize::MAX);
            assert!(features.len(dim) <= MOST_TERMS);
            assert!(features.is_consistent(dim, features.len(dim)));
        }
    }
}
