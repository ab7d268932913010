//! Rebuilds a zip file's central directory, whose records mostly repeat the local headers before them. The instruction
//! to do so is one of a block's *segments*.
//!
//! Each record is predicted from its local header and from the record before it. Only the *residual* is stored: which
//! header it was, the record XOR its prediction, and what no header tells.

use crate::codec::CodecError::Corrupt;
use crate::codec::recompress::formats::deflate_stream::zip_header::{
    LOCAL_FLAGS, LOCAL_SIGNATURE, LocalHeader, u16_at,
};
use crate::codec::recompress::formats::deflate_stream::{PATCH_BYTES, Trailer};
use crate::codec::recompress::segments::{Fixup, Footprint, StreamKind, Transform, put_fields};
use crate::codec::{Fields, Result, corrupt_if};
use memchr::memmem;
use std::iter::Peekable;

pub const TAG: u8 = 20;

pub const CENTRAL_SIGNATURE: &[u8] = b"PK\x01\x02";
/// The flag for a member whose CRC and lengths come after its data.
const HAS_DESCRIPTOR: u8 = 8;

/// The length of a central record without its name, extra field and comment. The offsets of its fields follow.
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

/// Predicts one record after another, in the same way for the encoder and the decoder.
pub struct Predictor<'a> {
    members: &'a [u8],
    /// Where local headers may start in `members`.
    signatures: Peekable<memmem::FindIter<'a, 'static>>,
    previous: Record,
    /// The length of the previous record's local header.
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

    /// The next record and its name, predicted from the local header that is `step` headers further on. Step 0 means
    /// that the record has no local header, and then no name is predicted.
    pub fn predict(&mut self, step: u8) -> Result<(Record, Option<&'a [u8]>)> {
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

    /// Notes the true record, from which the next one is predicted.
    pub fn learn(&mut self, record: Record) {
        self.previous = record;
    }
}

/// The XOR of two records, which both makes a residual and undoes one.
pub fn difference(one: Record, other: Record) -> Record {
    std::array::from_fn(|at| one[at] ^ other[at])
}

/// The `len` bytes of the records that `residual` describes.
pub fn rebuild(members: &[u8], residual: &[u8], len: usize) -> Result<Vec<u8>> {
    let mut predictor = Predictor::new(members);
    let mut residual = Fields(residual);
    let mut records = Vec::new();
    while !residual.0.is_empty() && records.len() < len {
        let (predicted, name) = predictor.predict(residual.u8()?)?;
        let record = difference(predicted, residual.array()?);
        predictor.learn(record);
        records.extend_from_slice(&record);
        records.extend_from_slice(name.map_or_else(|| residual.take(record_name_len(&record)), Ok)?);
        records.extend_from_slice(residual.take(record_rest_len(&record))?);
    }
    corrupt_if(
        !residual.0.is_empty() || records.len() != len,
        "a zip directory has the wrong length",
    )?;
    Ok(records)
}

/// The segment: a run of central records. It takes their residual.
#[derive(PartialEq)]
pub struct ZipDirectory {
    pub len: usize,
    /// How far before the segment the search for local headers starts.
    pub distance: usize,
    pub residual_len: usize,
}

pub fn read(fields: &mut Fields<'_>) -> Result<Box<dyn Transform>> {
    Ok(Box::new(ZipDirectory {
        len: fields.length()?,
        distance: fields.length()?,
        residual_len: fields.length()?,
    }))
}

impl Transform for ZipDirectory {
    fn tag(&self) -> u8 {
        TAG
    }

    fn has_inner_list(&self) -> bool {
        false
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_fields(out, &[], &[self.len, self.distance, self.residual_len]);
    }

    fn footprint(&self, _inner_len: usize) -> Footprint {
        Footprint {
            held_bytes: self.len as u64,
            ends_reach: true,
            ..Footprint::yielding(self.len).taking(&[(StreamKind::Headers, self.residual_len)])
        }
    }

    fn check(&self, _inner_len: usize, reach: usize) -> Result<()> {
        corrupt_if(self.distance > reach, "a zip directory reaches back too far")
    }

    /// Every record depends on a local header before the segment. Only `fixup` is given those bytes, so it does all the
    /// work.
    fn rebuild(&self, _taken: [&[u8]; 2], _inner: &[u8], _out: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn fixup<'a>(&self, [residual, _]: [&'a [u8]; 2], _inner: &[u8]) -> Option<Fixup<'a>> {
        let Self { len, distance, .. } = *self;
        Some(Box::new(move |before, own| {
            own[..len].copy_from_slice(&rebuild(&before[before.len() - distance..], residual, len)?);
            Ok(())
        }))
    }
}
