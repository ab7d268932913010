//! Counts the deflate symbols of *tokens* (literals and matches). The counts predict a block's Huffman codes, and so
//! how many bits each token takes.

use super::super::alphabet::{DISTANCE_SYMBOLS, FIRST_LENGTH_SYMBOL, LITLEN_SYMBOLS, distance_symbol, length_index};
use super::search::Token;

/// How often each symbol occurs.
pub struct Counts {
    pub litlen: [u32; LITLEN_SYMBOLS],
    pub distance: [u32; DISTANCE_SYMBOLS],
}

impl Counts {
    pub const ZERO: Self = Self {
        litlen: [0; _],
        distance: [0; _],
    };

    /// Counts `token`, which starts with `byte`. `is_odd` is for a length of 258 that is written with symbol 284, not
    /// 285.
    #[inline(always)]
    pub fn add(&mut self, token: Token, byte: u8, is_odd: bool) {
        if token.is_match() {
            self.litlen[FIRST_LENGTH_SYMBOL + length_index(token.length) - usize::from(is_odd)] += 1;
            self.distance[distance_symbol(token.distance)] += 1;
        } else {
            self.litlen[usize::from(byte)] += 1;
        }
    }
}
