//! The vector operations in AVX2 instructions, where one register holds a vector. It has 16 lanes of 16 bits or, for
//! the `wide_` methods, 8 of 32. `vector.rs` says what each operation does.

use super::shuffles::{FloatJob, LOOK_UP_LANES, Shuffles, TRANSPOSE_LANES};
use super::vector::{Job, Lanes, Vector, WideLanes, casts, check_factors, check_indices};
use bytemuck::cast;
use std::arch::x86_64::*;

pub fn is_supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub fn run_floats<J: FloatJob>(job: J) -> J::Output {
    job.run(Avx2Shuffles::new())
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

macro_rules! binary {
    ($($(#[check($check:ident)])? $method:ident => $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            $($check(self, other);)?
            // SAFETY: this type is used only under `run`, which has the instructions.
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    )*};
}

macro_rules! shifts {
    ($($method:ident => $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, bits: u32) -> Self {
            let bits = cast([bits, 0, 0, 0]);
            // SAFETY: this type is used only under `run`, which has the instructions.
            Self(unsafe { $intrinsic(self.0, bits) })
        }
    )*};
}

impl Vector for Avx2 {
    casts!();

    // `check_factors` and `check_indices` run in debug builds only. They panic on the inputs for which CPUs disagree:
    // -32768 × -32768, and a byte index with any of bits 4 to 6 set.
    binary! {
        and => _mm256_and_si256,
        or => _mm256_or_si256,
        xor => _mm256_xor_si256,
        add => _mm256_add_epi16,
        sub => _mm256_sub_epi16,
        add_saturating => _mm256_adds_epi16,
        min => _mm256_min_epi16,
        max => _mm256_max_epi16,
        greater => _mm256_cmpgt_epi16,
        wide_add => _mm256_add_epi32,
        wide_mul => _mm256_mullo_epi32,
        wide_equal => _mm256_cmpeq_epi32,
        wide_greater => _mm256_cmpgt_epi32,
        #[check(check_factors)] scale => _mm256_mulhrs_epi16,
        #[check(check_indices)] pick_bytes => _mm256_shuffle_epi8,
    }

    shifts! {
        shift_left => _mm256_sll_epi16,
        shift_right => _mm256_sra_epi16,
        wide_shift_left => _mm256_sll_epi32,
        wide_shift_right => _mm256_srl_epi32,
    }

    #[inline(always)]
    fn splat_bytes(table: [u8; 16]) -> Self {
        // SAFETY: this type is used only under `run`, which has the instructions.
        Self(unsafe { _mm256_broadcastsi128_si256(cast(table)) })
    }

    #[inline(always)]
    fn wide_signs(self) -> u32 {
        // SAFETY: this type is used only under `run`, which has the instructions.
        unsafe { _mm256_movemask_ps(cast(self.0)) as u32 }
    }
}

#[derive(Clone, Copy)]
pub struct Avx2Shuffles(());

impl Avx2Shuffles {
    /// `target_feature` lets only code that has AVX2 call this, so the value proves that the CPU has it.
    #[target_feature(enable = "avx2")]
    pub fn new() -> Self {
        Self(())
    }
}

impl Shuffles for Avx2Shuffles {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; LOOK_UP_LANES]) -> [f32; LOOK_UP_LANES] {
        let [first, second]: [__m256i; 2] = cast(indices);
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            [
                _mm256_permutevar8x32_ps(cast(table), first),
                _mm256_permutevar8x32_ps(cast(table), second),
            ]
        })
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; TRANSPOSE_LANES]; 4]) -> [[f32; TRANSPOSE_LANES]; 4] {
        let rows: [__m256; 4] = cast(rows);
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            let even_low = _mm256_unpacklo_ps(rows[0], rows[2]);
            let even_high = _mm256_unpackhi_ps(rows[0], rows[2]);
            let odd_low = _mm256_unpacklo_ps(rows[1], rows[3]);
            let odd_high = _mm256_unpackhi_ps(rows[1], rows[3]);
            [
                _mm256_unpacklo_ps(even_low, odd_low),
                _mm256_unpackhi_ps(even_low, odd_low),
                _mm256_unpacklo_ps(even_high, odd_high),
                _mm256_unpackhi_ps(even_high, odd_high),
            ]
        })
    }
}
