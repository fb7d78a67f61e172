//! The leaf of high dimensions. A search there reads much of the tree, so codes are rounded again,
//! to one byte an axis on a grid of the leaf's own, and measured by dot products of bytes.
//!
//! Take the centre of the grid as the origin. A code lies within half a step of its grid point `x`
//! on each axis, which `limit` allows for. A query `q` is rounded to `r`, on a grid coarse enough
//! to hold it, and leaves `e = q − r`. For any `λ > 0`,
//!
//! ```text
//! |q − x|² = |q|² − 2 r·x − 2 e·x + |x|² ≥ |q|² − |e|² / λ − 2 r·x + (1 − λ) |x|².
//! ```
//!
//! `measure` gives this lower bound, with `λ` a typical `|e| / |x|`, where it is tightest. Rounding
//! in `f32` moves it by under `(dim + 32) 2⁻²⁴` of the terms in `|q|²`, `|e|²` and `|x|²`, and twice
//! that is taken off.

use super::lanes::{Lanes, WIDTH, set_bits};
use super::memory::{Allocated, filled};
use super::vector::{Vectors, prefetch};

pub(super) const CAPACITY: usize = 256;
/// The points of a block are measured together.
const BLOCK: usize = 4 * WIDTH;
/// A word for each point of a block.
type Row = [Lanes; BLOCK / WIDTH];

/// The steps from the centre to the furthest point of a new leaf. The rest is room to grow.
const SPAN: f32 = 88.0;
const MAX_STEPS: f32 = 127.0;
const MAX_QUERY_STEPS: f32 = 64.0;
/// A typical `|x|` in the steps of the leaf, over a typical `|e|` in those of the query.
const LENGTH_OVER_ERROR: f32 = 128.0;
/// Products of two steps stay clear of underflow.
const LEAST_STEP: f32 = 1.0 / (1u64 << 54) as f32;
/// Added to each coordinate of a point, to make it unsigned.
const BIAS: u8 = 128;

/// What all leaves share in one search.
pub(super) struct Probe<'a> {
    code: &'a [Lanes],
    /// `r` for the leaf in hand, four axes to a word.
    rounded: &'a mut [[u32; 2]],
    /// The furthest that a code lies from its grid point, in steps.
    blur: f32,
    /// The relative allowance for rounding.
    rounding: f32,
}

impl<'a> Probe<'a> {
    /// `rounded` is working space as long as `code`.
    #[inline]
    pub fn new(dim: usize, code: &'a [Lanes], rounded: &'a mut [[u32; 2]]) -> Self {
        Self {
            code,
            rounded,
            blur: 0.501 * (dim as f32).sqrt(),
            rounding: (dim + 32) as f32 * f32::EPSILON,
        }
    }

    /// The largest square that `leaf` can give a point whose code is within `reach` of the query's.
    #[inline]
    pub fn limit(&self, leaf: &ByteLeaf, reach: f32) -> f32 {
        (1.000_001 * reach + self.blur * leaf.step).powi(2)
    }
}

/// The lower bound as a function of a point's dot product and squared length, both in steps.
struct Bound {
    constant: f32,
    per_dot: f32,
    per_square: f32,
    /// Cancels the bias in a dot product.
    first_sum: i32,
}

#[derive(Clone)]
pub(super) struct ByteLeaf {
    /// The centre of the grid, the blocks, and from the end backwards the ids. A block is a row for
    /// each four axes, and then a row of squared lengths.
    lanes: Box<[Lanes]>,
    step: f32,
    len: u16,
    dim: u16,
}

impl ByteLeaf {
    /// An empty leaf whose grid covers codes between these bounds.
    pub fn new(dim: usize, bounds: &[[Lanes; 2]]) -> Allocated<Self> {
        let len = bounds.len() + CAPACITY / WIDTH * (dim.div_ceil(4) + 2);
        let mut lanes = filled(Lanes::default(), len)?;
        let mut half_side: f32 = 0.0;
        for (centres, [lows, highs]) in lanes.iter_mut().zip(bounds) {
            for lane in 0..WIDTH {
                let (low, high) = (lows.get(lane), highs.get(lane));
                let centre = 0.5 * (low + high);
                centres.set(lane, centre);
                half_side = half_side.max(high - centre).max(centre - low);
            }
        }
        Ok(Self {
            lanes,
            step: (half_side / SPAN).max(LEAST_STEP),
            len: 0,
            dim: dim as u16,
        })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline]
    fn centre_len(&self) -> usize {
        usize::from(self.dim).div_ceil(WIDTH)
    }

    /// The rows of coordinates in a block.
    #[inline]
    fn groups(&self) -> usize {
        usize::from(self.dim).div_ceil(4)
    }

