//! A small vocabulary of 256-bit integer operations, and the choice of instructions for it at run time.
//!
//! An algorithm is written once as a [`Job`], generic over [`Vector`], and [`Backend::run`] compiles it for each
//! instruction set. Everything that a job calls with vectors must be `#[inline(always)]`, and not a closure:
//! otherwise it is compiled without that set and each operation becomes a call. [`Backend::run_floats`] does
//! the same for a [`FloatJob`], which leaves the vectors to the compiler.
//!
//! The vector types are private and reach a job only after the CPU is checked, which is why their methods are safe.

/// The methods of [`Vector`] that only reinterpret bits, for a type that wraps 32 bytes of registers.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
macro_rules! casts {
    () => {
        #[inline(always)]
        fn load(lanes: &Lanes) -> Self {
            Self(bytemuck::cast(*lanes))
        }

        #[inline(always)]
        fn lanes(self) -> Lanes {
            bytemuck::cast(self.0)
        }

        #[inline(always)]
        fn from_wide(lanes: WideLanes) -> Self {
            Self(bytemuck::cast(lanes))
        }

        #[inline(always)]
        fn wide_lanes(self) -> WideLanes {
            bytemuck::cast(self.0)
        }

        #[inline(always)]
        fn splat(value: i16) -> Self {
            Self(bytemuck::cast([value; 16]))
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
mod portable;
mod shuffles;
#[cfg(target_arch = "x86_64")]
mod sse;
#[cfg(test)]
mod tests;

pub use shuffles::{FloatJob, LOOK_UP_LANES, PortableShuffles, Shuffles, load_alone};

use bytemuck::{Pod, Zeroable};

/// A vector in memory, as 16 lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Lanes(pub [i16; 16]);

/// A vector in memory, as 8 wide lanes. Wide lane `k` has lane `2k` as its low half and `2k + 1` as its high half.
pub type WideLanes = [u32; 8];

/// The bit that makes an index for [`Vector::pick_bytes`] pick zero.
pub const PICK_ZERO: u8 = 0x80;

/// 16 lanes of `i16` or, for the `wide` methods, 8 of `u32`. Comparisons give all ones for true.
pub trait Vector: Copy {
    fn load(lanes: &Lanes) -> Self;
    fn lanes(self) -> Lanes;
    fn splat(value: i16) -> Self;
    /// A table for [`Self::pick_bytes`], in both halves.
    fn splat_bytes(table: [u8; 16]) -> Self;

    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;

    /// Wraps on overflow.
    fn add(self, other: Self) -> Self;
    /// Wraps on overflow.
    fn sub(self, other: Self) -> Self;
    fn add_saturating(self, other: Self) -> Self;
    /// `(self * other + 16384) >> 15`. CPUs disagree on -32768 × -32768, so that must not occur.
    fn scale(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn greater(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    /// Keeps the sign.
    fn shift_right(self, bits: u32) -> Self;
    /// Replaces each byte of `indices` with that byte of the same 16-byte half of `self`. An index is below 16, or
    /// is such a one plus [`PICK_ZERO`]; CPUs disagree on most others.
    fn pick_bytes(self, indices: Self) -> Self;

    fn from_wide(lanes: WideLanes) -> Self;
    fn wide_lanes(self) -> WideLanes;
    /// Wraps on overflow.
    fn wide_add(self, other: Self) -> Self;
    /// Wraps on overflow.
    fn wide_mul(self, other: Self) -> Self;
    fn wide_equal(self, other: Self) -> Self;
    /// Compares as signed numbers.
    fn wide_greater(self, other: Self) -> Self;
    fn wide_shift_left(self, bits: u32) -> Self;
    /// Shifts in zeros.
    fn wide_shift_right(self, bits: u32) -> Self;
    /// Bit `k` is the top bit of wide lane `k`.
    fn wide_signs(self) -> u32;

    #[inline(always)]
    fn wide_splat(value: u32) -> Self {
        Self::from_wide([value; 8])
    }

    /// [`Self::wide_lanes`] by way of memory: eight loads are faster than the extractions that a compiler picks.
    #[inline(always)]
    fn spilled(self) -> WideLanes {
        std::hint::black_box(self.wide_lanes())
    }

    /// The size of each lane, less one if it is negative: flipping the bits cannot overflow as negating can.
    #[inline(always)]
    fn magnitude(self) -> Self {
        self.xor(self.shift_right(15))
    }

    /// Whether the top bit of any lane is set.
    #[inline(always)]
    fn has_any_sign(self) -> bool {
        self.or(self.wide_shift_left(16)).wide_signs() != 0
    }

    /// `self` without the bits of `other`.
    #[inline(always)]
    fn without(self, other: Self) -> Self {
        self.and(other.xor(Self::splat(-1)))
    }
}

/// A 16-entry table for [`Vector::pick_bytes`], in both halves of a vector.
pub const fn byte_table(entries: [u8; 16]) -> Lanes {
    let mut lanes = [0; 16];
    let mut lane = 0;
    while lane < 16 {
        lanes[lane] = i16::from_le_bytes([entries[lane % 8 * 2], entries[lane % 8 * 2 + 1]]);
        lane += 1;
    }
    Lanes(lanes)
}

/// Starts loading the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    let address = address.cast::<i8>();
    // SAFETY: every x86-64 CPU has SSE, and a prefetch changes nothing that a program can see.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(address, std::arch::x86_64::_MM_HINT_T0);
    }
    // SAFETY: a prefetch changes nothing that a program can see.
    #[cfg(target_arch = "aarch64")]
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

/// How many of the last numbers agree. It uses only instructions that every CPU of its kind has.
#[inline(always)]
pub fn common_suffix_len(first: &[u16; 16], second: &[u16; 16]) -> u32 {
    // SAFETY: every x86-64 CPU has SSE2.
    #[cfg(target_arch = "x86_64")]
    let differences = unsafe {
        use std::arch::x86_64::{__m128i, _mm_cmpeq_epi16, _mm_movemask_epi8, _mm_packs_epi16};
        let [first, second]: [[__m128i; 2]; 2] = bytemuck::cast([*first, *second]);
        let equal = _mm_packs_epi16(
            _mm_cmpeq_epi16(first[0], second[0]),
            _mm_cmpeq_epi16(first[1], second[1]),
        );
        !_mm_movemask_epi8(equal) as u16
    };
    #[cfg(not(target_arch = "x86_64"))]
    let differences = (0..16).fold(0, |bits, index| {
        bits | u16::from(first[index] != second[index]) << index
    });
    differences.leading_zeros()
}

/// Work that is generic over the vector type. `run` must be `#[inline(always)]`.
pub trait Job {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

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
            (InstructionSet::Sse41, sse::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx2, avx2::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (InstructionSet::Avx512, avx512::is_supported()),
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
            InstructionSet::Portable => portable::run(job),
            // SAFETY: only `available` makes this value, after checking the CPU.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Sse41 => unsafe { sse::run(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 | InstructionSet::Avx512 => unsafe { avx2::run(job) },
            // SAFETY: as above.
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            InstructionSet::Neon => unsafe { neon::run(job) },
        }
    }

    pub fn run_floats<J: FloatJob>(self, job: J) -> J::Output {
        match self.0 {
            // SAFETY: only `available` makes this value, after checking the CPU.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { avx2::run_floats(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { avx512::run_floats(job) },
            _ => job.run(PortableShuffles),
        }
    }
}

/// In debug builds, rules out the one product on which CPUs disagree: -32768 × -32768.
#[inline(always)]
fn check_factors<V: Vector>(left: V, right: V) {
    if cfg!(debug_assertions) {
        assert_no_sign(V::splat(-i16::MAX).greater(left.max(right)));
    }
}

/// In debug builds, rules out the indices on which CPUs disagree: those with any of bits 4 to 6 set.
#[inline(always)]
fn check_indices<V: Vector>(_table: V, indices: V) {
    if cfg!(debug_assertions) {
        assert_no_sign(indices.and(V::splat(0x7070)).greater(V::splat(0)));
    }
}

#[inline(always)]
fn assert_no_sign<V: Vector>(faults: V) {
    assert!(!faults.has_any_sign(), "CPUs disagree on this vector operation");
}
