//! A deflate block's Huffman codes, and how a dynamic block's header writes them (RFC 1951, sections 3.2.2, 3.2.6 and
//! 3.2.7).

use super::alphabet::MAX_CODE_BITS;

/// The *precode* is the Huffman code in which a header writes the other codes' lengths. These are its symbols, in the
/// order in which the header gives their own lengths.
pub const PRECODE_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
pub const MAX_PRECODE_BITS: usize = 7;
pub const MIN_PRECODE_COUNT: usize = 4;
pub const MAX_DISTANCE_COUNT: usize = 32;

pub const REPEAT_PREVIOUS: u8 = 16;
pub const REPEAT_ZERO: u8 = 17;
pub const REPEAT_ZERO_LONG: u8 = 18;

pub const FIXED_DISTANCE_LENGTHS: [u8; 32] = [5; 32];
pub const FIXED_LITLEN_LENGTHS: [u8; 288] = {
    let mut lengths = [8; 288];
    let mut symbol = 144;
    while symbol < 280 {
        lengths[symbol] = if symbol < 256 { 9 } else { 7 };
        symbol += 1;
    }
    lengths
};

/// One symbol of the precode, and how many code lengths it stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Item {
    pub symbol: u8,
    pub count: u8,
}

impl Item {
    /// The least count that `symbol` stands for, and how many extra bits are added to that.
    pub fn range(symbol: u8) -> (u8, u32) {
        match symbol {
            REPEAT_PREVIOUS => (3, 2),
            REPEAT_ZERO => (3, 3),
            REPEAT_ZERO_LONG => (11, 7),
            _ => (1, 0),
        }
    }
}

/// Everything in a dynamic block's header after its first three bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// The literal/length code's lengths, then the distance code's.
    pub lengths: Vec<u8>,
    pub litlen_count: usize,
    /// `lengths`, run-length coded as the header has them.
    pub items: Vec<Item>,
    /// The precode's own code lengths, by symbol.
    pub precode: [u8; PRECODE_ORDER.len()],
    /// How many of the precode's lengths the header writes.
    pub precode_count: usize,
}

impl Header {
    /// The lengths of the literal/length code, and those of the distance code.
    pub fn codes(&self) -> (&[u8], &[u8]) {
        self.lengths.split_at(self.litlen_count)
    }
}

/// How a canonical Huffman code assigns its codewords.
#[derive(Clone)]
pub struct CanonicalCode {
    /// The number of codewords of each length.
    pub counts: [u16; MAX_CODE_BITS + 1],
    /// The first codeword of each length.
    pub firsts: [u16; MAX_CODE_BITS + 1],
    /// Whether every bit string starts with a codeword.
    pub complete: bool,
}

impl CanonicalCode {
    /// `None` if the lengths ask for more codewords than there are.
    pub fn of(lengths: &[u8]) -> Option<Self> {
        let mut counts = [0; MAX_CODE_BITS + 1];
        for &length in lengths.iter().filter(|&&length| length != 0) {
            counts[usize::from(length)] += 1;
        }
        let mut firsts = [0; MAX_CODE_BITS + 1];
        let mut next = 0u32;
        for length in 1..=MAX_CODE_BITS {
            firsts[length] = (2 * next) as u16;
            next = 2 * next + u32::from(counts[length]);
        }
        (next <= 1 << MAX_CODE_BITS).then_some(Self {
            counts,
            firsts,
            complete: next == 1 << MAX_CODE_BITS,
        })
    }
}

/// A codeword in the stream's bit order, which has its first bit lowest.
#[inline]
pub fn reversed(codeword: u16, length: u8) -> u16 {
    codeword.reverse_bits() >> (16 - length)
}