    /// Adds a point unless it is off the grid. There must be room.
    #[inline(always)]
    pub fn try_push<V: Vectors>(&mut self, v: V, id: u32, code: &[Lanes]) -> bool {
        let (slot, groups, per_step) = (self.len(), self.groups(), v.splat(self.step.recip()));
        let (centre, rest) = self.lanes.split_at_mut(code.len());
        let block = &mut rest.as_chunks_mut().0[slot / BLOCK * (groups + 1)..][..groups + 1];
        let (rows, squares) = block.split_at_mut(groups);
        let put = |row: &mut Row, word| row[slot % BLOCK / WIDTH].0[slot % WIDTH] = word;
        let (mut furthest, mut square) = (v.splat(0.0), v.splat(0.0));
        for ((code, centre), rows) in code.iter().zip(&*centre).zip(rows.chunks_mut(2)) {
            let steps = v.mul(v.sub(v.load(code), v.load(centre)), per_step);
            furthest = v.max(furthest, magnitude(v, steps));
            let whole = v.round(steps);
            square = v.mul_add(v.signed_to_floats(whole), v.signed_to_floats(whole), square);
            for (row, word) in rows.iter_mut().zip(v.narrow(whole)) {
                put(row, word ^ u32::from_le_bytes([BIAS; 4]));
            }
        }
        if v.at_most(furthest, v.splat(MAX_STEPS)) != 0xff {
            return false;
        }
        put(&mut squares[0], v.reduce(square, V::add).to_bits());
        self.lanes[self.lanes.len() - 1 - slot / WIDTH].0[slot % WIDTH] = id;
        self.len += 1;
        true
    }

    #[inline]
    pub fn id(&self, slot: usize) -> u32 {
        self.lanes[self.lanes.len() - 1 - slot / WIDTH].0[slot % WIDTH]
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch(&self.lanes, 32);
    }

    /// Rounds the query for this leaf.
    #[inline(always)]
    fn bound<V: Vectors>(&self, v: V, probe: &mut Probe) -> Bound {
        let zero = v.splat(0.0);
        let (mut furthest, mut square) = (zero, zero);
        for (code, centre) in probe.code.iter().zip(&self.lanes) {
            let offsets = v.sub(v.load(code), v.load(centre));
            furthest = v.max(furthest, magnitude(v, offsets));
            square = v.mul_add(offsets, offsets, square);
        }
        let query_step = v.reduce(furthest, V::max) * MAX_QUERY_STEPS.recip() + LEAST_STEP;
        let per_step = v.splat(query_step.recip());
        let (mut total, mut error_square) = (zero, zero);
        for ((code, centre), words) in probe.code.iter().zip(&self.lanes).zip(&mut *probe.rounded) {
            let steps = v.mul(v.sub(v.load(code), v.load(centre)), per_step);
            let whole = v.round(steps);
            *words = v.narrow(whole);
            total = v.add(total, v.signed_to_floats(whole));
            let error = v.sub(steps, v.signed_to_floats(whole));
            error_square = v.mul_add(error, error, error_square);
        }
        let (less, more) = (1.0 - probe.rounding, 1.0 + probe.rounding);
        let both_steps = query_step * self.step;
        let per_error_square = v.splat(-more * LENGTH_OVER_ERROR * both_steps);
        let constant = v.mul_add(error_square, per_error_square, v.mul(square, v.splat(less)));
        Bound {
            constant: v.reduce(constant, V::add),
            per_dot: -2.0 * both_steps,
            per_square: less * self.step * self.step - more * both_steps / LENGTH_OVER_ERROR,
            first_sum: -i32::from(BIAS) * v.reduce(total, V::add) as i32,
        }
    }

    /// Calls `keep` with the square and slot of each point whose square is at most `limit`. A square
    /// is a lower bound, and may be negative.
    #[inline(always)]
    pub fn measure<V: Vectors>(
        &self,
        v: V,
        probe: &mut Probe,
        limit: f32,
        mut keep: impl FnMut(f32, usize),
    ) {
        let bound = self.bound(v, probe);
        let words = &probe.rounded.as_flattened()[..self.groups()];
        let (constant, limit) = (v.splat(bound.constant), v.splat(limit));
        let (per_dot, per_square) = (v.splat(bound.per_dot), v.splat(bound.per_square));
        let mut rest: &[Row] = self.lanes[self.centre_len()..].as_chunks().0;
        for first in (0..self.len()).step_by(BLOCK) {
            let mut dots = [v.splat_word(bound.first_sum as u32); BLOCK / WIDTH];
            for (row, &word) in rest[..words.len()].iter().zip(words) {
                for (dots, lanes) in dots.iter_mut().zip(row) {
                    *dots = v.add_dots(*dots, lanes, word);
                }
            }
            let (mut squares, mut least) = (rest[words.len()], v.splat(f32::INFINITY));
            rest = &rest[words.len() + 1..];
            for (lanes, dots) in squares.iter_mut().zip(dots) {
                let partial = v.mul_add(v.load(lanes), per_square, constant);
                let square = v.mul_add(v.signed_to_floats(dots), per_dot, partial);
                (*lanes, least) = (v.store_floats(square), v.min(least, square));
            }
            if v.at_most(least, limit) == 0 {
                continue;
            }
            let mut within = 0;
            for (number, lanes) in squares.iter().enumerate() {
                within |= u64::from(v.at_most(v.load(lanes), limit)) << (number * WIDTH);
            }
            for place in set_bits(within & ((1 << (self.len() - first).min(BLOCK)) - 1)) {
                keep(squares[place / WIDTH].get(place % WIDTH), first + place);
            }
        }
    }
}

#[inline(always)]
fn magnitude<V: Vectors>(v: V, a: V::Floats) -> V::Floats {
    v.max(a, v.sub(v.splat(0.0), a))
}
