//! Counts the symbols of tokens, from which Huffman codes and prices are predicted.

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

    /// Counts `token`, which starts with `byte`.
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
