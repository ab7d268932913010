//! Parses integers and byte strings from a slice, and reports damage where the slice is too short. It reads the
//! archive's records (the typed units that an archive is made of), and the layout of the blocks that `recompress/`
//! writes.

use super::varint::{VarintError, take_varint};
use super::{CodecError, MAX_BLOCK_BYTES, Result};

const ENDS_TOO_SOON: CodecError = CodecError::Corrupt("a field runs past the end of its record");

/// The bytes that are still to be read. Integers are little-endian. Running out of bytes is damage.
#[derive(Clone, Copy)]
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or(ENDS_TOO_SOON)
    }

    pub fn array<const LEN: usize>(&mut self) -> Result<[u8; LEN], CodecError> {
        self.take(LEN)?.try_into().map_err(|_| ENDS_TOO_SOON)
    }

    pub fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn varint(&mut self) -> Result<u64> {
        take_varint(&mut self.0).map_err(|error| match error {
            VarintError::CutShort => ENDS_TOO_SOON,
            VarintError::TooWide => CodecError::Corrupt("a number is wider than 64 bits"),
        })
    }

    pub fn varint_up_to(&mut self, limit: u64) -> Result<u64> {
        let value = Some(self.varint()?).filter(|&value| value <= limit);
        value.ok_or(CodecError::Corrupt("a number in a block is past the format's limit"))
    }

    /// A varint of at most the length of the longest block.
    pub fn length(&mut self) -> Result<usize> {
        self.varint_up_to(MAX_BLOCK_BYTES as u64).map(|len| len as usize)
    }

    /// The bytes before the next zero byte, which is passed too.
    pub fn until_nul(&mut self) -> Result<&'a [u8]> {
        let len = memchr::memchr(0, self.0).ok_or(ENDS_TOO_SOON)?;
        Ok(&self.take(len + 1)?[..len])
    }
}
