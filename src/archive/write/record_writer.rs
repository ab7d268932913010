//! Writes *records*, the units of an archive, from front to back and without seeking. With encryption or snapshots
//! (*format 2*), the records of one write form a *part*. Each payload then starts with its *lineage*, which names the
//! part, and is encrypted if the archive has a key. A *commit* record ends the part.

use super::append_point::{AppendPoint, Body};
use super::options::WriteOptions;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, Result};
use crate::crypto::random;
use crate::crypto::segments::{PIECE_BYTES, SEGMENT_BYTES, Segments, sealed_len};
use crate::format::commit::{Commit, Lineage, RecordCounts, SnapshotLabel};
use crate::format::ending::{Ending, HEAD_SECTOR_BYTES, first_body_start};
use crate::format::header::Container;
use crate::format::record::{FRAME_BYTES, Frame, RecordType};
use std::io::{BufWriter, Read, Write};

/// A members record, the list of some files' names and places, is repeated after their blocks when those are this many
/// times its size: losing it would cost far more than keeping it twice.
const COPY_RATIO: u64 = 128;
/// A members record is not repeated for less data than this, since the copy would show in a small archive's size.
const MIN_BYTES_FOR_COPY: u64 = 64 << 10;

/// A snapshot's members records up to this size are always repeated, since every later snapshot builds on them.
const ALWAYS_COPIED_SNAPSHOT_BYTES: u64 = 4 << 10;

/// Writes payloads as they are, each between its frame and its CRC.
pub(crate) struct FrameWriter<W: Write + ?Sized> {
    offset: u64,
    /// The CRC of the current payload so far.
    crc: crc32fast::Hasher,
    output: BufWriter<W>,
}

impl<W: Write> FrameWriter<W> {
    pub(crate) fn new(output: W, offset: u64) -> Self {
        Self {
            output: BufWriter::with_capacity(COPY_BUFFER_BYTES, output),
            offset,
            crc: crc32fast::Hasher::new(),
        }
    }

    pub(crate) fn finish(mut self) -> Result<W> {
        self.output.flush()?;
        Ok(self.output.into_parts().0)
    }
}

impl<W: Write + ?Sized> FrameWriter<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        Ok(self.output.write_all(bytes)?)
    }

    fn write_payload(&mut self, bytes: &[u8]) -> Result<()> {
        self.crc.update(bytes);
        self.write(bytes)
    }

    fn end_record(&mut self) -> Result<()> {
        let crc = std::mem::take(&mut self.crc).finalize();
        self.write(&crc.to_le_bytes())
    }

    /// The payload is `parts`, joined.
    pub(crate) fn write_record(&mut self, kind: RecordType, number: u32, parts: &[&[u8]]) -> Result<()> {
        let payload_len = parts.iter().map(|part| part.len() as u32).sum();
        self.write(
            &Frame {
                kind,
                number,
                payload_len,
            }
            .encode(self.offset),
        )?;
        parts.iter().try_for_each(|part| self.write_payload(part))?;
        self.end_record()
    }
}

pub(crate) struct RecordWriter<W: Write + ?Sized> {
    /// The state of the archive before these records.
    position: AppendPoint,
    lineage: Lineage,
    counts: RecordCounts,
    /// The members records since the last run of blocks ended.
    recent_members: Vec<(u32, Vec<u8>)>,
    recent_block_bytes: u64,
    frames: FrameWriter<W>,
}

impl<W: Write> RecordWriter<W> {
    /// `output` takes the archive's bytes from `position` on.
    pub(crate) fn new(output: W, position: AppendPoint) -> Result<Self> {
        Ok(Self {
            frames: FrameWriter::new(output, position.offset),
            lineage: position.next_lineage()?,
            counts: position.counts,
            position,
            recent_members: Vec::new(),
            recent_block_bytes: 0,
        })
    }

    /// Returns the output. Anything still buffered is dropped, but there is nothing after [`RecordWriter::end_body`].
    pub(crate) fn into_output(self) -> W {
        self.frames.output.into_parts().0
    }
}

impl<W: Write + ?Sized> RecordWriter<W> {
    /// The header waits for the first record, so that a run that fails early leaves nothing in a pipe.
    fn start(&mut self) -> Result<()> {
        if self.frames.offset > 0 {
            return Ok(());
        }
        self.frames
            .write(&Container::Archive.header(self.position.features()))?;
        if self.position.has_snapshots {
            // The head record tells where the archive ends. This one points past any real end, so the archive reads as
            // truncated until the real head replaces it.
            let endless = Ending {
                offset: i64::MAX as u64,
                ..self.position.ending()
            };
            self.frames.write(&endless.head_record())?;
        }
        self.write_key_record(0)
    }

