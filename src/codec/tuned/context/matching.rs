//! The match layer: finds an earlier place that ends like the present, and predicts the symbol that came next.

use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;
use crate::codec::tuned::stream::run::PADDING;
use crate::codec::tuned::stream::tree::Symbol;
use std::hint::select_unpredictable as select;

/// A candidate is compared over this many symbols at most, and a match this long looks for no other.
const VERIFIED_LEN: u32 = PADDING as u32;
/// A match is dropped when it has missed more often than this in its last 8 predictions.
const MAX_MISSES: u8 = 6;

/// The values of [`Matcher::state`], and one for a long match that has just failed.
pub const STATES: usize = 34;
pub const FAILED_STATE: u8 = STATES as u8 - 1;
const LENGTH_CLASSES: [u8; 33] = [
    0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7,
];
const LONG_CLASS: u8 = 5;

/// Counting bits takes a dozen instructions on a CPU that cannot be assumed to have one for it.
static ONES: [u8; 256] = {
    let mut ones = [0; 256];
    let mut byte = 0;
    while byte < 256 {
        ones[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    ones
};

/// 1 for the state of a short match, 2 for that of a long one.
#[inline(always)]
pub fn grade(state: u8) -> u8 {
    // A state is one more than its length class, plus eight for each miss.
    1 + u8::from(state.wrapping_sub(1) % 8 >= LONG_CLASS)
}

pub struct Matcher {
    /// Where each hash of the last symbols was last seen.
    places: Table<u32>,
    place_shift: u32,
    /// The entries of `places` for the contexts that ended one symbol ago. The delay hides their cache misses.
    pending: [usize; 2],
    /// A match shorter than this looks for a longer one. An ablation sets it to zero.
    search_below: u32,
    /// The index of the predicted symbol in the history, or zero.
    source: usize,
    len: u32,
    /// One bit for each recent prediction, the latest lowest.
    misses: u8,
}

impl Matcher {
    pub fn new(place_bits: u32, enabled: bool) -> Result<Self, CodecError> {
        let places = Table::resident(1 << place_bits)?;
        let search_below = if enabled { VERIFIED_LEN } else { 0 };
        Ok(Self {
            places,
            place_shift: 64 - place_bits,
            pending: [0; 2],
            search_below,
            source: 0,
            len: 0,
            misses: 0,
        })
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// The predicted symbol; without a match, zero.
    #[inline(always)]
    pub fn predicted(&self, history: &[Symbol]) -> Symbol {
        history[self.source]
    }

    /// Zero without a match; otherwise its length and recent misses, in 32 classes.
    #[inline(always)]
    pub fn state(&self) -> u8 {
        let length_class = LENGTH_CLASSES[self.len.min(32) as usize];
        select(
            self.source == 0,
            0,
            1 + length_class + 8 * ONES[usize::from(self.misses)].min(3),
        )
    }

    /// Starts loading the text of the next candidates.
    #[inline(always)]
    pub fn prefetch(&self, history: &[Symbol]) {
        for entry in self.pending {
            prefetch(history.as_ptr().wrapping_add(*self.places.wrapped(entry) as usize));
        }
    }

    /// `history` ends with the latest symbol. Candidates are looked up by the last `orders` symbols.
    #[inline(always)]
    pub fn observe(&mut self, history: &[Symbol], orders: &[usize]) {
        let end = history.len();
        let hit = (self.source != 0) & (history[self.source] == history[end - 1]);
        self.len = select(hit, self.len + 1, 0);
        self.misses = self.misses << 1 | u8::from(!hit);
        self.source = select(
            (self.source == 0) | (ONES[usize::from(self.misses)] > MAX_MISSES),
            0,
            self.source + 1,
        );

        let latest = last_quads(history);
        for (which, &order) in orders.iter().enumerate() {
            let last_seen = std::mem::replace(self.places.wrapped_mut(self.pending[which]), (end - 1) as u32) as usize;
            if self.len < self.search_below
                && (PADDING..end - 1).contains(&last_seen)
                && history[last_seen] == history[end - 1]
            {
                let len = common_len(last_quads(&history[..=last_seen]), latest);
                if len > self.len.max(order as u32) {
                    self.source = last_seen + 1;
                    self.len = len;
                    self.misses = 0;
                }
            }
            self.pending[which] = (hash(latest, order) >> self.place_shift) as usize;
            prefetch(self.places.wrapped(self.pending[which]));
        }
    }
}

/// The last [`VERIFIED_LEN`] symbols, four to a number: the latest quad first, and its latest symbol highest.
#[inline(always)]
fn last_quads(history: &[Symbol]) -> [u64; PADDING / 4] {
    let tail = &history[history.len() - PADDING..];
    std::array::from_fn(|quad| {
        (0..4)
            .map(|index| u64::from(tail[PADDING - 4 * (quad + 1) + index]) << (16 * index))
            .sum()
    })
}

/// How many of the latest symbols agree. In the first quad that differs, those are the leading zeros of the difference.
#[inline(always)]
fn common_len(earlier: [u64; PADDING / 4], later: [u64; PADDING / 4]) -> u32 {
    let differing = (0..PADDING / 4).find(|&quad| earlier[quad] != later[quad]);
    differing.map_or(VERIFIED_LEN, |quad| {
        4 * quad as u32 + (earlier[quad] ^ later[quad]).leading_zeros() / 16
    })
}

#[inline(always)]
fn hash(quads: [u64; PADDING / 4], order: usize) -> u64 {
    let mut hash = 0u64;
    for quad in 0..order.div_ceil(4) {
        // The earliest quad may reach beyond the order; its surplus symbols are its lowest.
        let surplus = 4 - (order - 4 * quad).min(4);
        hash = (hash.rotate_left(23) ^ (quads[quad] >> (16 * surplus))).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    hash
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the matcher predicts after `text`, and the match's length.
    fn after(text: &str) -> Option<(char, u32)> {
        let mut matcher = Matcher::new(16, true).unwrap();
        let mut history = vec![0; PADDING];
        for byte in text.bytes() {
            history.push(byte.into());
            matcher.observe(&history, &[4]);
        }
        (matcher.state() != 0).then(|| (matcher.predicted(&history) as u8 as char, matcher.len()))
    }

    #[test]
    fn a_match_starts_one_symbol_after_its_hash_and_survives_a_miss() {
        assert_eq!(after("0123456789-0123"), None);
        assert_eq!(after("0123456789-01234"), Some(('5', 5)));
        assert_eq!(after("0123456789-01234x6"), Some(('7', 1)));
        assert_eq!(after("0123456789-01234abcdefgh"), None);
    }
}
