//! Vector (SIMD) operations, and the choice of instructions for them at run time.
//!
//! An algorithm is written once as a [`Job`], generic over [`Vector`], and [`Backend::run`] compiles it for each
//! instruction set. Everything that a job calls with vectors must be `#[inline(always)]`, and not a closure:
//! otherwise it is compiled without that set and each operation becomes a call. [`Backend::run_floats`] does
//! the same for a [`FloatJob`], which leaves the vectors to the compiler.
//!
//! The vector types are private and reach a job only after the CPU is checked, which is why their methods are safe.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod baseline;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
mod shuffles;
#[cfg(target_arch = "x86_64")]
mod sse;
#[cfg(test)]
mod tests;
mod vector;

pub use backend::Backend;
pub use baseline::{common_suffix_len, equal_ends, load_alone, prefetch};
#[cfg(test)]
pub use shuffles::PortableShuffles;
pub use shuffles::{FloatJob, LOOK_UP_LANES, Shuffles};
pub use vector::{Job, Lanes, PICK_ZERO, Vector, WideLanes, byte_table};
