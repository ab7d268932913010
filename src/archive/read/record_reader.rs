//! An archive's bytes by offset, and the payloads of its records.

use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::Result;
use crate::codec::CodecError;
use crate::format::record::{FRAME_HEAD_BYTES, Frame, PAYLOAD_CRC_BYTES};
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// A record's frame, and where it was found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record {
    pub(crate) frame: Frame,
    pub(crate) offset: u64,
    /// Where it really stops, which is early if the archive is cut or bytes are missing from it.
    pub(crate) end: u64,
}

impl Record {
    pub(crate) fn new(frame: Frame, offset: u64, archive_len: u64) -> Self {
        Self {
            frame,
            offset,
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
}

pub(crate) struct Payload {
    pub(crate) bytes: Vec<u8>,
    /// Whether these are all its bytes, and they have their CRC.
    pub(crate) is_intact: bool,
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
}

impl<R: Read + Seek> RecordReader<R> {
    pub(crate) fn new(mut input: R) -> Result<Self> {
        Ok(Self {
            len: input.seek(SeekFrom::End(0))?,
            input: Mutex::new(input),
        })
    }

    /// Fills `buffer`, with zeros where it reaches past the end, and returns the part that is real.
    pub(crate) fn read_at<'b>(&self, offset: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let (real, past) = buffer.split_at_mut(self.len.saturating_sub(offset).min(buffer.len() as u64) as usize);
        past.fill(0);
        if !real.is_empty() {
            let mut input = self.input.lock().unwrap_or_else(PoisonError::into_inner);
            input.seek(SeekFrom::Start(offset))?;
            input.read_exact(real)?;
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

    fn has_crc(&self, record: &Record, crc: u32) -> Result<bool> {
        let mut stored = [0; PAYLOAD_CRC_BYTES];
        Ok(record.is_complete() && self.read_at(record.payload_range().end, &mut stored)? == crc.to_le_bytes())
    }

    pub(crate) fn is_intact(&self, record: &Record) -> Result<bool> {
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
        bytes.resize(len, 0);
        self.read_at(record.payload_range().start, &mut bytes)?;
        let is_intact = matches!(portion, Portion::Whole) && self.has_crc(record, crc32fast::hash(&bytes))?;
        Ok(Payload { bytes, is_intact })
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
