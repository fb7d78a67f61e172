//! The `k` smallest squares so far, kept sorted without a branch.

use super::node::WIDTH;
use super::vector::Vectors;

const MAX_VECTORS: usize = 8;

pub(super) struct Shortlist<V: Vectors> {
    vectors: V,
    /// Ascending, with zeros in front so that the `k`th square is in the last lane in use.
    squares: [V::Floats; MAX_VECTORS],
    used: usize,
}

impl<V: Vectors> Shortlist<V> {
    /// A list for too large a `k` stays empty, and its `kth` infinite.
    #[inline(always)]
    pub fn new(vectors: V, k: usize) -> Self {
        let mut list = Self {
            vectors,
            squares: [vectors.splat(f32::INFINITY); MAX_VECTORS],
            used: 0,
        };
        if k <= MAX_VECTORS * WIDTH {
            list.used = k.div_ceil(WIDTH);
            for _ in k..list.used * WIDTH {
                list.squares[0] = vectors.shift(vectors.splat(0.0), list.squares[0]);
            }
        }
        list
    }

    #[inline(always)]
    pub fn add(&mut self, square: f32) {
        let v = self.vectors;
        let (entrant, mut before) = (v.splat(square), v.splat(0.0));
        for squares in &mut self.squares[..self.used] {
            // Each place keeps its square, or takes the larger of the entrant and its predecessor.
            let shifted = v.shift(before, *squares);
            before = *squares;
            *squares = v.min(*squares, v.max(shifted, entrant));
        }
    }

    #[inline(always)]
    pub fn kth(&self) -> f32 {
        let last = self.squares[self.used.saturating_sub(1)];
        self.vectors.to_array(last)[WIDTH - 1]
    }
}
