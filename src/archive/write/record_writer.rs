//! Frames payloads as records and writes them, never seeking.

use crate::base::error::{Error, Result};
use crate::format::header::Container;
use crate::format::record::{Frame, RecordType};
use std::collections::HashMap;
use std::io::{BufWriter, Write};

/// A members record is repeated after its blocks when they are this many times its size: losing it would cost far
/// more than keeping it twice.
const COPY_RATIO: u64 = 128;
/// In a smaller archive every byte shows.
const MIN_BYTES_FOR_COPY: u64 = 64 << 10;

pub(crate) struct RecordWriter<W: Write> {
    output: BufWriter<W>,
    offset: u64,
    next_numbers: HashMap<u8, u64>,
    /// The members records since the last run of blocks ended.
    recent_members: Vec<(u32, Vec<u8>)>,
    recent_block_bytes: u64,
}

impl<W: Write> RecordWriter<W> {
    /// Starts or continues an archive, of which `offset` bytes are written.
    pub(crate) fn new(output: W, offset: u64) -> Self {
        let output = BufWriter::with_capacity(crate::archive::COPY_BUFFER_BYTES, output);
        Self {
            output,
            offset,
            next_numbers: HashMap::new(),
            recent_members: Vec::new(),
            recent_block_bytes: 0,
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        Ok(self.output.write_all(bytes)?)
    }

    /// The header waits for the first record, so that a run that fails early leaves nothing in a pipe.
    fn start(&mut self) -> Result<()> {
        if self.offset == 0 {
            self.write(&Container::Archive.header())
        } else {
            Ok(())
        }
    }

    fn write_record(&mut self, kind: RecordType, number: u32, payload: &[u8]) -> Result<()> {
        self.start()?;
        self.write(
            &Frame {
                kind,
                number,
                payload_len: payload.len() as u32,
            }
            .encode(self.offset),
        )?;
        self.write(payload)?;
        self.write(&crc32fast::hash(payload).to_le_bytes())
    }

    /// The one place where a payload becomes the bytes of a record.
    pub(crate) fn put(&mut self, kind: RecordType, payload: Vec<u8>) -> Result<()> {
        if kind == RecordType::MEMBERS && self.recent_block_bytes > 0 {
            self.repeat_members()?;
        }
        let next = self.next_numbers.entry(kind.0).or_default();
        let number = u32::try_from(*next).map_err(|_| Error::invalid("an archive holds at most 2^32 blocks"))?;
        *next += 1;
        self.write_record(kind, number, &payload)?;
        match kind {
            RecordType::MEMBERS => self.recent_members.push((number, payload)),
            RecordType::BLOCK => self.recent_block_bytes += payload.len() as u64,
            _ => {}
        }
        Ok(())
    }

    fn repeat_members(&mut self) -> Result<()> {
        let records = std::mem::take(&mut self.recent_members);
        let members_bytes: u64 = records.iter().map(|(_, payload)| payload.len() as u64).sum();
        if MIN_BYTES_FOR_COPY.max(members_bytes * COPY_RATIO) <= std::mem::take(&mut self.recent_block_bytes) {
            for (number, payload) in records {
                self.write_record(RecordType::MEMBERS_COPY, number, &payload)?;
            }
        }
        Ok(())
    }

    /// Writes out the last of the body, and returns the output and the body's length.
    pub(crate) fn end_body(mut self) -> Result<(W, u64)> {
        self.start()?;
        self.repeat_members()?;
        self.output.flush()?;
        Ok((self.output.into_parts().0, self.offset))
    }

    pub(crate) fn end_archive(mut self) -> Result<W> {
        self.put(RecordType::END, self.offset.to_le_bytes().to_vec())?;
        self.output.flush()?;
        Ok(self.output.into_parts().0)
    }
}
