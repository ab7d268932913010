//! A *record*, the unit that an archive is made of, as it was found, and its payload as it was read. Either may be
//! damaged or cut short.

use super::read_at::ReadAt;
use crate::base::error::{Error, Result};
use crate::format::commit::Lineage;
use crate::format::record::{FRAME_HEAD_BYTES, Frame, PAYLOAD_CRC_BYTES};
use std::ops::Range;

/// A record's frame, and where it was found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) frame: Frame,
    pub(crate) offset: u64,
    /// The offset that the record was written at. It differs from `offset` if bytes were inserted or lost before it.
    pub(crate) written_at: u64,
    /// Where the record's bytes end. That is too early if the archive is truncated or bytes are missing from the
    /// record.
    pub(crate) end: u64,
}

impl Record {
    pub(crate) fn new(frame: Frame, offset: u64, archive_len: u64) -> Self {
        Self {
            frame,
            offset,
            written_at: offset,
            end: archive_len.min(offset + frame.record_len()),
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.end == self.offset + self.frame.record_len()
    }

    /// The range of as much of the payload as is there.
    pub(crate) fn payload_range(&self) -> Range<u64> {
        let start = self.offset + FRAME_HEAD_BYTES as u64;
        start..self.end.clamp(start, start + u64::from(self.frame.payload_len))
    }

    pub(crate) fn payload_len(&self) -> u64 {
        self.payload_range().end - self.payload_range().start
    }

    /// Whether the whole record is there, and `crc` is stored after its payload.
    pub(super) fn has_crc(&self, archive: &dyn ReadAt, crc: u32) -> Result<bool> {
        let mut stored = [0; PAYLOAD_CRC_BYTES];
        archive.fill_from(self.payload_range().end, &mut stored)?;
        Ok(self.is_complete() && stored == crc.to_le_bytes())
    }

    pub(crate) fn describe(&self) -> String {
        format!(
            "{} {} at byte {}",
            self.frame.kind.name(),
            self.frame.number,
            self.offset
        )
    }

    pub(crate) fn describe_damage(&self, cause: Option<&Error>) -> String {
        let cause = cause.map(|error| format!(": {error}")).unwrap_or_default();
        format!("{} is damaged{cause}", self.describe())
    }
}

#[derive(Default)]
pub(crate) struct Payload {
    pub(crate) bytes: Vec<u8>,
    /// Whether `bytes` are the whole payload, and have passed their CRC and, if encrypted, their authentication.
    pub(crate) is_intact: bool,
    /// Which snapshot the record belongs to, in an archive with encryption or snapshots. If it fits none of this
    /// archive, this is `None` and `bytes` are empty.
    pub(crate) lineage: Option<Lineage>,
}

/// How much of a payload is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Portion {
    Whole,
    /// Up to this many bytes from its start. Their CRC cannot be checked.
    Head(usize),
}
