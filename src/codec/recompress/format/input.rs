//! Reads fields from the front of a slice. Running out is corruption.

use crate::codec::varint::take_varint;
use crate::codec::{CodecError, MAX_BLOCK_BYTES};

const CUT_SHORT: CodecError = CodecError::Corrupt("a field of a mixed block is cut short or too wide");

pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn take(&mut self, len: usize) -> Result<&'a [u8], CodecError> {
        self.0.split_off(..len).ok_or(CUT_SHORT)
    }

    pub fn array<const LEN: usize>(&mut self) -> Result<[u8; LEN], CodecError> {
        self.take(LEN)?.try_into().map_err(|_| CUT_SHORT)
    }

    pub fn byte(&mut self) -> Result<u8, CodecError> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<usize, CodecError> {
        self.array().map(|bytes| u32::from_le_bytes(bytes) as usize)
    }

    pub fn varint(&mut self, limit: u64) -> Result<u64, CodecError> {
        let value = take_varint(&mut self.0).map_err(|_| CUT_SHORT)?;
        if value > limit {
            return Err(CodecError::Corrupt("a number in a mixed block is past its limit"));
        }
        Ok(value)
    }

    /// A varint no larger than a block.
    pub fn length(&mut self) -> Result<usize, CodecError> {
        self.varint(MAX_BLOCK_BYTES as u64).map(|len| len as usize)
    }
}
