//! AVX2, with the fused multiply-add and the bit instructions that came with it, and optionally
//! AVX-512's dot product of bytes, on vectors of the same width.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Lanes, Vectors, WIDTH};

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Avx2<const VNNI: bool>(());

impl<const VNNI: bool> Avx2<VNNI> {
    pub fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        let has_vnni = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vnni");
        (is_present && (has_vnni || !VNNI)).then_some(Self(()))
    }
}

/// Intrinsics that read and write no memory, in a method of `Avx2`.
macro_rules! registers {
    ($($body:tt)+) => {
        // SAFETY: only `detect` makes an `Avx2`, so the processor has these instructions.
        unsafe { $($body)+ }
    };
}

impl<const VNNI: bool> Vectors for Avx2<VNNI> {
    type Floats = __m256;
    type Words = __m256i;

    #[inline(always)]
    fn call<T>(self, body: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2")]
        fn with_avx2<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,avx512f,avx512vl,avx512vnni")]
        fn with_vnni<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        // SAFETY: only `detect` makes an `Avx2`, so the processor has these instructions.
        unsafe {
            if VNNI {
                with_vnni(body)
            } else {
                with_avx2(body)
            }
        }
    }

    #[inline(always)]
    fn words(self, lanes: &Lanes) -> __m256i {
        // SAFETY: both types are 32 bytes, and any bits are valid in either.
        unsafe { transmute::<Lanes, __m256i>(*lanes) }
    }

    #[inline(always)]
    fn store(self, a: __m256i) -> Lanes {
        // SAFETY: both types are 32 bytes, and any bits are valid in either.
        unsafe { transmute::<__m256i, Lanes>(a) }
    }

    #[inline(always)]
    fn as_floats(self, bits: __m256i) -> __m256 {
        registers!(_mm256_castsi256_ps(bits))
    }

    #[inline(always)]
    fn to_bits(self, a: __m256) -> __m256i {
        registers!(_mm256_castps_si256(a))
    }

    #[inline(always)]
    fn add(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_add_ps(a, b))
    }

    #[inline(always)]
    fn sub(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_sub_ps(a, b))
    }

    #[inline(always)]
    fn mul(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_mul_ps(a, b))
    }

    #[inline(always)]
    fn mul_add(self, a: __m256, b: __m256, c: __m256) -> __m256 {
        registers!(_mm256_fmadd_ps(a, b, c))
    }

    #[inline(always)]
    fn min(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_min_ps(a, b))
    }

    #[inline(always)]
    fn max(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_max_ps(a, b))
    }

    #[inline(always)]
    fn at_most(self, a: __m256, b: __m256) -> u32 {
        registers!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(a, b)) as u32)
    }

    #[inline(always)]
    fn reduce(self, a: __m256, combine: impl Fn(Self, __m256, __m256) -> __m256) -> f32 {
        let a = combine(self, a, registers!(_mm256_permute2f128_ps::<1>(a, a)));
        let a = combine(self, a, registers!(_mm256_permute_ps::<0b01_00_11_10>(a)));
        let a = combine(self, a, registers!(_mm256_permute_ps::<0b10_11_00_01>(a)));
        registers!(_mm256_cvtss_f32(a))
    }

    #[inline(always)]
    fn round(self, a: __m256) -> __m256i {
        registers!(_mm256_cvtps_epi32(a))
    }

    #[inline(always)]
    fn signed_to_floats(self, a: __m256i) -> __m256 {
        registers!(_mm256_cvtepi32_ps(a))
    }

    #[inline(always)]
    fn narrow(self, a: __m256i) -> [u32; 2] {
        let bytes = registers! {
            let halves = _mm_packs_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a));
            _mm_cvtsi128_si64(_mm_packs_epi16(halves, halves))
        };
        [bytes as u32, (bytes >> 32) as u32]
    }

    #[inline(always)]
    fn add_dots(self, sums: __m256i, unsigned: &Lanes, signed: u32) -> __m256i {
        if VNNI {
            let (unsigned, signed) = (self.words(unsigned), self.splat_word(signed));
            return registers!(_mm256_dpbusd_epi32(sums, unsigned, signed));
        }
        registers! {
            // A pair of products is at most 2 × 255 × 64, so it does not saturate.
            let pairs = _mm256_maddubs_epi16(self.words(unsigned), self.splat_word(signed));
            _mm256_add_epi32(sums, _mm256_madd_epi16(pairs, _mm256_set1_epi16(1)))
        }
    }

    #[inline(always)]
    fn min_words(self, a: __m256i, b: __m256i) -> __m256i {
        registers!(_mm256_min_epu32(a, b))
    }

    #[inline(always)]
    fn max_words(self, a: __m256i, b: __m256i) -> __m256i {
        registers!(_mm256_max_epu32(a, b))
    }

    #[inline(always)]
    fn shift(self, a: __m256i) -> __m256i {
        registers! {
            let raised_half = _mm256_permute2x128_si256::<0x08>(a, a);
            _mm256_alignr_epi8::<12>(a, raised_half)
        }
    }

    #[inline(always)]
    fn tag_lanes(self, a: __m256i) -> __m256i {
        registers! {
            let cleared = _mm256_andnot_si256(_mm256_set1_epi32(7), a);
            _mm256_or_si256(cleared, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
        }
    }

    #[inline(always)]
    fn take_least(self, a: &mut __m256i) -> u32 {
        registers! {
            let least = _mm256_min_epu32(*a, _mm256_permute2x128_si256::<1>(*a, *a));
            let least = _mm256_min_epu32(least, _mm256_shuffle_epi32::<0b01_00_11_10>(least));
            let least = _mm256_min_epu32(least, _mm256_shuffle_epi32::<0b10_11_00_01>(least));
            *a = _mm256_or_si256(*a, _mm256_cmpeq_epi32(*a, least));
            _mm256_cvtsi256_si32(least) as u32
        }
    }

    #[inline(always)]
    fn look_up(self, table: &[Lanes], places: &[u16; WIDTH]) -> __m256 {
        let places = self.words(&Lanes(places.map(u32::from)));
        // A gather would be slower than a shuffle of each vector.
        registers! {
            let mut found = _mm256_permutevar8x32_ps(self.load(&table[0]), places);
            for (number, lanes) in table.iter().enumerate().skip(1) {
                let here = _mm256_permutevar8x32_ps(self.load(lanes), places);
                let numbers = _mm256_srli_epi32::<3>(places);
                let is_here = _mm256_cmpeq_epi32(numbers, self.splat_word(number as u32));
                found = _mm256_blendv_ps(found, here, self.as_floats(is_here));
            }
            found
        }
    }
}
