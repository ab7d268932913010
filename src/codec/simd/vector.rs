//! The trait of 256-bit integer operations that `tuned` is written in. Each back end implements it with the
//! instructions of one kind of CPU, and all give the same results.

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

    /// [`Self::wide_lanes`] by way of memory: storing the vector and loading its eight lanes is faster than extracting
    /// each from the register, as the compiler would.
    #[inline(always)]
    fn spilled(self) -> WideLanes {
        std::hint::black_box(self.wide_lanes())
    }

    /// The absolute value of each lane, less one if it is negative: flipping the bits cannot overflow as negating can.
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

/// Work that is generic over the vector type. `run` must be `#[inline(always)]`.
pub trait Job {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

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
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) use casts;

/// In debug builds, rules out the one product on which CPUs disagree: -32768 × -32768.
#[inline(always)]
pub fn check_factors<V: Vector>(left: V, right: V) {
    if cfg!(debug_assertions) {
        assert_no_sign(V::splat(-i16::MAX).greater(left.max(right)));
    }
}

/// In debug builds, rules out the indices on which CPUs disagree: those with any of bits 4 to 6 set.
#[inline(always)]
pub fn check_indices<V: Vector>(_table: V, indices: V) {
    if cfg!(debug_assertions) {
        assert_no_sign(indices.and(V::splat(0x7070)).greater(V::splat(0)));
    }
}

#[inline(always)]
fn assert_no_sign<V: Vector>(faults: V) {
    assert!(!faults.has_any_sign(), "CPUs disagree on this vector operation");
}
