//! A run: one pass of the engine over some symbols. A stream has one for its listing, if any, and one for its block.

use super::header::Header;
use super::recipe::{Edition, Layer};
use super::vocabulary::Vocabulary;
use crate::codec::simd::Backend;
use std::ops::Range;
use std::sync::Arc;

/// This many zero symbols come before each part, so that no look back runs off its start.
pub const PADDING: usize = 16;

/// What both directions are set up from.
pub struct Run {
    pub backend: Backend,
    pub header: Header,
    pub vocabulary: Arc<Vocabulary>,
    /// The last layer that takes part.
    pub layers: Layer,
}

impl Run {
    /// The pass that codes the word list of the stream with this `header`.
    pub fn of_listing(backend: Backend, header: &Header, layers: Layer) -> Self {
        Self {
            backend,
            header: header.of_listing(),
            vocabulary: Arc::new(Vocabulary::plain(Edition::First)),
            layers,
        }
    }
}

/// Where a run's symbols lie in its history: in parts of one length, each after its padding.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub symbol_count: usize,
    pub part_len: usize,
}

impl Parts {
    /// Without a `part_len` there is one part.
    pub fn new(symbol_count: usize, part_len: Option<usize>) -> Self {
        Self {
            symbol_count,
            part_len: part_len.unwrap_or(symbol_count.max(1)),
        }
    }

    pub fn count(self) -> usize {
        self.symbol_count.div_ceil(self.part_len)
    }

    /// The places of a part's symbols.
    pub fn places(self, part: usize) -> Range<usize> {
        let padding = (part + 1) * PADDING;
        padding + part * self.part_len..padding + self.symbol_count.min((part + 1) * self.part_len)
    }

    /// About how many of the run's `len` bytes `symbol_count` symbols spell.
    pub fn share_of(self, len: usize, symbol_count: usize) -> usize {
        (len as u64 * symbol_count as u64 / self.symbol_count.max(1) as u64) as usize
    }

    /// There is padding after the last part too, for a match to run into.
    pub fn history_len(self) -> usize {
        self.symbol_count + (self.count() + 1) * PADDING
    }
}
