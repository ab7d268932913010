//! Hash chains over a deflate stream's inflated bytes (the *history*), as zlib's match finder has them, so that the
//! same matches are found. Each position links to the nearest earlier one whose first bytes have the same hash.
//!
//! Positions are inserted only when a search needs them, and a run of one byte value is inserted at once, without
//! hashing.

use super::super::alphabet::WINDOW_BYTES;
use super::compare::{run_length, word_at};
use super::parameters::Hash;

/// How many positions `planner.rs` plans at once, to imitate an optimal parser. No search looks further ahead than
/// that.
pub const PLANNED_POSITIONS: usize = 832;

/// Links are kept for twice the window, so that a search may look ahead of positions that are searched later.
const RING: usize = 2 * WINDOW_BYTES;

/// Inserting this many positions at once lets their cache misses overlap.
const BATCH_POSITIONS: usize = 1024;

pub struct Chains<'a> {
    pub history: &'a [u8],
    hash: Hash,
    hash_bits: u32,
    /// How many bytes the hash covers.
    pub width: usize,
    /// For each hash, its latest position plus `WINDOW_BYTES`, so that the initial zero is too far back to match.
    heads: Vec<u32>,
    /// For each position, the low 16 bits of the one before it in its chain; or of the one a whole window back, if none
    /// is nearer.
    links: Box<[u16; RING]>,
    /// The positions before this one have been inserted or skipped.
    next: usize,
    /// How far ahead positions are inserted. If some may still be skipped, that is only the current one.
    batch: usize,
    /// No position from this one on has been skipped.
    pub unskipped_from: usize,
}

impl<'a> Chains<'a> {
    pub fn new(history: &'a [u8], hash: Hash, hash_bits: usize, may_skip: bool) -> Self {
        let batch = if may_skip { 1 } else { BATCH_POSITIONS };
        let width = hash.width();
        let links = vec![0; RING].try_into().expect("the ring's own length");
        Self {
            history,
            hash,
            hash_bits: hash_bits as u32,
            width,
            heads: vec![0; 1 << hash_bits],
            links,
            next: 0,
            batch,
            unskipped_from: 0,
        }
    }

    /// The position before `position` in its chain. Both are given by their low 16 bits.
    #[inline(always)]
    pub fn link(&self, position: u16) -> u16 {
        self.links[usize::from(position)]
    }

    /// Inserts the positions before `start`, and leaves out for good those from there to `end`, as zlib's fast levels
    /// do inside a long match.
    pub fn skip(&mut self, start: usize, end: usize) {
        self.insert_before(start);
        self.next = self.next.max(end);
        self.unskipped_from = self.next;
    }

    /// Inserts all positions up to `position`, so that its chain can be followed.
    #[inline(always)]
    pub fn prepare(&mut self, position: usize) {
        if position >= self.next {
            self.insert_before(position + self.batch);
        }
    }

    #[inline(never)]
    fn insert_before(&mut self, end: usize) {
        let bits = self.hash_bits;
        match self.hash {
            Hash::Shift => {
                let (shift, mask) = (bits.div_ceil(3), (1 << bits) - 1);
                let byte = |word: u32, index: u32| word >> (8 * index) & 0xff;
                self.insert(end, |word| {
                    ((byte(word, 0) << shift ^ byte(word, 1)) << shift ^ byte(word, 2)) & mask
                })
            }
            Hash::Fold => self.insert(end, |word| (word ^ word >> 17 & 0x7f) & ((1 << bits) - 1)),
            Hash::Ng => self.insert(end, |word| word.wrapping_mul(0x9e37_79b1) >> (32 - bits)),
            Hash::Chromium => self.insert(end, |word| {
                word.wrapping_add(1).wrapping_mul(66521) >> 16 & ((1 << bits) - 1)
            }),
            Hash::Snappy => self.insert(end, |word| word.wrapping_mul(0x1e35_a7bd) >> (32 - bits)),
            Hash::SnappyTriple => self.insert(end, |word| (word & 0xff_ffff).wrapping_mul(0x1e35_a7bd) >> (32 - bits)),
        }
    }

    #[inline(always)]
    fn insert(&mut self, end: usize, hash: impl Fn(u32) -> u32) {
        let (history, width) = (self.history, self.width);
        let end = end.min((history.len() + 1).saturating_sub(width));
        // No later search reaches back further than this, however far the current one is looking ahead.
        let earliest = end.saturating_sub(WINDOW_BYTES + PLANNED_POSITIONS + BATCH_POSITIONS);
        let mut position = self.next.max(earliest);
        let (heads, links) = (&mut self.heads[..], &mut *self.links);
        while position < end {
            let eight = history[position..].first_chunk().copied().map(u64::from_le_bytes);
            let head =
                &mut heads[hash(eight.map_or_else(|| word_at(history, position), |eight| eight as u32)) as usize];
            links[position % RING] = (*head).max(position as u32).wrapping_sub(WINDOW_BYTES as u32) as u16;
            if eight.is_some_and(|eight| eight == eight.rotate_left(8)) && position + 1 < end {
                let run = run_length(history, position, end + width - 1 - position);
                position += link_run(links, position, run - width);
            }
            *head = (position + WINDOW_BYTES) as u32;
            position += 1;
        }
        self.next = position;
    }
}

/// Links up to `count` positions after `position`, each to the one before it. Returns how many it has linked.
fn link_run(links: &mut [u16; RING], position: usize, count: usize) -> usize {
    let after = &mut links[position % RING + 1..];
    let count = count.min(after.len());
    let mut before = position as u16;
    for link in &mut after[..count] {
        (*link, before) = (before, before.wrapping_add(1));
    }
    count
}
