//! The header of a `paper` stream, which gives the size of each table, and the memory that those sizes take.

use super::contexts::{Contexts, DENSE_CONTEXTS, DenseContext};
use super::matches::CONTEXT_LENGTHS;
use super::trie::{TrieNode, TrieSize};
use super::tweedie::{ENTRIES, Score};
use super::words::Words;
use crate::codec::CodecError;
use std::ops::RangeInclusive;

pub const HEADER_BYTES: usize = 3;

/// The sizes that a decoder accepts. A full context trie is cleared, which writes a megabyte. The smallest size still
/// holds the contexts of thousands of bytes, so that no header can make that happen all the time.
const CONTEXT_BITS: RangeInclusive<u8> = 14..=26;
const WORD_BITS: RangeInclusive<u8> = 8..=24;
const MATCH_BITS: RangeInclusive<u8> = 8..=26;

/// The most that this encoder asks for: 576, 36 and 80 MiB, which keeps a thread under 1 GiB.
const MAX_CHOSEN: Parameters = Parameters {
    context_bits: 24,
    word_bits: 20,
    match_bits: 22,
};
/// In this many bytes at a block's start nearly every context is new, so they get more room for each byte.
const SHORT_BLOCK_BYTES: usize = 1 << 17;
/// A trie has room for this many entries (slots), times two to the power of its bits.
const SLOT_FACTOR: usize = 3;
/// The room that it takes to align a table to a huge page.
const TABLE_SLACK_BYTES: usize = 2 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    pub context_bits: u8,
    pub word_bits: u8,
    pub match_bits: u8,
}

impl Parameters {
    /// Table sizes that text of `len` bytes does not fill, as far as memory allows.
    pub fn for_len(len: usize) -> Self {
        let start = len.min(SHORT_BLOCK_BYTES);
        let bits = |wanted: usize, allowed: RangeInclusive<u8>, most: u8| {
            (wanted.next_power_of_two().ilog2() as u8).clamp(*allowed.start(), most)
        };
        Self {
            // Text takes about three slots a byte, and slots that are never used take no memory.
            context_bits: bits(
                (len + 4 * start) / SLOT_FACTOR * 4,
                CONTEXT_BITS,
                MAX_CHOSEN.context_bits,
            ),
            word_bits: bits(len / 4 + start, WORD_BITS, MAX_CHOSEN.word_bits),
            match_bits: bits(len / 4 + start, MATCH_BITS, MAX_CHOSEN.match_bits),
        }
    }

    /// Reads the header at the start of `stream`.
    pub fn read(stream: &[u8]) -> Result<Self, CodecError> {
        let &[context_bits, word_bits, match_bits, ..] = stream else {
            return Err(CodecError::Corrupt("the stream's header is cut short"));
        };
        if !(CONTEXT_BITS.contains(&context_bits) && WORD_BITS.contains(&word_bits) && MATCH_BITS.contains(&match_bits))
        {
            return Err(CodecError::Unsupported("the block uses an unknown table size"));
        }
        Ok(Self {
            context_bits,
            word_bits,
            match_bits,
        })
    }

    pub fn header(self) -> [u8; HEADER_BYTES] {
        [self.context_bits, self.word_bits, self.match_bits]
    }

    pub fn context_trie_size(self) -> TrieSize {
        Contexts::trie_size(SLOT_FACTOR << self.context_bits)
    }

    pub fn word_trie_size(self) -> TrieSize {
        Words::trie_size(SLOT_FACTOR << self.word_bits)
    }

    /// The most memory that tables of these sizes take.
    pub fn table_bytes(self) -> u64 {
        fn bytes<T>(len: usize) -> u64 {
            len as u64 * size_of::<T>() as u64 + TABLE_SLACK_BYTES as u64
        }
        bytes::<DenseContext>(DENSE_CONTEXTS)
            + bytes::<TrieNode>(self.context_trie_size().slots())
            + bytes::<TrieNode>(self.word_trie_size().slots())
            + bytes::<u32>(CONTEXT_LENGTHS.len() << self.match_bits)
            + bytes::<Score>(ENTRIES)
            + bytes::<i32>(ENTRIES)
    }
}
