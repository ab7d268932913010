//! Reads an archive's bytes by offset, and the payloads of its records.

use super::read_at::ReadAt;
use super::record::{Payload, Portion, Record};
use super::wrapping::Wrapping;
use crate::base::error::Result;
use crate::codec::CodecError;
use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// What an archive is read from.
pub(crate) trait Source: Read + Seek {}

impl<R: Read + Seek> Source for R {}

/// A reference to any `RecordReader` coerces to one to this, so code that takes it is compiled only once.
pub(crate) type AnyInput<'a> = RecordReader<dyn Source + 'a>;

pub(crate) struct RecordReader<R: ?Sized> {
    pub(crate) len: u64,
    /// Decrypts and checks the payloads of an archive with encryption or snapshots. While it is `None`, payloads are
    /// served as they are stored.
    pub(crate) wrapping: Option<Wrapping>,
    /// The last field, so that its type can be erased.
    input: Mutex<R>,
}

impl<R: Read + Seek> RecordReader<R> {
    pub(crate) fn new(mut input: R) -> Result<Self> {
        Ok(Self {
            len: input.seek(SeekFrom::End(0))?,
            input: Mutex::new(input),
            wrapping: None,
        })
    }
}

impl<R: ?Sized> RecordReader<R> {
    pub(crate) fn with_inner<T>(&self, work: impl FnOnce(&mut R) -> T) -> T {
        work(&mut self.input.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl AnyInput<'_> {
    /// The input's length at this moment. Another process may be appending to it.
    pub(crate) fn present_len(&self) -> Result<u64> {
        Ok(self.with_inner(|input| input.seek(SeekFrom::End(0)))?)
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

    /// Fills `buffer`, with zeros where it reaches past the end of the archive. Returns the part before that end.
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
        self.read_range(range, &mut |part| Ok(output.write_all(part)?))
    }

    pub(crate) fn is_intact(&self, record: &Record) -> Result<bool> {
        if let Some(wrapping) = self.wrapping_of(record) {
            return Ok(wrapping.unwrap(&self, record, Portion::Whole, |_| {})?.is_intact);
        }
        record.has_crc(&self, self.crc_of(record.payload_range())?)
    }

    /// Reads a record's payload, decrypted if need be. The content of every record is read through this function.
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
            let verdict = wrapping.unwrap(&self, record, portion, |content| bytes.extend_from_slice(content))?;
            return Ok(Payload { bytes, ..verdict });
        }
        bytes.resize(len, 0);
        self.read_at(record.payload_range().start, &mut bytes)?;
        let is_intact = matches!(portion, Portion::Whole) && record.has_crc(&self, crc32fast::hash(&bytes))?;
        Ok(Payload {
            bytes,
            is_intact,
            lineage: None,
        })
    }
}

impl ReadAt for &AnyInput<'_> {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.read_at(offset, buffer).map(drop)
    }
}
