//! The layout in memory of the symbols being coded, an array called the *history*. The symbols are cut into *parts*,
//! each with zeros before it. Two parts can then be coded in turns, one while the other waits for memory
//! (`pass/walk.rs`).

use std::ops::Range;

/// This many zero symbols come before each part, so that no look back runs off its start.
pub const PADDING: usize = 16;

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

    /// Where a part's symbols are in the history.
    pub fn range(self, part: usize) -> Range<usize> {
        let padding = (part + 1) * PADDING;
        padding + part * self.part_len..padding + self.symbol_count.min((part + 1) * self.part_len)
    }

    /// About how many of the pass's `len` bytes `symbol_count` symbols stand for, to report progress.
    pub fn share_of(self, len: usize, symbol_count: usize) -> usize {
        (len as u64 * symbol_count as u64 / self.symbol_count.max(1) as u64) as usize
    }

    /// There is padding after the last part too, for a match to run into.
    pub fn history_len(self) -> usize {
        self.symbol_count + (self.count() + 1) * PADDING
    }
}
