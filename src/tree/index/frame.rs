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

use crate::error::Result;
use crate::tree::store::Store;

const ROUNDING: f64 = f32::EPSILON as f64 / 2.0;
const UNDERFLOW: f64 = 1.0 / (1u64 << 55) as f64;
/// The largest coordinate of a stored code. A new frame's are below 4.
const REACH: f32 = (1u64 << 30) as f32;
/// The length of the longest query code that is used.
const QUERY_REACH: f64 = (1u64 << 60) as f64;

#[derive(Clone)]
pub(super) struct Frame {
    /// Halved, like the coordinates that it is taken from, so that no difference overflows.
    half_origin: Vec<f64>,
    /// A power of two.
    scale: f64,
}

impl Frame {
    /// A frame centred among these points, wherever a few outliers lie, that reaches them all.
    pub fn around(store: &Store, ids: &[u32]) -> Result<Self> {
        const SAMPLE: usize = 31;
        let mut half_origin = Vec::new();
        half_origin.try_reserve_exact(store.dim())?;
        let sample = &mut [0.0; SAMPLE][..ids.len().min(SAMPLE)];
        let step = ids.len() / sample.len();
        for axis in 0..store.dim() {
            for (x, &id) in sample.iter_mut().zip(ids.iter().step_by(step)) {
                *x = store.point(id as usize)[axis];
            }
            let (_, median, _) = sample.select_nth_unstable_by(sample.len() / 2, f64::total_cmp);
            half_origin.push(0.5 * *median);
        }
        // The floor keeps the rounding of subnormal numbers far below `UNDERFLOW`.
        let mut half_extent: f64 = 1e-300;
        for &id in ids {
            for (x, origin) in store.point(id as usize).iter().zip(&half_origin) {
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

    pub fn scale(&self) -> f64 {
        self.scale
    }

    #[inline]
    pub fn encode_axis(&self, x: f64, axis: usize) -> f32 {
        self.round(x, self.half_origin[axis])
    }

    #[inline]
    pub fn encode(&self, point: &[f64]) -> impl Iterator<Item = f32> {
        (point.iter().zip(&self.half_origin)).map(|(&x, &origin)| self.round(x, origin))
    }

    #[inline]
    fn round(&self, x: f64, half_origin: f64) -> f32 {
        ((0.5 * x - half_origin) * (2.0 * self.scale)) as f32
    }

    /// Runs `body` on the code of a point, which is on the stack at any usual dimension.
    #[inline(always)]
    pub fn with_code<T>(
        &self,
        point: &[f64],
        body: impl FnOnce(&mut [f32]) -> Result<T>,
    ) -> Result<T> {
        let (mut short, mut long) = ([0.0; 64], Vec::new());
        let code = match short.get_mut(..point.len()) {
            Some(code) => code,
            None => {
                long.try_reserve_exact(point.len())?;
                long.resize(point.len(), 0.0);
                &mut long[..]
            }
        };
        for (slot, x) in code.iter_mut().zip(self.encode(point)) {
            *slot = x;
        }
        body(code)
    }

    /// Whether a point with this code may be stored.
    pub fn reaches(code: &[f32]) -> bool {
        code.iter().all(|x| x.abs() <= REACH)
    }

    /// Whether codes near `point` are fine enough to tell apart points that spread this far.
    pub fn resolves(&self, point: &[f64], spread: f64) -> bool {
        spread * self.scale > 64.0 * slack(length(self.encode(point)))
    }

    /// The margin for a query. A code too long to use is zeroed, and then rules nothing out.
    #[inline]
    pub fn margin(&self, query_code: &mut [f32]) -> Margin {
        let mut length = length(query_code.iter().copied());
        if length > QUERY_REACH {
            query_code.fill(0.0);
            length = f64::INFINITY;
        }
        Margin {
            scale: self.scale,
            stretch: 1.0 + (query_code.len() + 8) as f64 * ROUNDING,
            slack: slack(length),
        }
    }
}

#[inline]
fn length(code: impl Iterator<Item = f32>) -> f64 {
    code.map(|x| f64::from(x).powi(2)).sum::<f64>().sqrt()
}

#[inline]
fn slack(code_length: f64) -> f64 {
    2.1 * ROUNDING * code_length + UNDERFLOW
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

    /// The furthest that a point with this square can be.
    #[inline]
    pub fn radius(&self, square: f32) -> f64 {
        (f64::from(square.sqrt()) + self.slack) * self.stretch / self.scale
    }
}
