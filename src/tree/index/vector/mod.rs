//! Eight-lane arithmetic, with the instructions chosen at run time.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

use super::node::{Lanes, WIDTH};

/// The operations of one instruction set. A value of the type proves that the processor has it.
/// No operand is ever NaN.
pub(super) trait Vectors: Copy {
    type Floats: Copy;
    /// Lanes waiting to be taken in order of their squares.
    type Queue;

    /// Runs `body` in a function of its own, compiled for these instructions. Only code that is
    /// inlined into `body` gains from them.
    fn call<T>(self, body: impl FnOnce() -> T) -> T;

    fn splat(self, x: f32) -> Self::Floats;
    fn load(self, lanes: &Lanes) -> Self::Floats;
    fn to_array(self, a: Self::Floats) -> [f32; WIDTH];
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `sum + a²`
    fn add_square(self, sum: Self::Floats, a: Self::Floats) -> Self::Floats;
    /// The last lane of `before`, then all but the last of `a`.
    fn shift(self, before: Self::Floats, a: Self::Floats) -> Self::Floats;
    /// A bit for each lane that is at most `limit`.
    fn at_most(self, a: Self::Floats, limit: f32) -> u32;

    fn queue(self, squares: Self::Floats) -> Self::Queue;
    /// Takes the lane with the smallest square, unless that is above `limit`. The last three bits
    /// of each are ignored.
    fn pop_within(self, queue: &mut Self::Queue, limit: f32) -> Option<usize>;

    /// Hints that `item` will be read soon.
    fn prefetch<T: ?Sized>(self, item: &T);
}

/// Work that is written once for every instruction set.
pub(super) trait Task {
    type Output;
    fn run<V: Vectors>(self, vectors: V) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(in crate::tree) enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Instructions {
    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    #[inline]
    pub(super) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Self::Portable => task.run(portable::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.call(
                #[inline(always)]
                || task.run(avx2),
            ),
        }
    }
}
