//! tuned.md: "Header".

use super::recipes::{LAST_RECIPE, LISTINGS, edition_of};
use super::step::Edition;
use crate::notation::{Fields, Result, damaged_unless, too_new_unless};

pub const HAS_LISTING: u8 = 0x20;
pub const HAS_RECORD_LENGTH: u8 = 0x40;
pub const HAS_PARTS: u8 = 0x80;

const DEFAULT_RECORD_LENGTH: usize = 4;

pub struct Header {
    pub recipe: u8,
    pub bits: u32,
    pub listing_length: Option<usize>,
    pub record_length: usize,
    /// `C`, which only the second edition uses.
    pub symbol_count: usize,
    pub part_length: Option<usize>,
}

impl Header {
    /// Of a stream that is not stored, and codes `length` bytes.
    pub fn read(fields: &mut Fields, length: usize) -> Result<Header> {
        let recipe = fields.u8()?;
        too_new_unless(recipe <= LAST_RECIPE, "recipe")?;
        let is_second_edition = edition_of(recipe) == Edition::Second;
        let options = fields.u8()?;
        let (bits, has) = (u32::from(options & 31), |option| options & option != 0);
        too_new_unless(
            (is_second_edition || !has(HAS_PARTS)) && (8..=23).contains(&bits),
            "options",
        )?;

        let mut field = |is_there: bool, bytes| {
            is_there
                .then(|| fields.little_endian(bytes).map(|value| value as usize))
                .transpose()
        };
        let header = Header {
            recipe,
            bits,
            listing_length: field(has(HAS_LISTING), 3)?,
            record_length: field(has(HAS_RECORD_LENGTH), 2)?.unwrap_or(DEFAULT_RECORD_LENGTH),
            symbol_count: field(has(HAS_LISTING) && is_second_edition, 4)?.unwrap_or(length),
            part_length: field(has(HAS_PARTS), 3)?,
        };
        damaged_unless(
            header
                .listing_length
                .is_none_or(|length| (1..=1 << 20).contains(&length)),
            "listing length",
        )?;
        damaged_unless(header.record_length >= 2, "record length")?;
        damaged_unless(header.symbol_count <= length, "symbol count")?;
        damaged_unless(header.part_length.is_none_or(|length| length >= 64), "part length")?;
        Ok(header)
    }

    /// What stands for a header in the run of a listing.
    pub fn of_a_listing(length: usize) -> Header {
        let b = length.next_power_of_two().ilog2();
        Header {
            recipe: LISTINGS,
            bits: b.saturating_sub(1).max((b + 2).min(18)).max(8),
            listing_length: None,
            record_length: DEFAULT_RECORD_LENGTH,
            symbol_count: length,
            part_length: None,
        }
    }

    pub fn edition(&self) -> Edition {
        edition_of(self.recipe)
    }
}
