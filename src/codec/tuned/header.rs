//! The bytes that start a stream, and the memory that they ask for.

use super::blend::Blend;
use super::recipe::{Content, RECIPES, Recipe};
use super::slots::BUCKET_BYTES;
use super::vocabulary::MAX_LISTING_BYTES;
use super::{Preset, high_order, matching, tweedie};
use crate::codec::CodecError;
use std::ops::RangeInclusive;

/// A first byte that says the block follows as it is. Any other is one more than the index of a recipe.
pub const STORED: u8 = 0;

const BUCKET_BITS: RangeInclusive<u32> = 8..=23;
const MAX_MATCH_BITS: u32 = 23;
const BUCKET_BITS_MASK: u8 = 0x1f;
const HAS_LISTING: u8 = 0x20;
const HAS_RECORD_LEN: u8 = 0x40;
const RESERVED: u8 = 0x80;
pub const DEFAULT_RECORD_LEN: usize = 4;
const SPARSENESS: u32 = 2;

/// Covers a vocabulary at its limits, order 0, and the rounding of each table to pages and huge pages.
const FIXED_BYTES: usize = 1 << 20;
const VOCABULARY_BYTES: usize = 12 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    recipe: usize,
    /// Each table of slots has two to this power buckets.
    pub bucket_bits: u32,
    pub record_len: usize,
    /// The length of the vocabulary's listing. Zero if the symbols are plain bytes.
    pub listing_len: usize,
}

impl Header {
    /// A header with tables to suit `symbol_count` symbols.
    pub fn new(preset: Preset, content: Content, symbol_count: usize) -> Self {
        let suits = |recipe: &Recipe| recipe.preset == preset && recipe.content == content;
        let max_bits = match preset {
            Preset::Tuned => 21,
            Preset::Best => 22,
        };
        Self {
            recipe: RECIPES.iter().rposition(suits).expect("each preset has a recipe for each content"),
            bucket_bits: (symbol_count.max(1).ilog2() + SPARSENESS).clamp(*BUCKET_BITS.start(), max_bits),
            record_len: DEFAULT_RECORD_LEN,
            listing_len: 0,
        }
    }

    /// The parameters with which the listing is coded.
    pub fn of_listing(&self) -> Self {
        Self::new(Preset::Tuned, Content::Listing, self.listing_len)
    }

    pub fn recipe(&self) -> &'static Recipe {
        &RECIPES[self.recipe]
    }

    pub fn match_bits(&self) -> u32 {
        (self.bucket_bits + 1).min(MAX_MATCH_BITS)
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = vec![self.recipe as u8 + 1, self.bucket_bits as u8];
        if self.listing_len > 0 {
            bytes[1] |= HAS_LISTING;
            bytes.extend(&self.listing_len.to_le_bytes()[..3]);
        }
        if self.record_len != DEFAULT_RECORD_LEN {
            bytes[1] |= HAS_RECORD_LEN;
            bytes.extend(&self.record_len.to_le_bytes()[..2]);
        }
        bytes
    }

    /// Takes a header off `stream`. A stored block has none.
    pub fn read(stream: &mut &[u8]) -> Result<Option<Self>, CodecError> {
        let mut number = |len: usize| {
            let bytes = stream.split_off(..len).ok_or(CodecError::Corrupt("the stream's header is cut short"))?;
            Ok(bytes.iter().rev().fold(0, |number, &byte| number << 8 | usize::from(byte)))
        };
        let Some(recipe) = number(1)?.checked_sub(1) else { return Ok(None) };
        if recipe >= RECIPES.len() {
            return Err(CodecError::Unsupported("the block uses an unknown recipe"));
        }
        let options = number(1)? as u8;
        let bucket_bits = u32::from(options & BUCKET_BITS_MASK);
        if options & RESERVED != 0 || !BUCKET_BITS.contains(&bucket_bits) {
            return Err(CodecError::Unsupported("the block uses an unknown option or table size"));
        }
        let listing_len = if options & HAS_LISTING != 0 { number(3)? } else { 0 };
        let record_len = if options & HAS_RECORD_LEN != 0 { number(2)? } else { DEFAULT_RECORD_LEN };
        if listing_len > MAX_LISTING_BYTES || record_len < 2 {
            return Err(CodecError::Corrupt("the stream's header is out of range"));
        }
        Ok(Some(Self { recipe, bucket_bits, record_len, listing_len }))
    }

    /// An upper bound on the model's memory, which does not depend on the block's length.
    pub fn model_bytes(&self) -> u64 {
        let (groups, blend) = match self.recipe().preset {
            Preset::Tuned => (1, Blend::<1, 2>::MEMORY_BYTES),
            Preset::Best => (3, Blend::<3, 5>::MEMORY_BYTES),
        };
        let small =
            blend + tweedie::MEMORY_BYTES + high_order::MEMORY_BYTES + matching::FLAG_MEMORY_BYTES + FIXED_BYTES;
        let own = ((groups * BUCKET_BYTES as u64) << self.bucket_bits) + (4 << self.match_bits()) + small as u64;
        if self.listing_len == 0 { own } else { own.max(self.of_listing().model_bytes()) + VOCABULARY_BYTES as u64 }
    }
}
