//! The vector operations in ARM's NEON instructions, where two registers hold a vector. It has 16 lanes of 16 bits or,
//! for the `wide_` methods, 8 of 32. `vector.rs` says what each operation does.

use super::vector::{Job, Lanes, Vector, WideLanes, casts, check_factors, check_indices};
use bytemuck::cast;
use std::arch::aarch64::*;

#[target_feature(enable = "neon")]
pub fn run<J: Job>(job: J) -> J::Output {
    job.run::<Neon>()
}

#[derive(Clone, Copy)]
struct Neon([int16x8_t; 2]);

/// Applies an intrinsic to both halves, viewed as whichever lane type it takes.
macro_rules! halves {
    ($intrinsic:ident, $left:expr, $right:expr) => {{
        let (Neon(left), Neon(right)) = ($left, $right);
        // SAFETY: this type is used only under `run`, which has the instructions.
        Neon(cast(unsafe {
            [
                $intrinsic(cast(left[0]), cast(right[0])),
                $intrinsic(cast(left[1]), cast(right[1])),
            ]
        }))
    }};
}

macro_rules! binary {
    ($($(#[check($check:ident)])? $method:ident => $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            $($check(self, other);)?
            halves!($intrinsic, self, other)
        }
    )*};
}

impl Vector for Neon {
    casts!();

    // `check_factors` and `check_indices` run in debug builds only. They panic on the inputs for which CPUs disagree:
    // -32768 × -32768, and a byte index with any of bits 4 to 6 set.
    binary! {
        and => vandq_s16,
        or => vorrq_s16,
        xor => veorq_s16,
        add => vaddq_s16,
        sub => vsubq_s16,
        add_saturating => vqaddq_s16,
        min => vminq_s16,
        max => vmaxq_s16,
        greater => vcgtq_s16,
        wide_add => vaddq_u32,
        wide_mul => vmulq_u32,
        wide_equal => vceqq_u32,
        wide_greater => vcgtq_s32,
        #[check(check_factors)] scale => vqrdmulhq_s16,
        #[check(check_indices)] pick_bytes => vqtbl1q_u8,
    }

    #[inline(always)]
    fn splat_bytes(table: [u8; 16]) -> Self {
        Self(cast([table; 2]))
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        halves!(vshlq_s16, self, Self::splat(bits as i16))
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        halves!(vshlq_s16, self, Self::splat(-(bits as i16)))
    }

    #[inline(always)]
    fn wide_shift_left(self, bits: u32) -> Self {
        halves!(vshlq_u32, self, Self::wide_splat(bits))
    }

    #[inline(always)]
    fn wide_shift_right(self, bits: u32) -> Self {
        halves!(vshlq_u32, self, Self::wide_splat(bits.wrapping_neg()))
    }

    #[inline(always)]
    fn wide_signs(self) -> u32 {
        let bits = Self::splat(0)
            .wide_greater(self)
            .and(Self::from_wide([1, 2, 4, 8, 16, 32, 64, 128]));
        // SAFETY: this type is used only under `run`, which has the instructions.
        unsafe { vaddvq_u32(vorrq_u32(cast(bits.0[0]), cast(bits.0[1]))) }
    }
}
