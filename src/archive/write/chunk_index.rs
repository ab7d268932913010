//! For an archive with snapshots: maps the hash of each *chunk*, a stretch of a file that is cut where its content
//! says, to the ranges of blocks that hold it. Each chunk is stored once, so equal files always get equal ranges, and
//! that is how a snapshot tells that a file is unchanged.

use crate::format::chunks_record::ChunkHash;
use crate::member::content::Span;
use std::collections::HashMap;

/// The most memory for a chunk: an entry of 37 bytes in a map that is at least four tenths full, and the old map while
/// that grows.
pub(crate) const BYTES_PER_INDEXED_CHUNK: u64 = 128;

#[derive(Default)]
pub(crate) struct ChunkIndex {
    within_a_block: HashMap<ChunkHash, Span>,
    across_blocks: HashMap<ChunkHash, Box<[Span]>>,
}

impl ChunkIndex {
    pub(crate) fn get(&self, hash: ChunkHash) -> Option<&[Span]> {
        let within = self.within_a_block.get(&hash).map(std::slice::from_ref);
        within.or_else(|| self.across_blocks.get(&hash).map(Box::as_ref))
    }

    /// A chunk is listed again when its first copy has been damaged, so the later place counts.
    pub(crate) fn insert(&mut self, hash: ChunkHash, spans: &[Span]) {
        if let &[span] = spans {
            self.within_a_block.insert(hash, span);
        } else {
            self.within_a_block.remove(&hash);
            self.across_blocks.insert(hash, spans.into());
        }
    }

    /// Forgets each chunk that has a span for which `is_wrong` holds.
    pub(crate) fn forget(&mut self, is_wrong: impl Fn(Span) -> bool) {
        self.within_a_block.retain(|_, span| !is_wrong(*span));
        self.across_blocks
            .retain(|_, spans| !spans.iter().any(|&span| is_wrong(span)));
    }
}
