//! The float shuffles in AVX-512 instructions. Only method `paper` uses them, and gains 7% in speed.

use super::avx2::{self, Avx2Shuffles};
use super::shuffles::{FloatJob, LOOK_UP_LANES, Shuffles, TRANSPOSE_LANES};
use bytemuck::cast;
use std::arch::x86_64::*;

pub fn is_supported() -> bool {
    avx2::is_supported()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512bw")
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512vl,avx512dq,avx512bw")]
pub fn run_floats<J: FloatJob>(job: J) -> J::Output {
    job.run(Avx512Shuffles(Avx2Shuffles::new()))
}

#[derive(Clone, Copy)]
struct Avx512Shuffles(Avx2Shuffles);

impl Shuffles for Avx512Shuffles {
    #[inline(always)]
    fn look_up(self, table: [f32; 8], indices: [u32; LOOK_UP_LANES]) -> [f32; LOOK_UP_LANES] {
        // SAFETY: `self` proves AVX-512F.
        cast(unsafe { _mm512_permutexvar_ps(cast(indices), cast([table; 2])) })
    }

    #[inline(always)]
    fn transpose(self, rows: [[f32; TRANSPOSE_LANES]; 4]) -> [[f32; TRANSPOSE_LANES]; 4] {
        self.0.transpose(rows)
    }
}
