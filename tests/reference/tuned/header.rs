//! tuned.md: "Header".

use super::recipes::{LAST_RECIPE, WORD_LISTS, version_of};
use super::step::Version;
use crate::notation::{Fields, Result, damaged_unless, too_new_unless};

pub const HAS_WORD_LIST: u8 = 0x20;
pub const HAS_RECORD_LENGTH: u8 = 0x40;
pub const HAS_PARTS: u8 = 0x80;

const DEFAULT_RECORD_LENGTH: usize = 4;

pub struct Header {
    pub recipe: u8,
    pub bits: u32,
    pub word_list_length: Option<usize>,
    pub record_length: usize,
    /// `C`, which only v2 uses.
    pub symbol_count: usize,
    pub part_length: Option<usize>,
}

impl Header {
    /// Reads the header of a stream that is not stored and decodes to `length` bytes.
    pub fn read(fields: &mut Fields, length: usize) -> Result<Header> {
        let recipe = fields.u8()?;
        too_new_unless(recipe <= LAST_RECIPE, "recipe")?;
        let is_v2 = version_of(recipe) == Version::V2;
        let options = fields.u8()?;
        let (bits, has) = (u32::from(options & 31), |option| options & option != 0);
        too_new_unless((is_v2 || !has(HAS_PARTS)) && (8..=23).contains(&bits), "options")?;

        let mut field = |is_there: bool, bytes| {
            is_there
                .then(|| fields.little_endian(bytes).map(|value| value as usize))
                .transpose()
        };
        let header = Header {
            recipe,
            bits,
            word_list_length: field(has(HAS_WORD_LIST), 3)?,
            record_length: field(has(HAS_RECORD_LENGTH), 2)?.unwrap_or(DEFAULT_RECORD_LENGTH),
            symbol_count: field(has(HAS_WORD_LIST) && is_v2, 4)?.unwrap_or(length),
            part_length: field(has(HAS_PARTS), 3)?,
        };
        damaged_unless(
            header
                .word_list_length
                .is_none_or(|length| (1..=1 << 20).contains(&length)),
            "word list length",
        )?;
        damaged_unless(header.record_length >= 2, "record length")?;
        damaged_unless(header.symbol_count <= length, "symbol count")?;
        damaged_unless(header.part_length.is_none_or(|length| length >= 64), "part length")?;
        Ok(header)
    }

    /// The parameters of the pass that decodes a word list of `length` bytes.
    pub fn of_a_word_list(length: usize) -> Header {
        let b = length.next_power_of_two().ilog2();
        Header {
            recipe: WORD_LISTS,
            bits: b.saturating_sub(1).max((b + 2).min(18)).max(8),
            word_list_length: None,
            record_length: DEFAULT_RECORD_LENGTH,
            symbol_count: length,
            part_length: None,
        }
    }

    pub fn version(&self) -> Version {
        version_of(self.recipe)
    }
}
