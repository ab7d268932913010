//! An archive's bytes by offset, and the payloads of its records.

use super::wrapping::Wrapping;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, Result};
use crate::codec::CodecError;
use crate::format::commit::Lineage;
use crate::format::record::{FRAME_HEAD_BYTES, Frame, PAYLOAD_CRC_BYTES};
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// A record's frame, and where it was found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) frame: Frame,
    pub(crate) offset: u64,
    /// Differs from the offset if bytes were inserted or lost ahead of it.
    pub(crate) written_at: u64,
    /// Where it really stops, which is early if the archive is cut or bytes are missing from it.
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

    /// As much of the payload as is there.
    pub(crate) fn payload_range(&self) -> Range<u64> {
        let start = self.offset + FRAME_HEAD_BYTES as u64;
        start..self.end.clamp(start, start + u64::from(self.frame.payload_len))
    }

    pub(crate) fn payload_len(&self) -> u64 {
        self.payload_range().end - self.payload_range().start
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
    /// Whether these are all its bytes, and they have their CRC and their tags.
    pub(crate) is_intact: bool,
    /// In format 2. Without one that fits the archive, there are no bytes either.
    pub(crate) lineage: Option<Lineage>,
}

/// How much of a payload is wanted.
#[derive(Clone, Copy)]
pub(crate) enum Portion {
    Whole,
    /// Up to this many bytes from its start, which cannot be checked.
    Head(usize),
}

pub(crate) struct RecordReader<R> {
    input: Mutex<R>,
    pub(crate) len: u64,
    /// Without it, payloads are served as they are stored.
    pub(super) wrapping: Option<Wrapping>,
}

impl<R: Read + Seek> RecordReader<R> {
    pub(crate) fn new(mut input: R) -> Result<Self> {
        Ok(Self {
            len: input.seek(SeekFrom::End(0))?,
            input: Mutex::new(input),
            wrapping: None,
        })
    }

    /// The input's length at this moment. Another process may be appending to it.
    pub(crate) fn present_len(&self) -> Result<u64> {
        Ok(self.with_inner(|input| input.seek(SeekFrom::End(0)))?)
    }

    pub(crate) fn with_inner<T>(&self, work: impl FnOnce(&mut R) -> T) -> T {
        work(&mut self.input.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn wrapping_of(&self, record: &Record) -> Option<&Wrapping> {
        self.wrapping.as_ref().filter(|_| record.frame.kind.is_wrapped())
    }

    /// The length of what [`RecordReader::payload`] gives for an intact record.
    pub(crate) fn content_len(&self, record: &Record) -> usize {
        let stored_len = record.frame.payload_len as usize;
        self.wrapping_of(record)
            .map_or(stored_len, |wrapping| wrapping.content_len(stored_len))
    }

    /// Fills `buffer`, with zeros where it reaches past the end, and returns the part that is real.
    pub(crate) fn read_at<'b>(&self, offset: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let (real, past) = buffer.split_at_mut(self.len.saturating_sub(offset).min(buffer.len() as u64) as usize);
        past.fill(0);
        if !real.is_empty() {
            self.with_inner(|input| input.seek(SeekFrom::Start(offset)).and_then(|_| input.read_exact(real)))?;
        }
        Ok(real)
    }

    /// Copies a range, with zeros where it reaches past the end.
    pub(crate) fn copy_to(&self, range: Range<u64>, mut output: impl Write) -> Result<()> {
        in_parts(range, |offset, part| {
            self.read_at(offset, part)?;
            Ok(output.write_all(part)?)
        })
    }

    pub(super) fn has_crc(&self, record: &Record, crc: u32) -> Result<bool> {
        let mut stored = [0; PAYLOAD_CRC_BYTES];
        Ok(record.is_complete() && self.read_at(record.payload_range().end, &mut stored)? == crc.to_le_bytes())
    }

    pub(crate) fn is_intact(&self, record: &Record) -> Result<bool> {
        if let Some(wrapping) = self.wrapping_of(record) {
            return Ok(wrapping.unwrap(self, record, Portion::Whole, |_| {})?.is_intact);
        }
        let crc = crc_of(record.payload_range(), |offset, part| {
            self.read_at(offset, part).map(drop)
        })?;
        self.has_crc(record, crc)
    }

    /// The one place where the bytes of a record become its payload.
    pub(crate) fn payload(&self, record: &Record, portion: Portion) -> Result<Payload> {
        let len = match portion {
            Portion::Whole => record.payload_len() as usize,
            Portion::Head(limit) => record.payload_len().min(limit as u64) as usize,
        };
        let mut bytes = Vec::new();
        bytes
            .try_reserve_exact(len)
            .map_err(|_| CodecError::OutOfMemory(len as u64))?;
        if let Some(wrapping) = self.wrapping_of(record) {
            let verdict = wrapping.unwrap(self, record, portion, |content| bytes.extend_from_slice(content))?;
            return Ok(Payload { bytes, ..verdict });
        }
        bytes.resize(len, 0);
        self.read_at(record.payload_range().start, &mut bytes)?;
        let is_intact = matches!(portion, Portion::Whole) && self.has_crc(record, crc32fast::hash(&bytes))?;
        Ok(Payload {
            bytes,
            is_intact,
            lineage: None,
        })
    }
}

/// Calls `visit` with the offset of each part of a range, and a buffer of that part's length.
fn in_parts(range: Range<u64>, mut visit: impl FnMut(u64, &mut [u8]) -> Result<()>) -> Result<()> {
    let part_len = |offset: u64| (range.end - offset).min(COPY_BUFFER_BYTES as u64) as usize;
    let mut buffer = vec![0; part_len(range.start)];
    range
        .clone()
        .step_by(COPY_BUFFER_BYTES)
        .try_for_each(|offset| visit(offset, &mut buffer[..part_len(offset)]))
}

/// The CRC of a range, whose parts `read_at` fills in.
pub(crate) fn crc_of(range: Range<u64>, mut read_at: impl FnMut(u64, &mut [u8]) -> Result<()>) -> Result<u32> {
    let mut crc = crc32fast::Hasher::new();
    in_parts(range, |offset, part| {
        read_at(offset, part)?;
        crc.update(part);
        Ok(())
    })?;
    Ok(crc.finalize())
}
