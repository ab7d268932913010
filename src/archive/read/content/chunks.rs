//! Reads the chunks records of an archive with snapshots. They list the hash and the place of each *chunk*, a stretch
//! of a file, so that a new snapshot can reuse it and a check can prove it right.

use crate::archive::read::reader::AnyReader;
use crate::archive::read::records::record::{Portion, Record};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::reservation::Reservation;
use crate::format::chunks_record::{ChunkHash, decode_chunks};
use crate::member::content::Span;
use std::ops::RangeInclusive;

/// Calls `visit` with each chunk that the archive lists. A damaged record is reported and skipped.
pub(crate) fn for_each_chunk(
    reader: &AnyReader<'_>,
    mut visit: impl FnMut(ChunkHash, &[Span]) -> Result<()>,
) -> Result<()> {
    let memory = Reservation::empty(reader.control());
    for record in reader.scan().chunks.values() {
        memory.check_room(record.payload_len())?;
        for_each_chunk_in(reader, record, &mut visit)?;
    }
    Ok(())
}

fn for_each_chunk_in(
    reader: &AnyReader<'_>,
    record: &Record,
    mut visit: impl FnMut(ChunkHash, &[Span]) -> Result<()>,
) -> Result<()> {
    reader.control().check_cancelled()?;
    let payload = reader.input().payload(record, Portion::Whole)?;
    let Some(lineage) = payload.lineage.filter(|_| payload.is_intact) else {
        reader.report_damaged(record, None);
        return Ok(());
    };
    let block_count = reader.blocks_up_to(lineage.index);
    let decoded = decode_chunks(&payload.bytes, |hash, spans| {
        if spans.iter().any(|span| u64::from(span.start.block) >= block_count) {
            return Err(Error::damaged("a chunk lies in a block that is not there"));
        }
        visit(hash, spans)
    });
    match decoded {
        Err(error) if error.kind() == ErrorKind::Damaged => reader.report_damaged(record, Some(&error)),
        outcome => outcome?,
    }
    Ok(())
}

/// Finds the chunks of one block after another. A large archive lists too many to keep them all in memory.
pub(crate) struct ChunksByBlock(Vec<IndexedRecord>);

/// A chunks record, and the blocks that its chunks lie in.
struct IndexedRecord {
    record: Record,
    blocks: RangeInclusive<u32>,
    /// Its chunks, sorted by block. They are loaded only while one of its blocks is being asked for.
    chunks: Vec<(ChunkHash, Span)>,
}

impl ChunksByBlock {
    pub(crate) fn new(reader: &AnyReader<'_>) -> Result<Self> {
        let memory = Reservation::empty(reader.control());
        let mut listings = Vec::new();
        for &record in reader.scan().chunks.values() {
            memory.check_room(record.payload_len())?;
            if let chunks @ [(_, first), ..] = &read_sorted(reader, &record)?[..] {
                listings.push(IndexedRecord {
                    record,
                    blocks: first.start.block..=chunks[chunks.len() - 1].1.start.block,
                    chunks: Vec::new(),
                });
            }
        }
        Ok(Self(listings))
    }

    /// The chunks that lie wholly in this block.
    pub(crate) fn within(&mut self, reader: &AnyReader<'_>, block: u32) -> Result<Vec<(ChunkHash, Span)>> {
        let mut found = Vec::new();
        for IndexedRecord { record, blocks, chunks } in &mut self.0 {
            if !blocks.contains(&block) {
                *chunks = Vec::new();
            } else if chunks.is_empty() {
                *chunks = read_sorted(reader, record)?;
            }
            let from_block = &chunks[chunks.partition_point(|(_, span)| span.start.block < block)..];
            found.extend(from_block.iter().take_while(|(_, span)| span.start.block == block));
        }
        Ok(found)
    }
}

/// The record's chunks that lie within one block, sorted by place.
fn read_sorted(reader: &AnyReader<'_>, record: &Record) -> Result<Vec<(ChunkHash, Span)>> {
    let mut chunks = Vec::new();
    for_each_chunk_in(reader, record, |hash, spans| {
        if let &[span] = spans {
            chunks.push((hash, span));
        }
        Ok(())
    })?;
    chunks.sort_unstable_by_key(|(_, span)| span.start);
    Ok(chunks)
}
