//! Hash chains over the history: for each place, the nearest earlier place whose first bytes hash alike.
//!
//! Places are entered only when a search needs them, and a run of one byte is entered at once, without hashing.

use super::super::alphabet::WINDOW_BYTES;
use super::compare::{run_length, word_at};
use super::parameters::Hash;
use super::planner::PLANNED_PLACES;

/// Twice the window, so that a search may look ahead of places that are searched later.
const RING: usize = 2 * WINDOW_BYTES;

/// Entering this many places at once lets their cache misses overlap.
const BATCH_PLACES: usize = 1024;

pub struct Chains<'a> {
    pub history: &'a [u8],
    hash: Hash,
    hash_bits: u32,
    /// How many bytes the hash covers.
    pub width: usize,
    /// For each hash, its latest place plus `WINDOW_BYTES`, so that zero is out of reach.
    heads: Vec<u32>,
    /// For each place, the low bits of the one before it in its chain, or else of the one a whole window back.
    links: Box<[u16; RING]>,
    /// The places before this have been entered or passed over.
    next: usize,
    /// How far ahead places are entered: not at all, if some may yet be passed over.
    batch: usize,
    /// The end of the latest stretch that was passed over.
    pub whole_from: usize,
}

impl<'a> Chains<'a> {
    pub fn new(history: &'a [u8], hash: Hash, hash_bits: usize, may_pass_over: bool) -> Self {
        let batch = if may_pass_over { 1 } else { BATCH_PLACES };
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
            whole_from: 0,
        }
    }

    /// The low bits of the place before `place` in its chain, from the low bits of `place`.
    #[inline(always)]
    pub fn link(&self, place: u16) -> u16 {
        self.links[usize::from(place)]
    }

    /// Enters the places before `start`, and leaves out those from there to `end`.
    pub fn pass_over(&mut self, start: usize, end: usize) {
        self.enter_before(start);
        self.next = self.next.max(end);
        self.whole_from = self.next;
    }

    /// Makes the chain of `place` ready.
    #[inline(always)]
    pub fn prepare(&mut self, place: usize) {
        if place >= self.next {
            self.enter_before(place + self.batch);
        }
    }

    #[inline(never)]
    fn enter_before(&mut self, end: usize) {
        let bits = self.hash_bits;
        match self.hash {
            Hash::Shift => {
                let (shift, mask) = (bits.div_ceil(3), (1 << bits) - 1);
                let byte = |word: u32, index: u32| word >> (8 * index) & 0xff;
                self.enter(end, |word| {
                    ((byte(word, 0) << shift ^ byte(word, 1)) << shift ^ byte(word, 2)) & mask
                })
            }
            Hash::Fold => self.enter(end, |word| (word ^ word >> 17 & 0x7f) & ((1 << bits) - 1)),
            Hash::Ng => self.enter(end, |word| word.wrapping_mul(0x9e37_79b1) >> (32 - bits)),
            Hash::Chromium => self.enter(end, |word| {
                word.wrapping_add(1).wrapping_mul(66521) >> 16 & ((1 << bits) - 1)
            }),
            Hash::Snappy => self.enter(end, |word| word.wrapping_mul(0x1e35_a7bd) >> (32 - bits)),
            Hash::SnappyTriple => self.enter(end, |word| (word & 0xff_ffff).wrapping_mul(0x1e35_a7bd) >> (32 - bits)),
        }
    }

    #[inline(always)]
    fn enter(&mut self, end: usize, hash: impl Fn(u32) -> u32) {
        let (history, width) = (self.history, self.width);
        let end = end.min((history.len() + 1).saturating_sub(width));
        // No search to come reaches further back than this, however far ahead the one at hand is looking.
        let mut place = self
            .next
            .max(end.saturating_sub(WINDOW_BYTES + PLANNED_PLACES + BATCH_PLACES));
        let (heads, links) = (&mut self.heads[..], &mut *self.links);
        while place < end {
            let eight = history[place..].first_chunk().copied().map(u64::from_le_bytes);
            let head = &mut heads[hash(eight.map_or_else(|| word_at(history, place), |eight| eight as u32)) as usize];
            links[place % RING] = (*head).max(place as u32).wrapping_sub(WINDOW_BYTES as u32) as u16;
            if eight.is_some_and(|eight| eight == eight.rotate_left(8)) && place + 1 < end {
                place += link_run(
                    links,
                    place,
                    run_length(history, place, end + width - 1 - place) - width,
                );
            }
            *head = (place + WINDOW_BYTES) as u32;
            place += 1;
        }
        self.next = place;
    }
}

/// Links up to `count` places after `place`, each to the one before, and tells how many.
fn link_run(links: &mut [u16; RING], place: usize, count: usize) -> usize {
    let after = &mut links[place % RING + 1..];
    let count = count.min(after.len());
    let mut before = place as u16;
    for link in &mut after[..count] {
        (*link, before) = (before, before.wrapping_add(1));
    }
    count
}
