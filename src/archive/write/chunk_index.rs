//! All the chunks of an archive with snapshots. Each is stored once, so equal content always gets equal extents.

use crate::format::chunks_record::ChunkHash;
use crate::member::content::Span;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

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

    /// Returns whether the chunk is new.
    pub(crate) fn insert(&mut self, hash: ChunkHash, spans: &[Span]) -> bool {
        if self.across_blocks.contains_key(&hash) {
            return false;
        }
        match (self.within_a_block.entry(hash), spans) {
            (Entry::Occupied(_), _) => return false,
            (Entry::Vacant(place), &[span]) => _ = place.insert(span),
            (Entry::Vacant(_), _) => _ = self.across_blocks.insert(hash, spans.into()),
        }
        true
    }
}
