//! The header of a `tuned` or `best` stream: the number of its recipe (the model's settings for one kind of data), the
//! size of its tables, and the lengths that the decoder needs.

use super::recipe_id::RecipeId;
use crate::codec::CodecError;
use crate::codec::tuned::recipe::{Recipe, Version};
use crate::codec::tuned::symbols::vocabulary::MAX_WORD_LIST_BYTES;
use std::ops::RangeInclusive;

/// A first byte that says the block follows as it is. Any other is the number of a recipe.
pub const STORED: u8 = 0;

pub const BUCKET_BITS: RangeInclusive<u32> = 8..=23;
const BUCKET_BITS_MASK: u8 = 0x1f;
const HAS_WORD_LIST: u8 = 0x20;
const HAS_RECORD_LEN: u8 = 0x40;
const HAS_PARTS: u8 = 0x80;
/// Each part has 16 symbols of padding, so shorter parts would let a header ask for over a quarter more memory.
pub const MIN_PART_LEN: usize = 64;
pub const DEFAULT_RECORD_LEN: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    pub recipe_id: RecipeId,
    /// Each table of counters has `2^bucket_bits` buckets.
    pub bucket_bits: u32,
    /// The length of the data's fixed-size records or rows, by which some features look back.
    pub record_len: usize,
    /// The length of the word list, which is coded before the block and defines the words that are symbols. Zero if the
    /// symbols are just the bytes.
    pub word_list_len: usize,
    /// How many symbols the block has. Only v2 says, and only with a word list.
    pub symbol_count: Option<usize>,
    /// If present, the symbols are cut into parts of this length. Two cursors (positions of coding) take turns on them,
    /// so that one works while the other waits for memory.
    pub part_len: Option<usize>,
}

impl Header {
    /// The parameters with which the word list is coded. The stream does not hold them, so they can never change.
    pub fn of_word_list(&self) -> Self {
        let bits = self.word_list_len.next_power_of_two().ilog2();
        let bucket_bits = (bits + 2).min(18).max(bits.saturating_sub(1)).max(*BUCKET_BITS.start());
        Self {
            recipe_id: RecipeId::WORD_LIST,
            bucket_bits,
            record_len: DEFAULT_RECORD_LEN,
            word_list_len: 0,
            symbol_count: None,
            part_len: None,
        }
    }

    pub fn recipe(&self) -> &'static Recipe {
        self.recipe_id.recipe()
    }

    /// The match layer's hash table has `2^match_bits` entries.
    pub fn match_bits(&self) -> u32 {
        self.bucket_bits - 1
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let mut bytes = vec![self.recipe_id.number(), self.bucket_bits as u8];
        if self.word_list_len > 0 {
            bytes[1] |= HAS_WORD_LIST;
            bytes.extend(&self.word_list_len.to_le_bytes()[..3]);
        }
        if self.record_len != DEFAULT_RECORD_LEN {
            bytes[1] |= HAS_RECORD_LEN;
            bytes.extend(&self.record_len.to_le_bytes()[..2]);
        }
        if let Some(count) = self.symbol_count {
            bytes.extend(&count.to_le_bytes()[..4]);
        }
        if let Some(len) = self.part_len {
            bytes[1] |= HAS_PARTS;
            bytes.extend(&len.to_le_bytes()[..3]);
        }
        bytes
    }

    /// Takes a header off the front of `stream`. `None` means that the block is stored.
    pub fn read(stream: &mut &[u8]) -> Result<Option<Self>, CodecError> {
        let recipe_number = take_number(stream, 1)? as u8;
        if recipe_number == STORED {
            return Ok(None);
        }
        let recipe_id =
            RecipeId::from_number(recipe_number).ok_or(CodecError::Unsupported("the block uses an unknown recipe"))?;
        let options = take_number(stream, 1)? as u8;
        let bucket_bits = u32::from(options & BUCKET_BITS_MASK);
        let is_v1 = recipe_id.recipe().version == Version::V1;
        if (is_v1 && options & HAS_PARTS != 0) || !BUCKET_BITS.contains(&bucket_bits) {
            return Err(CodecError::Unsupported(
                "the block uses an unknown option or table size",
            ));
        }
        let mut field = |is_present: bool, len| is_present.then(|| take_number(stream, len)).transpose();
        let word_list_len = field(options & HAS_WORD_LIST != 0, 3)?;
        let record_len = field(options & HAS_RECORD_LEN != 0, 2)?.unwrap_or(DEFAULT_RECORD_LEN);
        let symbol_count = field(word_list_len.is_some() && !is_v1, 4)?;
        let part_len = field(options & HAS_PARTS != 0, 3)?;
        if word_list_len.is_some_and(|len| !(1..=MAX_WORD_LIST_BYTES).contains(&len))
            || record_len < 2
            || part_len.is_some_and(|len| len < MIN_PART_LEN)
        {
            return Err(CodecError::Corrupt("the stream's header is out of range"));
        }
        Ok(Some(Self {
            recipe_id,
            bucket_bits,
            record_len,
            word_list_len: word_list_len.unwrap_or(0),
            symbol_count,
            part_len,
        }))
    }
}

/// Takes a little-endian number of `len` bytes off `stream`.
fn take_number(stream: &mut &[u8], len: usize) -> Result<usize, CodecError> {
    let taken = stream
        .split_off(..len)
        .ok_or(CodecError::Corrupt("the stream's header is cut short"))?;
    let mut bytes = [0; size_of::<usize>()];
    bytes[..len].copy_from_slice(taken);
    Ok(usize::from_le_bytes(bytes))
}
