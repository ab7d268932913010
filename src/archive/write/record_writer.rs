//! Writes the records of one body, never seeking: in format 2 with their lineage, sealed, and ended by a commit.

use super::append_point::{AppendPoint, Body};
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::{Error, Result};
use crate::crypto::random;
use crate::crypto::segments::{PIECE_BYTES, SEGMENT_BYTES, Segments, sealed_len};
use crate::format::commit::{Commit, Lineage, RecordCounts, SnapshotLabel};
use crate::format::ending::{Ending, HEAD_SECTOR_BYTES, first_body_start};
use crate::format::header::Container;
use crate::format::record::{FRAME_BYTES, Frame, RecordType};
use std::io::{BufWriter, Read, Write};

/// A members record is repeated after its blocks when they are this many times its size: losing it would cost far
/// more than keeping it twice.
const COPY_RATIO: u64 = 128;
/// In a smaller archive every byte shows.
const MIN_BYTES_FOR_COPY: u64 = 64 << 10;

/// Every later snapshot builds on a snapshot's members, so up to this size they are repeated whatever its blocks hold.
const ALWAYS_COPIED_SNAPSHOT_BYTES: u64 = 4 << 10;

/// Frames payloads as they are.
pub(crate) struct FrameWriter<W: Write> {
    output: BufWriter<W>,
    offset: u64,
    /// Of the payload so far.
    crc: crc32fast::Hasher,
}

impl<W: Write> FrameWriter<W> {
    pub(crate) fn new(output: W, offset: u64) -> Self {
        Self {
            output: BufWriter::with_capacity(COPY_BUFFER_BYTES, output),
            offset,
            crc: crc32fast::Hasher::new(),
        }
    }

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

    pub(crate) fn finish(mut self) -> Result<W> {
        self.output.flush()?;
        Ok(self.output.into_parts().0)
    }
}

pub(crate) struct RecordWriter<W: Write> {
    frames: FrameWriter<W>,
    /// As it was before this body.
    position: AppendPoint,
    lineage: Lineage,
    counts: RecordCounts,
    /// The members records since the last run of blocks ended.
    recent_members: Vec<(u32, Vec<u8>)>,
    recent_block_bytes: u64,
}

impl<W: Write> RecordWriter<W> {
    /// `output` takes the bytes from the position's offset on.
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

    /// The header waits for the first record, so that a run that fails early leaves nothing in a pipe.
    fn start(&mut self) -> Result<()> {
        if self.frames.offset > 0 {
            return Ok(());
        }
        self.frames
            .write(&Container::Archive.header(self.position.features()))?;
        if self.position.has_snapshots {
            // Until the real head replaces it, this one says that the archive is cut short.
            let endless = Ending {
                offset: i64::MAX as u64,
                ..self.position.ending()
            };
            self.frames.write(&endless.head_record())?;
        }
        self.write_key_record(0)
    }

    /// Pads the sector of the head record, so that nothing that is needed is lost with it.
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

    /// The one place where content becomes the bytes of a record.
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

    /// Writes out the last of the body, and returns the output.
    pub(crate) fn end_body(mut self, label: SnapshotLabel, recovery_percent: u8) -> Result<(W, Body)> {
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
            ..self.position
        };
        Ok((
            self.frames.finish()?,
            Body {
                part_start,
                recovery_percent,
                position,
            },
        ))
    }

    /// Returns the output, without writing what is buffered.
    pub(crate) fn abandon(self) -> W {
        self.frames.output.into_parts().0
    }
}
