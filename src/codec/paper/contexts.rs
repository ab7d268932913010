//! Counts which bytes have followed each *context*: the last 0 to 8 bytes, whose number is its *order*. The PPM and
//! high-order layers of method `paper` both read these counts.
//!
//! Orders 0 and 1 are arrays (*dense*). Higher orders are lists in a trie (*sparse*), where each entry links to the
//! same byte in the order below, so a byte is searched for only down to the first order that has seen it. A context of
//! order N is itself an entry in a list of order N - 1: that of its last byte. Arrays are indexed by `Lane`, a byte with
//! its bits reversed; `distribution.rs` says why.

use super::distribution::{Lane, SYMBOLS};
use super::trie::{Trie, TrieNode, TrieSize};
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;

pub const FIRST_SPARSE_ORDER: usize = 2;
pub const MAX_ORDER: usize = 8;

/// By order, the cache lines that cover most of the lists that PPM walks in text.
const PREFETCHED_LINES: [(usize, usize); 3] = [(2, 8), (3, 5), (4, 3)];

/// Counts stay below `1 << COUNT_BITS`, which leaves room for a tag above them.
pub const COUNT_BITS: u32 = 29;
/// Counting starts afresh after this many bytes, even if the trie is not full, so that no count reaches its tag.
const MAX_TOTAL: u32 = 1 << 28;

/// A count's *tag*: the bits above it, which say which order it is from. They make it greater than any count of a lower
/// order, so `ppm.rs` merges two orders by taking the maximum.
pub const fn order_tag(order: usize) -> u32 {
    (order as u32 + 1) << COUNT_BITS
}

/// The counts of a context of order 0 or 1.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct DenseContext {
    /// A byte that has not been seen has no tag. It counts as 0 in order 1. In order 0 it counts as 1, so that the
    /// unseen bytes share evenly what probability the seen ones leave.
    pub tagged_counts: [u32; SYMBOLS],
    pub total: u32,
    pub distinct: u32,
    padding: [u32; 14],
}

impl DenseContext {
    #[inline(always)]
    fn count(&mut self, lane: Lane, order: usize) {
        let count = &mut self.tagged_counts[lane.index()];
        self.distinct += u32::from(*count < order_tag(order));
        *count = order_tag(order).max(*count) + 1;
        self.total += 1;
    }
}

/// The dense contexts are one for each previous byte, then order 0, then an empty one for the start of a block.
pub const DENSE_CONTEXTS: usize = SYMBOLS + 2;
const ORDER_0: usize = SYMBOLS;
const EMPTY: usize = SYMBOLS + 1;

/// The counts of a context of order 2 or more.
#[derive(Clone, Copy)]
pub struct SparseContext<'a> {
    pub seen: &'a [TrieNode],
    pub total: u32,
}

pub struct Contexts {
    dense: Table<DenseContext>,
    /// The trie's roots are the contexts of order 2.
    trie: Trie,
    /// Bytes counted since the last restart, up to [`MAX_ORDER`]. Longer contexts do not exist yet.
    depth: usize,
    /// The index in `dense` of the current context of order 1.
    order_1: usize,
    /// By order, where the current context's entry is.
    slots: [usize; MAX_ORDER + 2],
    /// By order, a copy of that entry, whose count leaves out the current occurrence.
    current: [TrieNode; MAX_ORDER + 2],
}

impl Contexts {
    pub fn trie_size(limit: usize) -> TrieSize {
        TrieSize {
            roots: SYMBOLS * SYMBOLS,
            limit,
            appends_per_byte: MAX_ORDER + 1 - FIRST_SPARSE_ORDER,
        }
    }

    pub fn new(trie_size: TrieSize) -> Result<Self, CodecError> {
        let mut dense = Table::<DenseContext>::zeroed(DENSE_CONTEXTS)?;
        dense[ORDER_0].tagged_counts.fill(1);
        Ok(Self {
            dense,
            trie: Trie::new(trie_size)?,
            depth: 0,
            order_1: EMPTY,
            slots: Default::default(),
            current: Default::default(),
        })
    }

    #[inline(always)]
    pub fn order_0(&self) -> &DenseContext {
        &self.dense[ORDER_0]
    }

    #[inline(always)]
    pub fn order_1(&self) -> &DenseContext {
        &self.dense[self.order_1]
    }

    #[inline(always)]
    pub fn sparse(&self, order: usize) -> SparseContext<'_> {
        SparseContext {
            seen: self.trie.list(&self.current[order]),
            total: self.total(order),
        }
    }

    /// The total of a sparse context, without touching its list.
    #[inline(always)]
    pub fn total(&self, order: usize) -> u32 {
        self.current[order].count
    }

    /// Counts `lane` in every order and moves on to the contexts that end with it.
    #[inline(always)]
    pub fn update(&mut self, lane: Lane) {
        let order_2 = self.order_1 % SYMBOLS * SYMBOLS + lane.index();
        prefetch(&self.trie[order_2]);
        self.count_sparse(lane);
        self.dense[ORDER_0].count(lane, 0);
        if self.depth > 0 {
            self.dense[self.order_1].count(lane, 1);
            self.enter(FIRST_SPARSE_ORDER, order_2);
        }
        for (order, lines) in PREFETCHED_LINES {
            self.trie.prefetch_list(&self.current[order], 1..lines);
        }
        self.order_1 = lane.index();
        self.depth = MAX_ORDER.min(self.depth + 1);
        if self.trie.is_full() || self.order_0().total == MAX_TOTAL {
            self.restart();
        }
    }

    /// Counts `lane` in orders 2 and up. The highest order goes first, because appending may move a list, and with it
    /// the entry of the order above.
    #[inline(always)]
    fn count_sparse(&mut self, lane: Lane) {
        let mut order = self.depth;
        let mut position = loop {
            if order < FIRST_SPARSE_ORDER {
                return;
            }
            let found = self.trie.find(&self.current[order], lane);
            let position = found.unwrap_or_else(
                #[inline(always)]
                || self.trie.append(self.slots[order], lane),
            );
            if order < self.depth {
                self.trie[self.slots[order + 2]].link = position;
            }
            if found.is_some() {
                break position;
            }
            self.enter(order + 1, self.trie[self.slots[order]].extension(position));
            order -= 1;
        };
        while order >= FIRST_SPARSE_ORDER {
            position = self.enter(order + 1, self.current[order].extension(position));
            order -= 1;
        }
    }

    /// Makes the entry at `slot` the next context of `order`, counts its occurrence and returns its link.
    #[inline(always)]
    fn enter(&mut self, order: usize, slot: usize) -> u8 {
        let entry = self.trie[slot];
        self.trie[slot].count += 1;
        self.trie.prefetch_list(&entry, 0..1);
        self.slots[order] = slot;
        self.current[order] = entry;
        entry.link
    }

    #[cold]
    fn restart(&mut self) {
        bytemuck::fill_zeroes(&mut self.dense);
        self.dense[ORDER_0].tagged_counts.fill(1);
        self.trie.clear();
        self.depth = 0;
        self.order_1 = EMPTY;
        self.current = Default::default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_restarts_before_a_count_can_reach_its_tag() {
        let mut contexts = Contexts::new(Contexts::trie_size(1000)).unwrap();
        contexts.dense[ORDER_0].total = MAX_TOTAL - 10;
        (0..9).for_each(|_| contexts.update(Lane::of(7)));
        assert_eq!((contexts.total(2), contexts.total(8)), (7, 1));
        contexts.update(Lane::of(7));
        assert_eq!(
            (contexts.order_0().total, contexts.order_1().total, contexts.total(2)),
            (0, 0, 0)
        );
    }
}
