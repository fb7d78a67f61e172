//! The unit of storage.

/// The lanes of a vector, and so the children of a branch.
pub(super) const WIDTH: usize = 8;

/// One word for each of eight things: the bits of an `f32`, an id, or four bytes.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(super) struct Lanes(pub [u32; WIDTH]);

impl Lanes {
    pub const INFINITY: Self = Self([f32::INFINITY.to_bits(); WIDTH]);
    pub const NEG_INFINITY: Self = Self([f32::NEG_INFINITY.to_bits(); WIDTH]);

    #[inline]
    pub fn get(&self, lane: usize) -> f32 {
        f32::from_bits(self.0[lane])
    }

    #[inline]
    pub fn set(&mut self, lane: usize, x: f32) {
        self.0[lane] = x.to_bits();
    }
}

/// The positions of the bits that are set, in ascending order.
#[inline(always)]
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            position
        },
    )
}

/// The range on each axis, given the lowest and highest codes eight axes at a time.
pub(super) fn ranges(bounds: &[[Lanes; 2]]) -> impl Iterator<Item = (f32, f32)> {
    (0..bounds.len() * WIDTH).map(|axis| {
        let [lows, highs] = &bounds[axis / WIDTH];
        (lows.get(axis % WIDTH), highs.get(axis % WIDTH))
    })
}
