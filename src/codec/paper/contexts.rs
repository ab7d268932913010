//! What has followed the last 0 to 8 bytes: the counts that the PPM and high-order layers both read.
//!
//! Orders 0 and 1 are dense. Higher orders are lists in a trie, where each entry links to the same byte in the order
//! below, so a byte is searched for only until the first order that knows it.

use super::distribution::{Lane, SYMBOLS};
use super::trie::{Entry, Layout, Trie};

pub const FIRST_SPARSE_ORDER: usize = 2;
pub const MAX_ORDER: usize = 8;

/// The counts of a context of order 0 or 1.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct DenseContext {
    pub counts: [u32; SYMBOLS],
    pub total: u32,
    pub distinct: u32,
    padding: [u32; 14],
}

impl DenseContext {
    #[inline(always)]
    fn count(&mut self, lane: Lane) {
        self.distinct += u32::from(self.counts[lane.index()] == 0);
        self.counts[lane.index()] += 1;
        self.total += 1;
    }
}

/// One context for each previous byte, then order 0, then one that stays empty.
pub const DENSE_CONTEXTS: usize = SYMBOLS + 2;
const ORDER_0: usize = SYMBOLS;
const EMPTY: usize = SYMBOLS + 1;

/// The counts of a context of order 2 or more.
#[derive(Clone, Copy)]
pub struct SparseContext<'a> {
    pub seen: &'a [Entry],
    pub total: u32,
}

impl SparseContext<'_> {
    #[inline(always)]
    pub fn distinct(self) -> u32 {
        self.seen.len() as u32
    }
}

pub struct Contexts<'a> {
    dense: &'a mut [DenseContext],
    trie: Trie<'a>,
    /// Bytes counted since the last restart, up to [`MAX_ORDER`]. Longer contexts do not exist yet.
    depth: usize,
    order_1: usize,
    /// By order, where the current context's entry is.
    slots: [usize; MAX_ORDER + 2],
    /// By order, a copy of that entry, whose count leaves out the current occurrence.
    current: [Entry; MAX_ORDER + 2],
}

impl<'a> Contexts<'a> {
    pub fn layout(limit: usize) -> Layout {
        Layout { roots: SYMBOLS * SYMBOLS, limit, appends_per_byte: MAX_ORDER + 1 - FIRST_SPARSE_ORDER }
    }

    pub fn new(dense: &'a mut [DenseContext], trie: Trie<'a>) -> Self {
        Self { dense, trie, depth: 0, order_1: EMPTY, slots: Default::default(), current: Default::default() }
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
        SparseContext { seen: self.trie.list(&self.current[order]), total: self.total(order) }
    }

    /// The total of a sparse context, without touching its list.
    #[inline(always)]
    pub fn total(&self, order: usize) -> u32 {
        self.current[order].count
    }

    /// Counts `lane` in every order and moves on to the contexts that end with it.
    #[inline(always)]
    pub fn update(&mut self, lane: Lane) {
        self.count_sparse(lane);
        self.dense[ORDER_0].count(lane);
        if self.depth > 0 {
            self.dense[self.order_1].count(lane);
            self.enter(FIRST_SPARSE_ORDER, self.order_1 * SYMBOLS + lane.index());
        }
        self.order_1 = lane.index();
        self.depth = MAX_ORDER.min(self.depth + 1);
        if self.trie.is_full() {
            self.restart();
        }
    }

    /// Goes from the top down, because appending may move a list, and the entry of the order above with it.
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
        self.trie.prefetch_list(&entry, 0);
        self.trie.prefetch_list(&entry, 1);
        self.slots[order] = slot;
        self.current[order] = entry;
        entry.link
    }

    #[cold]
    fn restart(&mut self) {
        bytemuck::fill_zeroes(self.dense);
        self.trie.clear();
        self.depth = 0;
        self.order_1 = EMPTY;
        self.current = Default::default();
    }
}
