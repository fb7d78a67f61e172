//! Plain arrays, which the compiler turns into the vectors that every processor of the target has.

use std::array::from_fn;

use super::{Lanes, Vectors, WIDTH};

const LANE_BITS: u32 = WIDTH as u32 - 1;

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Vectors for Portable {
    type Floats = [f32; WIDTH];
    /// The bits of each square, ending in its lane.
    type Queue = [u32; WIDTH];

    #[inline(never)]
    fn call<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn splat(self, x: f32) -> Self::Floats {
        [x; WIDTH]
    }

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> Self::Floats {
        from_fn(|i| lanes.get(i))
    }

    #[inline(always)]
    fn to_array(self, a: Self::Floats) -> [f32; WIDTH] {
        a
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|i| a[i] - b[i])
    }

    #[inline(always)]
    fn min(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|i| if a[i] < b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn max(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn add_square(self, sum: Self::Floats, a: Self::Floats) -> Self::Floats {
        from_fn(|i| sum[i] + a[i] * a[i])
    }

    #[inline(always)]
    fn shift(self, before: Self::Floats, a: Self::Floats) -> Self::Floats {
        from_fn(|i| if i == 0 { before[WIDTH - 1] } else { a[i - 1] })
    }

    #[inline(always)]
    fn at_most(self, a: Self::Floats, limit: f32) -> u32 {
        (0..WIDTH).fold(0, |bits, i| bits | u32::from(a[i] <= limit) << i)
    }

    #[inline(always)]
    fn queue(self, squares: Self::Floats) -> Self::Queue {
        from_fn(|i| squares[i].to_bits() & !LANE_BITS | i as u32)
    }

    #[inline(always)]
    fn pop_within(self, queue: &mut Self::Queue, limit: f32) -> Option<usize> {
        let least = queue.iter().copied().fold(u32::MAX, u32::min);
        let lane = (least & LANE_BITS) as usize;
        queue[lane] = u32::MAX;
        (least <= limit.to_bits() | LANE_BITS).then_some(lane)
    }

    #[inline(always)]
    fn prefetch<T: ?Sized>(self, _: &T) {}
}
