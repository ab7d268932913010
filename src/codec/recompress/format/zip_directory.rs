//! Predicts the records of a zip file's central directory, which mostly repeat the local headers before them.

use super::checks::{PATCH_BYTES, Trailer};
use super::input::Input;
use crate::codec::CodecError::{self, Corrupt};
use memchr::memmem;
use std::iter::Peekable;

pub const LOCAL_SIGNATURE: &[u8] = b"PK\x03\x04";
pub const CENTRAL_SIGNATURE: &[u8] = b"PK\x01\x02";
/// The fixed part of a local header, and where its fields lie.
pub const LOCAL_BYTES: usize = 30;
pub const LOCAL_CHECKS: usize = 14;
pub const LOCAL_FLAGS: usize = 6;
pub const LOCAL_NAME_LEN: usize = 26;
pub const LOCAL_EXTRA_LEN: usize = 28;
const HAS_DESCRIPTOR: u8 = 8;

/// The fixed part of a central record, and where its fields lie.
pub const RECORD_BYTES: usize = 46;
const RECORD_SHARED: usize = 6;
const RECORD_FLAGS: usize = 8;
const RECORD_CHECKS: usize = 16;
const RECORD_COMPRESSED_LEN: usize = 20;
const RECORD_NAME_LEN: usize = 28;
const RECORD_EXTRA_LEN: usize = 30;
const RECORD_COMMENT_LEN: usize = 32;
const RECORD_OFFSET: usize = 42;

pub type Record = [u8; RECORD_BYTES];

pub fn u16_at(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

fn u32_at(bytes: &[u8], at: usize) -> u32 {
    (u16_at(bytes, at) | u16_at(bytes, at + 2) << 16) as u32
}

pub fn record_name_len(record: &Record) -> usize {
    u16_at(record, RECORD_NAME_LEN)
}

/// The length of the extra field and the comment.
pub fn record_rest_len(record: &Record) -> usize {
    u16_at(record, RECORD_EXTRA_LEN) + u16_at(record, RECORD_COMMENT_LEN)
}

#[derive(Clone, Copy)]
pub struct LocalHeader<'a> {
    fixed: &'a [u8; LOCAL_BYTES],
    pub name: &'a [u8],
}

impl<'a> LocalHeader<'a> {
    /// `None` if `bytes` ends within the name.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let (fixed, rest) = bytes.split_first_chunk()?;
        let name = rest.get(..u16_at(fixed, LOCAL_NAME_LEN))?;
        Some(Self { fixed, name })
    }

    /// With the name and the extra field.
    pub fn len(self) -> usize {
        LOCAL_BYTES + self.name.len() + u16_at(self.fixed, LOCAL_EXTRA_LEN)
    }
}

pub struct Predictor<'a> {
    members: &'a [u8],
    signatures: Peekable<memmem::FindIter<'a, 'static>>,
    previous: Record,
    /// Of the latest record's local header.
    header_len: usize,
}

impl<'a> Predictor<'a> {
    /// `members` are the bytes before the directory, from where the search for local headers starts.
    pub fn new(members: &'a [u8]) -> Self {
        let mut previous = [0; RECORD_BYTES];
        previous[..CENTRAL_SIGNATURE.len()].copy_from_slice(CENTRAL_SIGNATURE);
        Self {
            members,
            signatures: memmem::find_iter(members, LOCAL_SIGNATURE).peekable(),
            previous,
            header_len: 0,
        }
    }

    /// The next record and its name, from the local header that is `step` further on. Step 0 is no header and no name.
    pub fn predict(&mut self, step: u8) -> Result<(Record, Option<&'a [u8]>), CodecError> {
        let mut record = self.previous;
        let has_descriptor = record[RECORD_FLAGS] & HAS_DESCRIPTOR != 0;
        let framing = self.header_len + usize::from(has_descriptor) * Trailer::Zip.len();
        let offset = u32_at(&record, RECORD_OFFSET).wrapping_add(u32_at(&record, RECORD_COMPRESSED_LEN));
        record[RECORD_OFFSET..].copy_from_slice(&offset.wrapping_add(framing as u32).to_le_bytes());
        self.header_len = 0;
        let Some(skipped) = step.checked_sub(1) else {
            return Ok((record, None));
        };
        let start = self.signatures.nth(skipped.into());
        let header = start.and_then(|start| LocalHeader::new(&self.members[start..]));
        let header = header.ok_or(Corrupt("a zip directory lacks a local header"))?;
        let shared = &header.fixed[LOCAL_SIGNATURE.len()..];
        record[RECORD_SHARED..][..shared.len()].copy_from_slice(shared);
        let member_end = self.signatures.peek().copied().unwrap_or(self.members.len());
        if header.fixed[LOCAL_FLAGS] & HAS_DESCRIPTOR != 0
            && let Some(checks) = self.members[..member_end].last_chunk::<PATCH_BYTES>()
        {
            record[RECORD_CHECKS..][..PATCH_BYTES].copy_from_slice(checks);
        }
        self.header_len = header.len();
        Ok((record, Some(header.name)))
    }

    pub fn learn(&mut self, record: Record) {
        self.previous = record;
    }
}

pub fn difference(one: Record, other: Record) -> Record {
    std::array::from_fn(|at| one[at] ^ other[at])
}

/// The `len` bytes of the records that `residue` describes.
pub fn rebuild(members: &[u8], residue: &[u8], len: usize) -> Result<Vec<u8>, CodecError> {
    let mut predictor = Predictor::new(members);
    let mut residue = Input(residue);
    let mut records = Vec::new();
    while !residue.0.is_empty() && records.len() < len {
        let (predicted, name) = predictor.predict(residue.byte()?)?;
        let record = difference(predicted, residue.array()?);
        predictor.learn(record);
        records.extend_from_slice(&record);
        records.extend_from_slice(name.map_or_else(|| residue.take(record_name_len(&record)), Ok)?);
        records.extend_from_slice(residue.take(record_rest_len(&record))?);
    }
    if !residue.0.is_empty() || records.len() != len {
        return Err(Corrupt("a zip directory has the wrong length"));
    }
    Ok(records)
}
