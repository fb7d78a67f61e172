//! Rounding to `f32`, and the proof that it loses no neighbour.
//!
//! The code of `x` is `(x − origin) × scale`, rounded. Write `u` for 2⁻²⁴, and `d` for the true
//! distance from a query to a point, times `scale`.
//!
//! - Rounding moves a code by at most `u` of its length. The point's code is no longer than the
//!   query's plus `d`, so the codes lie `d` apart to within `u d + 2 u |query code|`.
//! - Summing the squares in `f32`, in any order and fused or not, changes that distance by at most
//!   `(dim / 2 + 1) u` of itself. Squares that vanish change it by under 2⁻⁵⁶, and `REACH` and
//!   `QUERY_REACH` keep the sum from overflowing.
//! - A box is no further from the query than any code inside it.
//!
//! `Margin` allows more than the sum of these, which also covers the rounding in `f64`.

use std::array::from_fn;

use super::lanes::{Lanes, WIDTH};
use super::memory::{Allocated, filled};
use super::vector::Vectors;
use crate::tree::store::Store;

const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
const UNDERFLOW: f64 = 1.0 / (1u64 << 55) as f64;
/// The length of the longest code that is inserted. A new frame's coordinates are below 4.
const REACH: f32 = (1u64 << 30) as f32;
/// The length of the longest query code that is used.
const QUERY_REACH: f32 = (1u64 << 60) as f32;

#[derive(Clone)]
pub(super) struct Frame {
    /// Halved, like the coordinates that it is taken from, so that no difference overflows.
    half_origin: Box<[[f64; WIDTH]]>,
    /// A power of two.
    scale: f64,
}

impl Frame {
    /// A frame centred among these points, wherever a few outliers lie, that reaches them all.
    pub fn around(store: &Store, ids: &[u32]) -> Allocated<Self> {
        const SAMPLE: usize = 31;
        let mut half_origin = filled([0.0; WIDTH], store.dim().div_ceil(WIDTH))?;
        let sample = &mut [0.0; SAMPLE][..ids.len().min(SAMPLE)];
        let step = ids.len() / sample.len();
        for axis in 0..store.dim() {
            for (x, &id) in sample.iter_mut().zip(ids.iter().step_by(step)) {
                *x = store.point(id as usize)[axis];
            }
            let (_, median, _) = sample.select_nth_unstable_by(sample.len() / 2, f64::total_cmp);
            half_origin.as_flattened_mut()[axis] = 0.5 * *median;
        }
        // The floor keeps the rounding of subnormal numbers far below `UNDERFLOW`.
        let mut half_extent: f64 = 1e-300;
        for &id in ids {
            for (x, origin) in store
                .point(id as usize)
                .iter()
                .zip(half_origin.as_flattened())
            {
                let offset = (0.5 * x - origin).abs();
                if offset > half_extent {
                    half_extent = offset;
                }
            }
        }
        let power_of_two = f64::from_bits(half_extent.to_bits() & f64::INFINITY.to_bits());
        let scale = power_of_two.recip();
        Ok(Self { half_origin, scale })
    }

    /// Writes the code of a point, padded with zeros to whole vectors, and returns its square.
    #[inline(always)]
    pub fn encode<V: Vectors>(&self, v: V, point: &[f64], code: &mut [Lanes]) -> f32 {
        let (scale, mut squares) = (2.0 * self.scale, v.splat(0.0));
        for (number, (lanes, half_origin)) in code.iter_mut().zip(&self.half_origin).enumerate() {
            let rest = &point[number * WIDTH..];
            let x: [f64; WIDTH] = match rest.first_chunk() {
                Some(&whole) => whole,
                None => from_fn(|i| rest.get(i).copied().unwrap_or(0.0)),
            };
            lanes.0 = from_fn(|i| (((0.5 * x[i] - half_origin[i]) * scale) as f32).to_bits());
            squares = v.mul_add(v.load(lanes), v.load(lanes), squares);
        }
        v.reduce(squares, V::add)
    }

    /// Whether a point may be stored.
    #[inline]
    pub fn reaches(code_square: f32) -> bool {
        code_square <= REACH * REACH
    }

    /// Whether a spread around a code is much more than its rounding.
    #[inline]
    pub fn resolves(code: &[Lanes], spread: f32) -> bool {
        let cells = code.iter().flat_map(|lanes| lanes.0.map(f32::from_bits));
        f64::from(spread) > 64.0 * slack(cells.map(|x| x * x).sum::<f32>().sqrt())
    }

    /// Writes the code of a query. One too long to use is zeroed, and then rules nothing out.
    #[inline(always)]
    pub fn encode_query<V: Vectors>(&self, v: V, query: &[f64], code: &mut [Lanes]) -> Margin {
        let mut length = self.encode(v, query, code).sqrt();
        if length > QUERY_REACH {
            code.fill(Lanes::default());
            length = f32::INFINITY;
        }
        Margin {
            scale: self.scale,
            stretch: 1.0 + (query.len() + 8) as f64 * ROUNDING,
            slack: slack(length),
        }
    }
}

#[inline]
fn slack(code_length: f32) -> f64 {
    2.1 * ROUNDING * f64::from(code_length) + UNDERFLOW
}

/// Converts between true distances and the `f32` squares of one query, always erring outwards.
#[derive(Clone, Copy)]
pub(super) struct Margin {
    scale: f64,
    stretch: f64,
    slack: f64,
}

impl Margin {
    /// The largest square that a point within `radius`, or a box around one, can be given. It is
    /// finite, so it rules out vacant slots.
    #[inline]
    pub fn limit(&self, radius: f64) -> f32 {
        let reach = radius * self.scale * self.stretch + self.slack;
        ((reach * reach) as f32).min(f32::MAX)
    }

    /// The limit for points that may be as near as one with this square. It can be infinite.
    #[inline]
    pub fn rival_limit(&self, square: f32) -> f32 {
        let reach = (f64::from(square.sqrt()) + self.slack) * self.stretch.powi(2) + self.slack;
        (reach * reach) as f32
    }

    /// The furthest that a point with this square can be.
    #[inline]
    pub fn radius(&self, square: f32) -> f64 {
        (f64::from(square.sqrt()) + self.slack) * self.stretch / self.scale
    }
}
