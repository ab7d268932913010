//! [`Summary`]: the counts and sizes that `mdc info` shows.

use super::content::block_head::block_head;
use super::content_kinds::{ContentSummary, ContentTally};
use super::reader::{AnyReader, Reader};
use super::records::record::Portion;
use crate::base::budget::BASE_MEMORY_BYTES;
use crate::base::error::Result;
use crate::codec::Layout;
use crate::codec::Method;
use crate::crypto::secrets::KeyKind;
use crate::format::ending::Ending;
use crate::format::limits::MAX_BLOCK_BYTES;
use crate::format::packed::{PACKED_HEAD_BYTES, Packed};
use crate::member::selection::total_size;
use std::io::{Read, Seek};

/// An archive's counts and sizes, from [`Reader::summary`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The version of the container format.
    pub version: u16,
    /// The size of the whole archive.
    pub archive_bytes: u64,
    /// The sum of the members' sizes.
    pub content_bytes: u64,
    /// The stored size of the records that hold names and metadata, with the copies of them that guard against damage.
    pub metadata_bytes: u64,
    /// The blocks, in order.
    pub blocks: Vec<BlockSummary>,
    /// What the blocks hold, by kind.
    pub contents: Vec<ContentSummary>,
    /// The size of the recovery data, in percent of the bytes that it protects; 0 if there is none.
    pub recovery_percent: u8,
    /// The memory needed to extract everything on one thread.
    pub memory_bytes: u64,
    /// What the archive is opened with, if it is encrypted.
    pub encryption: Option<KeyKind>,
    /// How many snapshots it has; 0 if it keeps none.
    pub snapshots: u64,
}

/// One block of a [`Summary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockSummary {
    /// How it is coded.
    pub method: Method,
    /// Whether each kind of content in it is coded apart, and compressed files in it are recompressed. See
    /// [`WriteOptions::recompress`](crate::WriteOptions::recompress).
    pub is_mixed: bool,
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
        summarize(self)
    }
}

fn summarize(reader: &AnyReader<'_>) -> Result<Summary> {
    let mut blocks = Vec::new();
    let mut contents = ContentTally::default();
    let mut block_memory = 0;
    for &number in reader.scan().blocks.keys() {
        // A block whose first bytes are damaged has no head. It has been reported, and `refuse_damage` fails below.
        let Some(head) = block_head(reader, number)? else {
            continue;
        };
        block_memory = block_memory.max(head.memory);
        let front = reader
            .input()
            .payload(&head.record, Portion::Head(PACKED_HEAD_BYTES))?
            .bytes;
        let packed = Packed::parse(&front, MAX_BLOCK_BYTES)?;
        let prefix_len = front.len() - packed.stream.len();
        contents.add(
            &packed,
            reader.input().content_len(&head.record).saturating_sub(prefix_len) as u64,
        )?;
        let offset = head.record.offset;
        let stored_bytes = head.record.frame.record_len();
        blocks.push(BlockSummary {
            method: head.method,
            is_mixed: head.layout == Layout::Mixed,
            offset,
            stored_bytes,
            decoded_bytes: head.decoded_len as u64,
        });
    }
    reader.refuse_damage()?;
    let members_records = reader
        .scan()
        .members
        .values()
        .chain(reader.scan().members_copies.values());
    Ok(Summary {
        version: reader.scan().features.version(),
        archive_bytes: reader.scan().ends.end.map_or(reader.input().len, Ending::archive_len),
        content_bytes: total_size(reader.members()),
        metadata_bytes: members_records.map(|record| record.frame.record_len()).sum(),
        blocks,
        contents: contents.into_summaries(),
        recovery_percent: reader.recovery_percent(),
        encryption: reader.key().map(|key| key.kind()),
        // Each snapshot is stored as one part. An encrypted archive without snapshots has a part too.
        snapshots: if reader.has_snapshots() {
            reader.parts().len() as u64
        } else {
            0
        },
        memory_bytes: BASE_MEMORY_BYTES
            + reader
                .index()
                .peak_memory
                .max(reader.index().memory.bytes() + block_memory),
    })
}
