//! An archive's bytes by offset, and the payloads of its records.

use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, Result};
use crate::codec::CodecError;
use crate::format::record::{FRAME_HEAD_BYTES, Frame, PAYLOAD_CRC_BYTES};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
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
        Self { frame, offset, end: archive_len.min(offset + frame.record_len()) }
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
        format!("{} {} at byte {}", self.frame.kind.name(), self.frame.number, self.offset)
    }
}

pub(crate) struct Payload {
    pub(crate) bytes: Vec<u8>,
    pub(crate) is_intact: bool,
}

pub(crate) struct Source<R> {
    input: Mutex<R>,
    pub(crate) len: u64,
}

impl<R: Read + Seek> Source<R> {
    pub(crate) fn new(mut input: R) -> Result<Self> {
        Ok(Self { len: input.seek(SeekFrom::End(0))?, input: Mutex::new(input) })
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

    /// Passes a range to `take` in parts, with zeros where it reaches past the end.
    pub(crate) fn stream(&self, range: Range<u64>, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; (range.end - range.start).min(COPY_BUFFER_BYTES as u64) as usize];
        for offset in range.clone().step_by(COPY_BUFFER_BYTES) {
            let part = &mut buffer[..(range.end - offset).min(COPY_BUFFER_BYTES as u64) as usize];
            self.read_at(offset, part)?;
            take(part)?;
        }
        Ok(())
    }

    pub(crate) fn crc_of(&self, range: Range<u64>) -> Result<u32> {
        let mut crc = crc32fast::Hasher::new();
        self.stream(range, |part| {
            crc.update(part);
            Ok(())
        })?;
        Ok(crc.finalize())
    }

    fn has_crc(&self, record: &Record, crc: u32) -> Result<bool> {
        let mut stored = [0; PAYLOAD_CRC_BYTES];
        Ok(record.is_complete() && self.read_at(record.payload_range().end, &mut stored)? == crc.to_le_bytes())
    }

    pub(crate) fn is_intact(&self, record: &Record) -> Result<bool> {
        self.has_crc(record, self.crc_of(record.payload_range())?)
    }

    /// Up to the first `limit` bytes of a payload, unchecked.
    pub(crate) fn payload_head(&self, record: &Record, limit: usize) -> Result<Vec<u8>> {
        let (len, mut bytes) = (record.payload_len().min(limit as u64) as usize, Vec::new());
        bytes.try_reserve_exact(len).map_err(|_| CodecError::OutOfMemory(len as u64))?;
        bytes.resize(len, 0);
        self.read_at(record.payload_range().start, &mut bytes)?;
        Ok(bytes)
    }

    pub(crate) fn payload(&self, record: &Record) -> Result<Payload> {
        let bytes = self.payload_head(record, usize::MAX)?;
        Ok(Payload { is_intact: self.has_crc(record, crc32fast::hash(&bytes))?, bytes })
    }
}

/// A file without a name, which goes away by itself.
pub(crate) fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(spool_error)
}

/// Comes between writing a temporary file and reading it.
pub(crate) fn check_spooled(file: &File) -> Result<()> {
    crate::platform::check_written(file).map_err(spool_error)
}

pub(crate) fn spool_error(error: io::Error) -> Error {
    Error::io("use a temporary file", std::env::temp_dir(), error).with_hint("set TMPDIR to a directory with room")
}
