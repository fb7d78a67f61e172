//! Plain arrays, which the compiler turns into the vectors that every processor of the target has.

use std::array::from_fn;

use super::{Lanes, Vectors, WIDTH};

#[derive(Clone, Copy)]
pub(super) struct Portable;

type Floats = [f32; WIDTH];
type Words = [u32; WIDTH];

impl Vectors for Portable {
    type Floats = Floats;
    type Words = Words;

    #[inline(never)]
    fn call<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn words(self, lanes: &Lanes) -> Words {
        lanes.0
    }

    #[inline(always)]
    fn store(self, a: Words) -> Lanes {
        Lanes(a)
    }

    #[inline(always)]
    fn as_floats(self, bits: Words) -> Floats {
        bits.map(f32::from_bits)
    }

    #[inline(always)]
    fn to_bits(self, a: Floats) -> Words {
        a.map(f32::to_bits)
    }

    #[inline(always)]
    fn add(self, a: Floats, b: Floats) -> Floats {
        from_fn(|i| a[i] + b[i])
    }

    #[inline(always)]
    fn sub(self, a: Floats, b: Floats) -> Floats {
        from_fn(|i| a[i] - b[i])
    }

    #[inline(always)]
    fn mul(self, a: Floats, b: Floats) -> Floats {
        from_fn(|i| a[i] * b[i])
    }

    #[inline(always)]
    fn mul_add(self, a: Floats, b: Floats, c: Floats) -> Floats {
        from_fn(|i| a[i] * b[i] + c[i])
    }

    #[inline(always)]
    fn min(self, a: Floats, b: Floats) -> Floats {
        from_fn(|i| if a[i] < b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn max(self, a: Floats, b: Floats) -> Floats {
        from_fn(|i| if a[i] > b[i] { a[i] } else { b[i] })
    }

    #[inline(always)]
    fn at_most(self, a: Floats, b: Floats) -> u32 {
        (0..WIDTH).fold(0, |bits, i| bits | u32::from(a[i] <= b[i]) << i)
    }

    #[inline(always)]
    fn reduce(self, a: Floats, combine: impl Fn(Self, Floats, Floats) -> Floats) -> f32 {
        let a = combine(self, a, from_fn(|i| a[i ^ 4]));
        let a = combine(self, a, from_fn(|i| a[i ^ 2]));
        combine(self, a, from_fn(|i| a[i ^ 1]))[0]
    }

    #[inline(always)]
    fn round(self, a: Floats) -> Words {
        // Adding this to a float below 2²² leaves the nearest whole number in the low bits.
        const ROUNDER: f32 = (3 << 22) as f32;
        a.map(|x| (x + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()))
    }

    #[inline(always)]
    fn signed_to_floats(self, a: Words) -> Floats {
        a.map(|word| word as i32 as f32)
    }

    #[inline(always)]
    fn narrow(self, a: Words) -> [u32; 2] {
        from_fn(|half| u32::from_le_bytes(from_fn(|i| a[4 * half + i] as u8)))
    }

    #[inline(always)]
    fn add_dots(self, sums: Words, unsigned: &Lanes, signed: u32) -> Words {
        let factors = signed.to_le_bytes().map(|byte| i32::from(byte as i8));
        let product = |word: u32, byte: usize| (word >> (8 * byte) & 0xff) as i32 * factors[byte];
        let dot = |word| product(word, 0) + product(word, 1) + product(word, 2) + product(word, 3);
        from_fn(|i| sums[i].wrapping_add_signed(dot(unsigned.0[i])))
    }

    #[inline(always)]
    fn min_words(self, a: Words, b: Words) -> Words {
        from_fn(|i| a[i].min(b[i]))
    }

    #[inline(always)]
    fn max_words(self, a: Words, b: Words) -> Words {
        from_fn(|i| a[i].max(b[i]))
    }

    #[inline(always)]
    fn shift(self, a: Words) -> Words {
        from_fn(|i| if i == 0 { 0 } else { a[i - 1] })
    }

    #[inline(always)]
    fn tag_lanes(self, a: Words) -> Words {
        from_fn(|i| a[i] & !7 | i as u32)
    }

    #[inline(always)]
    fn take_least(self, a: &mut Words) -> u32 {
        let least = a.iter().copied().fold(u32::MAX, u32::min);
        *a = a.map(|word| if word == least { u32::MAX } else { word });
        least
    }

    #[inline(always)]
    fn look_up(self, table: &[Lanes], places: &[u16; WIDTH]) -> Floats {
        places.map(|place| table[usize::from(place) / WIDTH].get(usize::from(place) % WIDTH))
    }
}
