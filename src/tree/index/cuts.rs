//! The cuts that steer a new point to one child of a branch. Searches never read them.

use super::lanes::{Lanes, WIDTH, set_bits};
use super::vector::Vectors;

/// Codes at or above the threshold are on the high side.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    pub axis: usize,
    pub threshold: f32,
}

/// A small binary tree over eight slots, in one cache line. Cut 0 is its top.
#[derive(Clone)]
pub(super) struct Cuts {
    thresholds: Lanes,
    axes: [u16; WIDTH],
    /// For each slot, a bit for each cut that it lies below.
    below: [u8; WIDTH],
    /// The same for the cuts that it lies above.
    above: [u8; WIDTH],
}

/// A vacant slot lies below the spare last cut, at −∞, where no code goes.
const VACANT: u8 = 1 << (WIDTH - 1);

impl Cuts {
    /// No cuts, and so one slot.
    pub fn new() -> Self {
        let mut below = [VACANT; WIDTH];
        below[0] = 0;
        Self {
            thresholds: Lanes::NEG_INFINITY,
            axes: [0; WIDTH],
            below,
            above: [0; WIDTH],
        }
    }

    /// The number of slots in use. They come first.
    pub fn fanout(&self) -> usize {
        self.below.iter().filter(|&&cuts| cuts != VACANT).count()
    }

    pub fn get(&self, number: usize) -> Cut {
        Cut {
            axis: self.axes[number].into(),
            threshold: self.thresholds.get(number),
        }
    }

    /// Cuts the cell of a slot, which keeps the low side. Returns a new slot for the high side.
    pub fn divide(&mut self, slot: usize, cut: Cut) -> usize {
        let new_slot = self.fanout();
        let number = new_slot - 1;
        self.thresholds.set(number, cut.threshold);
        self.axes[number] = cut.axis as u16;
        self.below[new_slot] = self.below[slot];
        self.above[new_slot] = self.above[slot] | 1 << number;
        self.below[slot] |= 1 << number;
        new_slot
    }

    /// A bit for each slot below a cut, and for each above it.
    pub fn sides(&self, number: usize) -> [u8; 2] {
        [self.below, self.above].map(|cuts| {
            (0..WIDTH).fold(0, |slots, slot| slots | (cuts[slot] >> number & 1) << slot)
        })
    }

    /// The cuts among the slots on one side of a cut, and the old slot of each new one.
    pub fn among(&self, side: u8) -> (Self, impl Iterator<Item = usize> + use<>) {
        let mut kept = Self::new();
        // The old slots in each new slot's cell.
        let mut cells = [0; WIDTH];
        cells[0] = side;
        for number in 0..self.fanout() - 1 {
            let [low, high] = self.sides(number);
            if let Some(slot) = cells.iter().position(|&cell| cell == low | high) {
                cells[slot] = low;
                cells[kept.divide(slot, self.get(number))] = high;
            }
        }
        let old_slots = cells.into_iter().flat_map(|cell| set_bits(cell.into()));
        (kept, old_slots)
    }

    /// The slot whose cell holds this code. All cuts are tried at once, so nothing is mispredicted.
    #[inline(always)]
    pub fn route<V: Vectors>(&self, v: V, code: &[Lanes]) -> usize {
        const EACH_BYTE: u64 = u64::MAX / 0xff;
        let coordinates = v.look_up(code, &self.axes);
        let is_above = EACH_BYTE * u64::from(v.at_most(v.load(&self.thresholds), coordinates));
        let wrong_sides =
            is_above & u64::from_le_bytes(self.below) | !is_above & u64::from_le_bytes(self.above);
        let zero_bytes = wrong_sides.wrapping_sub(EACH_BYTE) & !wrong_sides & (EACH_BYTE << 7);
        zero_bytes.trailing_zeros() as usize / 8 % WIDTH
    }
}
