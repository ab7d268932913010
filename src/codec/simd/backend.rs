//! Finds out at run time which vector instructions the CPU has, and runs a job with them. A *job* is code that is
//! written once and compiled for each instruction set, or *back end*.

use super::shuffles::{FloatJob, PortableShuffles};
use super::vector::Job;

/// Whether SSE4.1 and AVX-512 are compiled in. A debug build of the program leaves them out to build sooner, and falls
/// back on portable code and AVX2. The unit tests have them.
#[cfg(target_arch = "x86_64")]
const HAS_EVERY_SET: bool = cfg!(any(test, not(debug_assertions)));

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Sse41,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(InstructionSet);

impl Backend {
    /// Every back end that runs here, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        let candidates = [
            (InstructionSet::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Sse41, super::sse::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, super::avx2::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx512, super::avx512::is_supported()),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            (InstructionSet::Neon, std::arch::is_aarch64_feature_detected!("neon")),
        ];
        candidates
            .into_iter()
            .filter_map(|(set, supported)| supported.then_some(Self(set)))
    }

    pub fn fastest() -> Self {
        Self::available().last().unwrap_or(Self(InstructionSet::Portable))
    }

    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            // SAFETY: only `available` makes this value, after checking the CPU.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Sse41 if HAS_EVERY_SET => unsafe { super::sse::run(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 | InstructionSet::Avx512 => unsafe { super::avx2::run(job) },
            // SAFETY: as above.
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            InstructionSet::Neon => unsafe { super::neon::run(job) },
            _ => super::portable::run(job),
        }
    }

    pub fn run_floats<J: FloatJob>(self, job: J) -> J::Output {
        match self.0 {
            // SAFETY: only `available` makes this value, after checking the CPU.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 if HAS_EVERY_SET => unsafe { super::avx512::run_floats(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 | InstructionSet::Avx512 => unsafe { super::avx2::run_floats(job) },
            _ => job.run(PortableShuffles),
        }
    }
}
