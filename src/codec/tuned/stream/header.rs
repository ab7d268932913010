//! The bytes that start a stream, and the memory that they ask for.

use super::blend::Blend;
use super::high_order::HighOrder;
use super::recipe::{BEST_GROUPS, BEST_SETS, Content, RECIPES, Recipe, TUNED_GROUPS, TUNED_SETS};
use super::slots::BUCKET_BYTES;
use super::vocabulary::MAX_LISTING_BYTES;
use super::{Preset, shortcut, tweedie};
use crate::codec::CodecError;
use crate::codec::table::mapped_bytes;
use std::ops::RangeInclusive;

/// A first byte that says the block follows as it is. Any other is one more than the index of a recipe.
pub const STORED: u8 = 0;

const BUCKET_BITS: RangeInclusive<u32> = 8..=23;
const BUCKET_BITS_MASK: u8 = 0x1f;
const HAS_LISTING: u8 = 0x20;
const HAS_RECORD_LEN: u8 = 0x40;
const RESERVED: u8 = 0x80;
pub const DEFAULT_RECORD_LEN: usize = 4;
/// Up to this size a table has four times the usual room, which gains 3% on short text and costs little.
const ROOMY_BITS: u32 = 18;

/// Covers order 0, plain bytes' trees, and the rounding of each table to pages.
const SMALL_TABLE_BYTES: usize = 512 << 10;
/// Covers a vocabulary at its limits, with its listing and the index that reads it.
pub const VOCABULARY_BYTES: usize = 12 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub recipe_index: usize,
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
        // Half a bucket a symbol costs 0.4% in size, and is a fifth faster while it keeps the table in the cache.
        let (thrift, max_bits) = match preset {
            Preset::Tuned => (1, 21),
            Preset::Best => (0, 23),
        };
        let bits = symbol_count.next_power_of_two().ilog2();
        let roomy_bits = (bits + 2).min(ROOMY_BITS);
        Self {
            recipe_index: RECIPES.iter().position(suits).expect("each preset has a recipe for each content"),
            bucket_bits: bits.saturating_sub(thrift).max(roomy_bits).clamp(*BUCKET_BITS.start(), max_bits),
            record_len: DEFAULT_RECORD_LEN,
            listing_len: 0,
        }
    }

    /// The parameters with which the listing is coded. The stream does not hold them, so they can never change.
    pub fn of_listing(&self) -> Self {
        let bits = self.listing_len.next_power_of_two().ilog2();
        let bucket_bits = (bits + 2).min(18).max(bits.saturating_sub(1)).max(*BUCKET_BITS.start());
        Self { bucket_bits, ..Self::new(Preset::Tuned, Content::Listing, 0) }
    }

    pub fn recipe(&self) -> &'static Recipe {
        &RECIPES[self.recipe_index]
    }

    pub fn match_bits(&self) -> u32 {
        self.bucket_bits - 1
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = vec![self.recipe_index as u8 + 1, self.bucket_bits as u8];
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
        if listing_len > MAX_LISTING_BYTES || (listing_len == 0 && options & HAS_LISTING != 0) || record_len < 2 {
            return Err(CodecError::Corrupt("the stream's header is out of range"));
        }
        Ok(Some(Self { recipe_index: recipe, bucket_bits, record_len, listing_len }))
    }

    /// An upper bound on the model's memory, which does not depend on the block's length.
    pub fn model_bytes(&self) -> u64 {
        let (groups, blend) = match self.recipe().preset {
            Preset::Tuned => (TUNED_GROUPS, Blend::<TUNED_GROUPS, TUNED_SETS>::MEMORY_BYTES),
            Preset::Best => (BEST_GROUPS, Blend::<BEST_GROUPS, BEST_SETS>::MEMORY_BYTES),
        };
        let small = blend
            + tweedie::MEMORY_BYTES
            + HighOrder::memory_bytes(self.bucket_bits)
            + shortcut::MEMORY_BYTES
            + SMALL_TABLE_BYTES;
        let slots = groups * mapped_bytes(BUCKET_BYTES << self.bucket_bits);
        let own = (slots + mapped_bytes(size_of::<u32>() << self.match_bits()) + small) as u64;
        if self.listing_len == 0 { own } else { own.max(self.of_listing().model_bytes()) + VOCABULARY_BYTES as u64 }
    }
}
