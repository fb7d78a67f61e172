//! The leaf of low dimensions: whole codes, in blocks of eight, axis by axis.

use super::cuts::Cut;
use super::frame::Frame;
use super::lanes::{Lanes, WIDTH, set_bits};
use super::memory::{Allocated, filled};
use super::vector::{Vectors, prefetch};

pub(super) const MAX_DIM: usize = WIDTH - 1;
pub(super) const CAPACITY: usize = 64;
const BLOCKS: usize = CAPACITY / WIDTH;

/// Evaluates `$low` with `$constant` a constant equal to `$dim` if float leaves serve that dimension,
/// and otherwise `$high`. Loops over the axes then unroll, which halves their cost.
macro_rules! by_dim {
    ($dim:expr, $constant:ident => $low:expr, _ => $high:expr) => {
        by_dim!($dim, $constant in [1, 2, 3, 4, 5, 6, 7] => $low, _ => $high)
    };
    ($dim:expr, $constant:ident in [$($value:literal),+] => $low:expr, _ => $high:expr) => {
        match $dim {
            $($value => {
                const $constant: usize = $value;
                $low
            })+
            _ => $high,
        }
    };
}
pub(super) use by_dim;

/// The square of each slot.
pub(super) type Squares = [Lanes; BLOCKS];

#[derive(Clone)]
pub(super) struct FloatLeaf {
    /// Each block is `dim` coordinates and then the ids. A vacant slot lies at infinity.
    blocks: Box<[Lanes]>,
    len: usize,
}

