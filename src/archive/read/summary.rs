//! An archive in figures.

use super::reader::Reader;
use crate::base::error::Result;
use crate::base::pool::BASE_MEMORY_BYTES;
use crate::codec::Method;
use crate::format::header::VERSION;
use crate::member::tally::Tally;
use std::io::{Read, Seek};

/// What [`Reader::summary`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the container format.
    pub version: u16,
    /// The size of the whole archive.
    pub archive_bytes: u64,
    /// The sum of the members' sizes.
    pub content_bytes: u64,
    /// The stored size of the records that hold names and metadata.
    pub metadata_bytes: u64,
    /// The blocks, in order.
    pub blocks: Vec<BlockSummary>,
    /// The share of recovery data; 0 if there is none.
    pub recovery_percent: u8,
    /// The memory needed to extract everything on one thread.
    pub memory_bytes: u64,
}

/// One block of a [`Summary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockSummary {
    /// How it is coded.
    pub method: Method,
    /// Where its record starts in the archive.
    pub offset: u64,
    /// The length of its record.
    pub stored_bytes: u64,
    /// The length that it decodes to.
    pub decoded_bytes: u64,
}

impl<R: Read + Seek> Reader<R> {
    /// Counts and sizes, without decoding any block.
    pub fn summary(&self) -> Result<Summary> {
        let (mut blocks, mut block_memory) = (Vec::new(), 0);
        for &number in self.layout.blocks.keys() {
            let Some(head) = self.block_head(number, |_| Ok(()))? else { continue };
            block_memory = block_memory.max(head.memory);
            let (offset, stored_bytes) = (head.record.offset, head.record.frame.record_len());
            blocks.push(BlockSummary {
                method: head.method,
                offset,
                stored_bytes,
                decoded_bytes: head.decoded_len as u64,
            });
        }
        let _ = self.conclude(Tally::new(&self.control))?;
        let members_records = self.layout.members.values().chain(self.layout.members_copies.values());
        Ok(Summary {
            version: VERSION,
            archive_bytes: self.source.len,
            content_bytes: self.members().iter().fold(0, |sum, member| sum.saturating_add(member.size())),
            metadata_bytes: members_records.map(|record| record.frame.record_len()).sum(),
            blocks,
            recovery_percent: self.recovery_percent(),
            memory_bytes: BASE_MEMORY_BYTES + self.index.peak_memory.max(self.index.memory + block_memory),
        })
    }
}
