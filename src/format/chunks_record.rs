//! The chunks record (`spec/snapshots.md`): the hash and the place of each *chunk*, a stretch of a file that is cut
//! where its content says. A later snapshot looks its chunks up there, and stores only the new ones.

use super::extents::ExtentCoder;
use super::fields::{Fields, put_varint};
use crate::base::error::{Error, Result};
use crate::member::content::{Extent, Span};

const MAX_RECORD_CHUNKS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ChunkHash([u8; 24]);

impl ChunkHash {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let hash = blake3::hash(bytes);
        Self(std::array::from_fn(|index| hash.as_bytes()[index]))
    }
}

/// Collects the chunks for one record.
#[derive(Default)]
pub(crate) struct ChunkColumns {
    hashes: Vec<u8>,
    extents: Vec<u8>,
    extent_coder: ExtentCoder,
}

impl ChunkColumns {
    pub(crate) fn count(&self) -> usize {
        self.hashes.len() / size_of::<ChunkHash>()
    }

    pub(crate) fn push(&mut self, hash: ChunkHash, spans: &[Span]) {
        self.hashes.extend(hash.0);
        let extents = Vec::from_iter(spans.iter().copied().map(Extent::Data));
        self.extent_coder.encode(&extents, &mut self.extents);
    }

    pub(crate) fn into_content(self) -> Vec<u8> {
        let mut content = Vec::new();
        put_varint(&mut content, self.count() as u64);
        content.extend(self.hashes);
        content.extend(self.extents);
        content
    }
}

/// Passes each chunk of a record to `take`.
pub(crate) fn decode_chunks(content: &[u8], mut take: impl FnMut(ChunkHash, &[Span]) -> Result<()>) -> Result<()> {
    let mut fields = Fields(content);
    let count = fields.bounded(MAX_RECORD_CHUNKS, "the number of chunks")?;
    let (hashes, _) = fields.take(count * size_of::<ChunkHash>())?.as_chunks();
    let mut extent_coder = ExtentCoder::default();
    let mut spans = Vec::new();
    for &hash in hashes {
        let (extents, _) = extent_coder.decode(&mut fields, &mut |_| Ok(()))?;
        spans.clear();
        spans.extend(extents.iter().filter_map(Extent::span));
        if spans.is_empty() || spans.len() < extents.len() {
            return Err(Error::damaged("a chunk is empty or has a hole"));
        }
        take(ChunkHash(hash), &spans)?;
    }
    if !fields.0.is_empty() {
        return Err(Error::damaged("bytes are left over after the last chunk"));
    }
    Ok(())
}
