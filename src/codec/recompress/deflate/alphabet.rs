//! Deflate's limits, and its symbols for match lengths and distances (RFC 1951, section 3.2.5).

pub const WINDOW_BYTES: usize = 1 << 15;
pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
pub const MAX_STORED_BYTES: usize = 0xffff;
pub const MAX_CODE_BITS: usize = 15;

pub const END_OF_BLOCK: usize = 256;
pub const FIRST_LENGTH_SYMBOL: usize = 257;
/// The literal/length symbols that may occur. The fixed code has two more.
pub const LITLEN_SYMBOLS: usize = 286;
/// The distance symbols that may occur. A code may have two more.
pub const DISTANCE_SYMBOLS: usize = 30;

/// Stands for an *odd* match: one of length 258 that is written as symbol 284 with extra bits 31, where the usual way
/// is symbol 285. Both inflate alike, but the stream must come back bit for bit.
pub const ODD_MAX_MATCH: usize = MAX_MATCH + 1;

/// The values that a symbol stands for: the least, and how many extra bits are added to that.
#[derive(Clone, Copy)]
pub struct Range {
    pub base: u16,
    pub extra_bits: u8,
}

/// Indexed by the symbol minus [`FIRST_LENGTH_SYMBOL`].
pub const LENGTHS: [Range; LITLEN_SYMBOLS - FIRST_LENGTH_SYMBOL] = {
    let mut ranges = ranges(MIN_MATCH as u16, 4);
    ranges[28] = Range {
        base: MAX_MATCH as u16,
        extra_bits: 0,
    };
    ranges
};

pub const DISTANCES: [Range; DISTANCE_SYMBOLS] = ranges(1, 2);

/// The ranges of consecutive symbols. The first two groups of `group` symbols have no extra bits, and each later group
/// has one more.
const fn ranges<const N: usize>(mut base: u16, group: usize) -> [Range; N] {
    let mut ranges = [Range { base: 0, extra_bits: 0 }; N];
    let mut index = 0;
    while index < N {
        let extra_bits = (index / group).saturating_sub(1) as u8;
        ranges[index] = Range { base, extra_bits };
        base += 1 << extra_bits;
        index += 1;
    }
    ranges
}

/// The index in [`LENGTHS`] of a match length.
#[inline]
pub fn length_index(length: usize) -> usize {
    let offset = length - MIN_MATCH;
    let extra_bits = (offset | 4).ilog2() as usize - 2;
    4 * extra_bits + (offset >> extra_bits) + usize::from(length == MAX_MATCH)
}

/// The index in [`DISTANCES`] of a match distance.
#[inline]
pub fn distance_symbol(distance: usize) -> usize {
    let offset = distance - 1;
    let extra_bits = (offset | 2).ilog2() as usize - 1;
    2 * extra_bits + (offset >> extra_bits)
}

/// A copy of earlier bytes, and its position among the inflated bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Match {
    pub position: u32,
    /// 3..=258, or [`ODD_MAX_MATCH`].
    pub spelled_length: u16,
    pub distance: u16,
}

impl Match {
    #[inline]
    pub fn new(position: usize, length: usize, distance: usize, is_odd: bool) -> Self {
        Self {
            position: position as u32,
            spelled_length: if is_odd { ODD_MAX_MATCH } else { length } as u16,
            distance: distance as u16,
        }
    }

    #[inline]
    pub fn length(self) -> usize {
        usize::from(self.spelled_length).min(MAX_MATCH)
    }

    #[inline]
    pub fn is_odd(self) -> bool {
        usize::from(self.spelled_length) == ODD_MAX_MATCH
    }

    #[inline]
    pub fn end(self) -> usize {
        self.position as usize + self.length()
    }

    /// The index in [`LENGTHS`] of the symbol that the match is written with.
    #[inline]
    pub fn length_index(self) -> usize {
        length_index(self.length()) - usize::from(self.is_odd())
    }
}
