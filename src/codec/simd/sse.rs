//! The vector operations in SSE4.1 instructions, for x86 CPUs without AVX2. Two registers hold a vector. It has 16
//! lanes of 16 bits or, for the `wide_` methods, 8 of 32. `vector.rs` says what each operation does.

use super::vector::{Job, Lanes, Vector, WideLanes, casts, check_factors, check_indices};
use bytemuck::cast;
use std::arch::x86_64::*;

pub fn is_supported() -> bool {
    is_x86_feature_detected!("sse4.1")
}

#[target_feature(enable = "sse4.1")]
pub fn run<J: Job>(job: J) -> J::Output {
    job.run::<Sse>()
}

#[derive(Clone, Copy)]
struct Sse([__m128i; 2]);

macro_rules! binary {
    ($($(#[check($check:ident)])? $method:ident => $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            $($check(self, other);)?
            // SAFETY: this type is used only under `run`, which has the instructions.
            Self(unsafe { [$intrinsic(self.0[0], other.0[0]), $intrinsic(self.0[1], other.0[1])] })
        }
    )*};
}

macro_rules! shifts {
    ($($method:ident => $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, bits: u32) -> Self {
            let bits = cast([bits, 0, 0, 0]);
            // SAFETY: this type is used only under `run`, which has the instructions.
            Self(unsafe { [$intrinsic(self.0[0], bits), $intrinsic(self.0[1], bits)] })
        }
    )*};
}

impl Vector for Sse {
    casts!();

    // `check_factors` and `check_indices` run in debug builds only. They panic on the inputs for which CPUs disagree:
    // -32768 × -32768, and a byte index with any of bits 4 to 6 set.
    binary! {
        and => _mm_and_si128,
        or => _mm_or_si128,
        xor => _mm_xor_si128,
        add => _mm_add_epi16,
        sub => _mm_sub_epi16,
        add_saturating => _mm_adds_epi16,
        min => _mm_min_epi16,
        max => _mm_max_epi16,
        greater => _mm_cmpgt_epi16,
        wide_add => _mm_add_epi32,
        wide_mul => _mm_mullo_epi32,
        wide_equal => _mm_cmpeq_epi32,
        wide_greater => _mm_cmpgt_epi32,
        #[check(check_factors)] scale => _mm_mulhrs_epi16,
        #[check(check_indices)] pick_bytes => _mm_shuffle_epi8,
    }

    shifts! {
        shift_left => _mm_sll_epi16,
        shift_right => _mm_sra_epi16,
        wide_shift_left => _mm_sll_epi32,
        wide_shift_right => _mm_srl_epi32,
    }

    #[inline(always)]
    fn splat_bytes(table: [u8; 16]) -> Self {
        Self(cast([table; 2]))
    }

    #[inline(always)]
    fn wide_signs(self) -> u32 {
        // SAFETY: this type is used only under `run`, which has the instructions.
        unsafe { (_mm_movemask_ps(cast(self.0[0])) | _mm_movemask_ps(cast(self.0[1])) << 4) as u32 }
    }
}
