//! Small operations that need only the instructions which every CPU of its kind has, so any code may call them.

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

/// How many numbers at the end of the two arrays are equal.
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

/// How many bytes at the start of the two arrays are equal, and how many at the end.
#[inline(always)]
pub fn equal_ends(first: &[u8; 16], second: &[u8; 16]) -> (usize, usize) {
    #[cfg(target_arch = "x86_64")]
    let (start, end) = {
        use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8};
        // SAFETY: every x86-64 CPU has SSE2.
        let equal = unsafe { _mm_movemask_epi8(_mm_cmpeq_epi8(bytemuck::cast(*first), bytemuck::cast(*second))) };
        ((equal as u16).trailing_ones(), (equal as u16).leading_ones())
    };
    #[cfg(not(target_arch = "x86_64"))]
    let (start, end) = {
        let difference = u128::from_le_bytes(*first) ^ u128::from_le_bytes(*second);
        (difference.trailing_zeros() / 8, difference.leading_zeros() / 8)
    };
    (start as usize, end as usize)
}

/// Reads `value` with an instruction of its own. The compiler would join such reads into one vector load from several
/// addresses (a gather), which takes several times as long on CPUs with the microcode fix for gathers.
#[inline(always)]
pub fn load_alone<T: Copy>(value: &T) -> T {
    // SAFETY: a reference is valid to read.
    unsafe { std::ptr::read_volatile(value) }
}
