//! AVX2 with fused multiply-add.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{Lanes, Vectors, WIDTH};

const LANE_BITS: u32 = WIDTH as u32 - 1;
const CACHE_LINE: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(in crate::tree) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let is_present = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        is_present.then_some(Self(()))
    }
}

/// Intrinsics that read and write no memory, in a method of `Avx2`.
macro_rules! registers {
    ($($body:tt)+) => {
        // SAFETY: only `detect` makes an `Avx2`, so the processor has these instructions.
        unsafe { $($body)+ }
    };
}

impl Vectors for Avx2 {
    type Floats = __m256;
    /// The bits of each square, ending in its lane.
    type Queue = __m256i;

    #[inline(always)]
    fn call<T>(self, body: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        // SAFETY: only `detect` makes an `Avx2`, so the processor has these instructions.
        unsafe { with_avx2(body) }
    }

    #[inline(always)]
    fn splat(self, x: f32) -> __m256 {
        registers!(_mm256_set1_ps(x))
    }

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> __m256 {
        // SAFETY: both types are 32 bytes, and any bits are valid in either.
        unsafe { transmute::<Lanes, __m256>(*lanes) }
    }

    #[inline(always)]
    fn to_array(self, a: __m256) -> [f32; WIDTH] {
        // SAFETY: both types are eight floats.
        unsafe { transmute::<__m256, [f32; WIDTH]>(a) }
    }

    #[inline(always)]
    fn sub(self, a: __m256, b: __m256) -> __m256 {
        registers!(_mm256_sub_ps(a, b))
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
    fn add_square(self, sum: __m256, a: __m256) -> __m256 {
        registers!(_mm256_fmadd_ps(a, a, sum))
    }

    #[inline(always)]
    fn shift(self, before: __m256, a: __m256) -> __m256 {
        registers! {
            let rotation = _mm256_setr_epi32(7, 0, 1, 2, 3, 4, 5, 6);
            _mm256_permutevar8x32_ps(_mm256_blend_ps::<0x80>(a, before), rotation)
        }
    }

    #[inline(always)]
    fn at_most(self, a: __m256, limit: f32) -> u32 {
        registers!(_mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(a, self.splat(limit))) as u32)
    }

    #[inline(always)]
    fn queue(self, squares: __m256) -> __m256i {
        registers! {
            let lane_bits = _mm256_set1_epi32(LANE_BITS as i32);
            let rounded = _mm256_andnot_si256(lane_bits, _mm256_castps_si256(squares));
            _mm256_or_si256(rounded, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))
        }
    }

    #[inline(always)]
    fn pop_within(self, queue: &mut __m256i, limit: f32) -> Option<usize> {
        let least = registers! {
            let least = _mm256_min_epu32(*queue, _mm256_permute2x128_si256::<1>(*queue, *queue));
            let least = _mm256_min_epu32(least, _mm256_shuffle_epi32::<0b01_00_11_10>(least));
            let least = _mm256_min_epu32(least, _mm256_shuffle_epi32::<0b10_11_00_01>(least));
            *queue = _mm256_or_si256(*queue, _mm256_cmpeq_epi32(*queue, least));
            _mm256_cvtsi256_si32(least) as u32
        };
        (least <= limit.to_bits() | LANE_BITS).then_some((least & LANE_BITS) as usize)
    }

    #[inline(always)]
    fn prefetch<T: ?Sized>(self, item: &T) {
        let start = std::ptr::from_ref(item).cast::<i8>();
        for offset in (0..size_of_val(item)).step_by(CACHE_LINE) {
            registers!(_mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(offset)));
        }
    }
}