impl FloatLeaf {
    pub fn new(dim: usize) -> Allocated<Self> {
        let blocks = filled(Lanes::INFINITY, BLOCKS * (dim + 1))?;
        Ok(Self { blocks, len: 0 })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    fn dim(&self) -> usize {
        self.blocks.len() / BLOCKS - 1
    }

    /// There must be room.
    #[inline(always)]
    pub fn push(&mut self, dim: usize, id: u32, code: &Lanes) {
        let (start, lane) = (self.len / WIDTH * (dim + 1), self.len % WIDTH);
        let block = &mut self.blocks[start..][..dim + 1];
        for (lanes, &bits) in block[..dim].iter_mut().zip(&code.0) {
            lanes.0[lane] = bits;
        }
        block[dim].0[lane] = id;
        self.len += 1;
    }

    #[inline]
    pub fn id(&self, slot: usize) -> u32 {
        self.blocks[(slot / WIDTH + 1) * (self.dim() + 1) - 1].0[slot % WIDTH]
    }

    /// The lanes of one axis, in the blocks that hold points.
    #[inline(always)]
    fn column(&self, axis: usize) -> impl Iterator<Item = &Lanes> {
        (0..self.len.div_ceil(WIDTH))
            .map(move |block| &self.blocks[block * (self.dim() + 1) + axis])
    }

    /// A bit for each slot whose point could have this code.
    #[inline(always)]
    pub fn slots_like<V: Vectors>(&self, v: V, code: &Lanes) -> u64 {
        self.measure(v, self.dim(), code, 0.0, &mut Squares::default())
    }

    /// Writes the squares from a query, and returns a bit for each that is at most `limit`.
    #[inline(always)]
    pub fn measure<V: Vectors>(
        &self,
        v: V,
        dim: usize,
        code: &Lanes,
        limit: f32,
        out: &mut Squares,
    ) -> u64 {
        let (blocks, code) = (&self.blocks[..BLOCKS * (dim + 1)], *code);
        let mut within = 0;
        for (number, out) in out.iter_mut().enumerate() {
            if number * WIDTH >= self.len {
                break;
            }
            let mut squares = v.splat(0.0);
            for axis in 0..dim {
                let lanes = &blocks[number * (dim + 1) + axis];
                let offsets = v.sub(v.splat(code.get(axis)), v.load(lanes));
                squares = v.mul_add(offsets, offsets, squares);
            }
            *out = v.store_floats(squares);
            within |= u64::from(v.at_most(squares, v.splat(limit))) << (number * WIDTH);
        }
        within
    }

    #[inline(always)]
    pub fn prefetch(&self, dim: usize) {
        // Nearly every leaf has more than half its blocks in use.
        prefetch(&self.blocks, 5 * (dim + 1) / 2);
    }

    /// Moves the points above the mean on the widest axis of a full leaf into a new one. This needs
    /// no sorting and no trip to the store, but is refused if it is uneven or the codes are blurred.
    #[inline(always)]
    pub fn split<V: Vectors>(&mut self, v: V) -> Allocated<Option<(Cut, Self)>> {
        let Some(cut) = self.cut_at_mean(v) else {
            return Ok(None);
        };
        let mut high_slots = 0;
        for (number, lanes) in self.column(cut.axis).enumerate() {
            let is_high = v.at_most(v.splat(cut.threshold), v.load(lanes));
            high_slots |= u64::from(is_high) << (number * WIDTH);
        }
        let high_len = high_slots.count_ones() as usize;
        if high_len.min(CAPACITY - high_len) < CAPACITY / 3 {
            return Ok(None);
        }
        let mut high = Self::new(self.dim())?;
        by_dim!(self.dim(), DIM => self.move_out::<DIM>(high_slots, &mut high), _ => unreachable!());
        Ok(Some((cut, high)))
    }

    #[inline(always)]
    fn cut_at_mean<V: Vectors>(&self, v: V) -> Option<Cut> {
        let (mut means, mut widest, mut largest) = (Lanes::default(), 0, 0.0);
        for axis in 0..self.dim() {
            let origin = self.blocks[axis].get(0);
            let (mut sums, mut squares) = (v.splat(0.0), v.splat(0.0));
            for lanes in self.column(axis) {
                let offsets = v.sub(v.load(lanes), v.splat(origin));
                (sums, squares) = (v.add(sums, offsets), v.mul_add(offsets, offsets, squares));
            }
            let shift = v.reduce(sums, V::add) / CAPACITY as f32;
            let variance = v.reduce(squares, V::add) / CAPACITY as f32 - shift * shift;
            means.set(axis, origin + shift);
            if variance > largest {
                (widest, largest) = (axis, variance);
            }
        }
        Frame::resolves(&[means], largest.sqrt()).then_some(Cut {
            axis: widest,
            threshold: means.get(widest),
        })
    }

    /// Moves slots of a full leaf to an empty one, and fills the gaps from the end.
    #[inline(never)]
    fn move_out<const DIM: usize>(&mut self, slots: u64, other: &mut Self) {
        other.len = slots.count_ones() as usize;
        self.len -= other.len;
        let kept_slots = (1 << self.len) - 1;
        let own = &mut self.blocks[..BLOCKS * (DIM + 1)];
        let others = &mut other.blocks[..BLOCKS * (DIM + 1)];
        let row = |slot: usize, number: usize| slot % CAPACITY / WIDTH * (DIM + 1) + number;
        for (to, from) in set_bits(slots).enumerate() {
            for number in 0..=DIM {
                others[row(to, number)].0[to % WIDTH] = own[row(from, number)].0[from % WIDTH];
            }
        }
        for (to, from) in set_bits(slots & kept_slots).zip(set_bits(!slots & !kept_slots)) {
            for number in 0..=DIM {
                own[row(to, number)].0[to % WIDTH] = own[row(from, number)].0[from % WIDTH];
            }
        }
        let (last, unused) = own[row(self.len, 0)..].split_at_mut(DIM + 1);
        for lanes in last {
            lanes.0[self.len % WIDTH..].fill(f32::INFINITY.to_bits());
        }
        unused.fill(Lanes::INFINITY);
    }

    /// The lowest and highest code on each axis.
    #[inline(always)]
    pub fn bounds<V: Vectors>(&self, v: V) -> [Lanes; 2] {
        let mut bounds = [Lanes::default(); 2];
        let first = self.len / WIDTH * WIDTH;
        // Vacant slots lie at +∞, so a ceiling of −∞ keeps them out of the highest.
        let mut last_ceilings = Lanes::NEG_INFINITY;
        (first..self.len).for_each(|slot| last_ceilings.set(slot - first, f32::INFINITY));
        for axis in 0..self.dim() {
            let (mut lows, mut highs) = (v.load(&Lanes::INFINITY), v.load(&Lanes::NEG_INFINITY));
            for (number, lanes) in self.column(axis).enumerate() {
                let is_whole = number * WIDTH < first;
                let ceilings = if is_whole {
                    &Lanes::INFINITY
                } else {
                    &last_ceilings
                };
                lows = v.min(lows, v.load(lanes));
                highs = v.max(highs, v.min(v.load(lanes), v.load(ceilings)));
            }
            bounds[0].set(axis, v.reduce(lows, V::min));
            bounds[1].set(axis, v.reduce(highs, V::max));
        }
        bounds
    }
}
