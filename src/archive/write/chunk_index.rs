//! All the chunks of an archive with snapshots. Each is stored once, so equal content always gets equal extents.

use crate::format::chunks_record::ChunkHash;
use crate::member::content::Span;
use std::collections::HashMap;

/// An entry of 37 bytes, in a map that is from four tenths to seven eighths full, and the old map while it grows.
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

    /// Forgets the chunks that have a span of which `is_wrong` holds.
    pub(crate) fn forget(&mut self, is_wrong: impl Fn(Span) -> bool) {
        self.within_a_block.retain(|_, span| !is_wrong(*span));
        self.across_blocks
            .retain(|_, spans| !spans.iter().any(|&span| is_wrong(span)));
    }
}
