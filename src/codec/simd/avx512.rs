//! The AVX2 and AVX-512 copies of the coding loop.

use super::{Job, LANES, Shuffles, WIDE_LANES};
use bytemuck::cast;
use std::arch::x86_64::*;

#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt");
        found.then_some(Self(()))
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
        fn with_avx2<J: Job>(job: J, avx2: Avx2) -> J::Output {
            job.run(avx2)
        }
        // SAFETY: only `detect` makes `self`, after finding these features.
        unsafe { with_avx2(job, self) }
    }
}

impl Shuffles for Avx2 {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; WIDE_LANES]) -> [f32; WIDE_LANES] {
        let [first, second]: [__m256i; 2] = cast(indices);
        // SAFETY: `self` proves AVX2.
        cast(unsafe { [_mm256_permutevar8x32_ps(cast(table), first), _mm256_permutevar8x32_ps(cast(table), second)] })
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; LANES]; 4]) -> [[f32; LANES]; 4] {
        let rows: [__m256; 4] = cast(rows);
        // SAFETY: `self` proves AVX2.
        cast(unsafe {
            let (even_low, even_high) = (_mm256_unpacklo_ps(rows[0], rows[2]), _mm256_unpackhi_ps(rows[0], rows[2]));
            let (odd_low, odd_high) = (_mm256_unpacklo_ps(rows[1], rows[3]), _mm256_unpackhi_ps(rows[1], rows[3]));
            [
                _mm256_unpacklo_ps(even_low, odd_low),
                _mm256_unpackhi_ps(even_low, odd_low),
                _mm256_unpacklo_ps(even_high, odd_high),
                _mm256_unpackhi_ps(even_high, odd_high),
            ]
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Avx512(Avx2);

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512bw");
        Avx2::detect().filter(|_| found).map(Self)
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,avx512f,avx512vl,avx512dq,avx512bw")]
        fn with_avx512<J: Job>(job: J, avx512: Avx512) -> J::Output {
            job.run(avx512)
        }
        // SAFETY: only `detect` makes `self`, after finding these features.
        unsafe { with_avx512(job, self) }
    }
}

impl Shuffles for Avx512 {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; WIDE_LANES]) -> [f32; WIDE_LANES] {
        // SAFETY: `self` proves AVX-512F.
        cast(unsafe { _mm512_permutexvar_ps(cast(indices), cast([table; 2])) })
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; LANES]; 4]) -> [[f32; LANES]; 4] {
        self.0.transpose(rows)
    }
}