    /// Pads up to the end of the head record's disk sector. Each snapshot writes that sector again, and a power cut may
    /// ruin it.
    fn leave_head_sector(&mut self) -> Result<()> {
        let rest = HEAD_SECTOR_BYTES.saturating_sub(self.frames.offset) as usize;
        if rest == 0 || !self.position.has_snapshots || self.position.offset > 0 {
            return Ok(());
        }
        self.write_wrapped(RecordType::PADDING, 0, &vec![0; rest.saturating_sub(FRAME_BYTES)])
    }

    fn write_key_record(&mut self, number: u32) -> Result<()> {
        match &self.position.key {
            Some(key) => self.frames.write_record(RecordType::KEY, number, &[&key.wrapped]),
            None => Ok(()),
        }
    }

    /// Writes a record, encrypted if need be. The content of every record is written through this function.
    fn write_wrapped(&mut self, kind: RecordType, number: u32, content: &[u8]) -> Result<()> {
        let features = self.position.features();
        if !features.has_parts() {
            return self.frames.write_record(kind, number, &[content]);
        }
        let lineage = self.lineage.encode(features.is_encrypted);
        let Some(key) = &self.position.key else {
            return self.frames.write_record(kind, number, &[&lineage, content]);
        };
        let sealed_len = sealed_len(lineage.len() + content.len());
        let frame = Frame {
            kind,
            number,
            payload_len: sealed_len as u32,
        };
        let segments = Segments {
            key,
            salt: random()?,
            associated: &frame.identity(self.frames.offset),
            sealed_len,
        };
        self.frames.write(&frame.encode(self.frames.offset))?;
        self.frames.write_payload(&segments.salt)?;
        let mut plain = lineage.as_slice().chain(content);
        let mut segment = Vec::with_capacity(SEGMENT_BYTES.min(sealed_len));
        for index in 0..segments.count() {
            segment.clear();
            plain.by_ref().take(PIECE_BYTES as u64).read_to_end(&mut segment)?;
            segments.seal(index, &mut segment)?;
            self.frames.write_payload(&segment)?;
        }
        self.frames.end_record()
    }

    /// Adds a block, a members record or a chunks record.
    pub(crate) fn put(&mut self, kind: RecordType, content: Vec<u8>) -> Result<()> {
        self.start()?;
        if kind != RecordType::CHUNKS {
            self.leave_head_sector()?;
        }
        if kind == RecordType::MEMBERS && self.recent_block_bytes > 0 {
            self.repeat_members()?;
        }
        let count = self
            .counts
            .of_mut(kind)
            .map(|count| std::mem::replace(count, *count + 1));
        let number = count.and_then(|count| u32::try_from(count).ok());
        let number = number.ok_or_else(|| Error::invalid("an archive holds at most 2^32 blocks"))?;
        self.write_wrapped(kind, number, &content)?;
        match kind {
            RecordType::MEMBERS => self.recent_members.push((number, content)),
            RecordType::BLOCK => self.recent_block_bytes += content.len() as u64,
            _ => {}
        }
        Ok(())
    }

    fn repeat_members(&mut self) -> Result<()> {
        let records = std::mem::take(&mut self.recent_members);
        let members_bytes: u64 = records.iter().map(|(_, content)| content.len() as u64).sum();
        let is_cheap =
            MIN_BYTES_FOR_COPY.max(members_bytes * COPY_RATIO) <= std::mem::take(&mut self.recent_block_bytes);
        if is_cheap || self.position.has_snapshots && members_bytes <= ALWAYS_COPIED_SNAPSHOT_BYTES {
            for (number, content) in records {
                self.write_wrapped(RecordType::MEMBERS_COPY, number, &content)?;
            }
        }
        Ok(())
    }

    /// Writes the last copies of members records and, in format 2, the commit, and flushes the output.
    pub(crate) fn end_body(&mut self, label: SnapshotLabel, options: &WriteOptions) -> Result<Body> {
        let recovery_percent = options.recovery_percent.unwrap_or(0);
        self.start()?;
        self.leave_head_sector()?;
        self.repeat_members()?;
        let features = self.position.features();
        let part_start = features
            .has_parts()
            .then(|| self.position.offset.max(first_body_start(features)));
        if let Some(body_start) = part_start {
            let commit = Commit {
                body_start,
                counts: self.counts,
                recovery_percent,
                label,
            };
            self.write_key_record(self.lineage.index + 1)?;
            self.write_wrapped(RecordType::COMMIT, self.lineage.index, &commit.encode())?;
        }
        let position = AppendPoint {
            lineage: Some(self.lineage),
            offset: self.frames.offset,
            counts: self.counts,
            ..self.position.clone()
        };
        self.frames.output.flush()?;
        Ok(Body {
            part_start,
            recovery_percent,
            position,
            resume_file: options.resume_file.clone(),
        })
    }
}
