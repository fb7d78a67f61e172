//! Eight-lane arithmetic, with the instructions chosen at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use super::lanes::{Lanes, WIDTH};

/// The operations of one instruction set. A value of the type proves that the processor has it.
/// No operand is ever NaN.
pub(super) trait Vectors: Copy {
    type Floats: Copy;
    /// Whole numbers of 32 bits.
    type Words: Copy;

    /// Use it through `vectorized!`.
    fn call<T>(self, body: impl FnOnce() -> T) -> T;

    fn words(self, lanes: &Lanes) -> Self::Words;
    fn store(self, a: Self::Words) -> Lanes;
    fn as_floats(self, bits: Self::Words) -> Self::Floats;
    fn to_bits(self, a: Self::Floats) -> Self::Words;

    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `a × b + c`, fused or not.
    fn mul_add(self, a: Self::Floats, b: Self::Floats, c: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// A bit for each lane where `a ≤ b`.
    fn at_most(self, a: Self::Floats, b: Self::Floats) -> u32;
    /// Combines all lanes by an operation whose order does not matter.
    fn reduce(
        self,
        a: Self::Floats,
        combine: impl Fn(Self, Self::Floats, Self::Floats) -> Self::Floats,
    ) -> f32;

    /// The nearest signed whole numbers.
    fn round(self, a: Self::Floats) -> Self::Words;
    fn signed_to_floats(self, a: Self::Words) -> Self::Floats;
    /// Signed numbers that fit a byte each, four to a word with the first in the lowest byte.
    fn narrow(self, a: Self::Words) -> [u32; 2];
    /// Adds the dot product of each word's unsigned bytes with signed bytes from −64 to 64.
    fn add_dots(self, sums: Self::Words, unsigned: &Lanes, signed: u32) -> Self::Words;

    fn min_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    fn max_words(self, a: Self::Words, b: Self::Words) -> Self::Words;
    /// Zero, then all but the last lane.
    fn shift(self, a: Self::Words) -> Self::Words;
    /// Replaces the last three bits of each word by its lane.
    fn tag_lanes(self, a: Self::Words) -> Self::Words;
    /// Returns the smallest word, and puts `u32::MAX` in its place.
    fn take_least(self, a: &mut Self::Words) -> u32;
    /// The entry of `table` at each of eight places.
    fn look_up(self, table: &[Lanes], places: &[u16; WIDTH]) -> Self::Floats;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> Self::Floats {
        self.as_floats(self.words(lanes))
    }

    #[inline(always)]
    fn splat_word(self, word: u32) -> Self::Words {
        self.words(&Lanes([word; WIDTH]))
    }

    #[inline(always)]
    fn splat(self, x: f32) -> Self::Floats {
        self.as_floats(self.splat_word(x.to_bits()))
    }

    #[inline(always)]
    fn store_floats(self, a: Self::Floats) -> Lanes {
        self.store(self.to_bits(a))
    }
}

/// Evaluates an expression in a function of its own, compiled for the instructions of `$vectors`.
/// Only code that is inlined into it gains from them.
macro_rules! vectorized {
    ($vectors:expr, $body:expr) => {
        $vectors.call(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use vectorized;

/// Hints that `lines` cache lines from the start of `items` will be read soon.
#[inline(always)]
pub(in crate::tree) fn prefetch<T>(items: &[T], lines: usize) {
    for line in 0..lines {
        let _address = items.as_ptr().cast::<i8>().wrapping_add(line * 64);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every such processor has the instruction, and it accepts any address.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T0>(_address);
        }
    }
}

/// Work that is written once for every instruction set. It marks its hot parts `vectorized!`.
pub(super) trait Task {
    type Output;
    fn run<V: Vectors>(self, vectors: V) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(in crate::tree) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2<false>),
    #[cfg(target_arch = "x86_64")]
    Vnni(avx2::Avx2<true>),
}

impl Instructions {
    /// Fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Vnni),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            Some(Self::Portable),
        ];
        sets.into_iter().flatten()
    }

    pub fn fastest() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    #[inline]
    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Self::Portable => task.run(portable::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => task.run(avx2),
            #[cfg(target_arch = "x86_64")]
            Self::Vnni(vnni) => task.run(vnni),
        }
    }
}
