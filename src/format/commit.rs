//! An archive that is encrypted or has snapshots (*format 2*) is made of *parts*: one for each snapshot, or else just
//! one. This file has the *commit* record, which ends a part and counts the records so far, so that lost ones are
//! noticed. It also has the *lineage*, which starts a record's payload to say which part it belongs to
//! (`spec/parts.md`).

use super::fields::{Fields, put_signed, put_varint, refuse_if_required};
use super::record::RecordType;
use super::recovery::{Geometry, MAX_PERCENT};
use crate::base::error::{Error, Result};

pub(crate) const MAX_COMMIT_BYTES: usize = 1 << 16;

pub(crate) type PartId = [u8; 8];

/// Which part a record belongs to. The ids are zeros, and are not stored, if the archive is not encrypted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lineage {
    pub(crate) index: u32,
    pub(crate) id: PartId,
    pub(crate) previous_id: PartId,
}

impl Lineage {
    pub(crate) fn stored_len(is_encrypted: bool) -> usize {
        size_of::<u32>() + usize::from(is_encrypted) * 2 * size_of::<PartId>()
    }

    pub(crate) fn encode(self, is_encrypted: bool) -> Vec<u8> {
        let mut bytes = [&self.index.to_le_bytes()[..], &self.id, &self.previous_id].concat();
        bytes.truncate(Self::stored_len(is_encrypted));
        bytes
    }

    pub(crate) fn decode(fields: &mut Fields<'_>, is_encrypted: bool) -> Result<Self> {
        let index = fields.u32()?;
        let (id, previous_id) = if is_encrypted {
            (fields.array()?, fields.array()?)
        } else {
            Default::default()
        };
        Ok(Self { index, id, previous_id })
    }
}

/// How many records there are of the types that a commit counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RecordCounts {
    pub(crate) blocks: u64,
    pub(crate) members: u64,
    pub(crate) chunks: u64,
}

impl RecordCounts {
    pub(crate) fn includes(self, earlier: Self) -> bool {
        self.blocks >= earlier.blocks && self.members >= earlier.members && self.chunks >= earlier.chunks
    }

    pub(crate) fn of_mut(&mut self, kind: RecordType) -> Option<&mut u64> {
        match kind {
            RecordType::BLOCK => Some(&mut self.blocks),
            RecordType::MEMBERS | RecordType::MEMBERS_COPY => Some(&mut self.members),
            RecordType::CHUNKS => Some(&mut self.chunks),
            _ => None,
        }
    }

    pub(crate) fn of(mut self, kind: RecordType) -> Option<u64> {
        self.of_mut(kind).copied()
    }
}

/// A snapshot's number, and its time in seconds since 1970. Both are zero in an archive without snapshots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct SnapshotLabel {
    pub(crate) number: u64,
    pub(crate) seconds: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Commit {
    /// The offset of the part's *body*: its records up to and including the commit, which its recovery data protects.
    pub(crate) body_start: u64,
    pub(crate) counts: RecordCounts,
    pub(crate) recovery_percent: u8,
    pub(crate) label: SnapshotLabel,
}

impl Commit {
    pub(crate) fn encode(self) -> Vec<u8> {
        let mut content = Vec::new();
        for number in [
            self.body_start,
            self.counts.blocks,
            self.counts.members,
            self.counts.chunks,
        ] {
            put_varint(&mut content, number);
        }
        content.push(self.recovery_percent);
        put_varint(&mut content, self.label.number);
        put_signed(&mut content, self.label.seconds);
        content
    }

    pub(crate) fn decode(content: &[u8]) -> Result<Self> {
        let mut fields = Fields(content);
        let commit = Self {
            body_start: fields.varint()?,
            counts: RecordCounts {
                blocks: fields.varint()?,
                members: fields.varint()?,
                chunks: fields.varint()?,
            },
            recovery_percent: fields.u8()?,
            label: SnapshotLabel {
                number: fields.varint()?,
                seconds: fields.signed()?,
            },
        };
        while !fields.0.is_empty() {
            refuse_if_required(fields.varint()?, "commit")?;
            fields.string(MAX_COMMIT_BYTES, "a field's length")?;
        }
        if commit.recovery_percent > MAX_PERCENT || content.len() > MAX_COMMIT_BYTES {
            return Err(Error::damaged("it is past the format's limits"));
        }
        Ok(commit)
    }

    /// The layout of the part's recovery data, if the bytes that it protects end at `body_end`. Its CRC field is left
    /// at 0.
    pub(crate) fn geometry(self, body_end: u64) -> Option<Geometry> {
        Geometry::new(
            Some(self.body_start),
            body_end.checked_sub(self.body_start)?,
            0,
            self.recovery_percent,
        )
    }
}
