//! The match layer, as in LZP: finds an earlier place where the same symbols (bytes or words) occurred, and predicts
//! the symbol that came next. Such a *match* survives a few wrong predictions (*misses*), so it can follow a copy with
//! small changes.

use super::features::extend;
use crate::codec::CodecError;
use crate::codec::simd::{common_suffix_len, prefetch};
use crate::codec::table::Table;
use crate::codec::tuned::symbols::parts::PADDING;
use crate::codec::tuned::symbols::tree::Symbol;
use std::hint::select_unpredictable as select;

/// A candidate is verified over at most this many symbols, and a match this long does not search for a better one.
const VERIFIED_LEN: u32 = PADDING as u32;
/// A match is dropped when it has missed more often than this in its last 8 predictions.
const MAX_MISSES: u8 = 6;

/// The match state for a symbol whose flag has just missed. [`Matcher::state`] gives the values below it.
pub const FAILED_STATE: u8 = 33;
const LENGTH_CLASSES: [u8; 33] = [
    0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7,
];
const LONG_CLASS: u8 = 5;

/// How many bits each byte has set. The tracker is compiled for any CPU, where `count_ones` takes a dozen instructions.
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

/// The offer to code the next symbol with one binary decision: whether it differs from the match's prediction. A flag
/// touches no other layer, which spares the model most of a repetitive block.
#[derive(Clone, Copy)]
pub struct Flag {
    pub predicted: Symbol,
    /// In 65536ths.
    pub miss_probability: u16,
}

/// The context in which v1 and v2 of the engine learn how often a prediction misses. `order` is a hash of the last
/// symbols.
#[inline(always)]
pub fn flag_context(order: u32, predicted: Symbol, len: u32) -> usize {
    const LONG_LEN: u32 = 32;
    extend(order, (u32::from(predicted) << 1) | u32::from(len >= LONG_LEN)) as usize
}

/// For each hash of the last symbols, the position where it last occurred.
pub struct MatchTable {
    table: Table<u32>,
    shift: u32,
    /// A match shorter than this searches for a longer one. `mdc analyze` sets it to zero, to measure the size without
    /// this layer.
    search_below: u32,
}

impl MatchTable {
    pub fn new(bits: u32, enabled: bool) -> Result<Self, CodecError> {
        Ok(Self {
            table: Table::resident(1 << bits)?,
            shift: 64 - bits,
            search_below: if enabled { VERIFIED_LEN } else { 0 },
        })
    }

    /// The entry for the `order` symbols before `end`, if the history reaches that far. It is only for prefetching.
    #[inline(always)]
    pub fn entry(&self, history: &[Symbol], end: usize, order: usize) -> Option<&u32> {
        let latest = history.get(..end)?.last_chunk()?;
        Some(self.table.wrapped((hash(latest, order) >> self.shift) as usize))
    }
}

/// The match that is being followed at one cursor: a position at which the block is being coded.
#[derive(Default)]
pub struct Matcher {
    /// The entries of the [`MatchTable`] for the contexts that ended one symbol ago. They are read a symbol late, which
    /// hides their cache misses.
    pending: [usize; 2],
    /// The index of the predicted symbol in the history, or zero.
    source: usize,
    len: u32,
    /// One bit for each recent prediction, set for a miss, the latest lowest.
    misses: u8,
}

impl Matcher {
    #[inline(always)]
    pub fn source(&self) -> usize {
        self.source
    }

    #[inline(always)]
    pub fn has_missed(&self) -> bool {
        self.misses != 0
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

    /// Whether a search could find a longer match.
    #[inline(always)]
    pub fn is_short(&self) -> bool {
        self.len < VERIFIED_LEN
    }

    /// Takes the place of [`Self::search`] during a long match, and enters nothing in the table.
    #[inline(always)]
    pub fn skip_search(&mut self) {
        self.pending = [0; 2];
    }

    /// The positions that the next search will verify. Reading them may wait for memory.
    #[inline(always)]
    pub fn candidates(&self, match_table: &MatchTable) -> [usize; 2] {
        self.pending.map(|entry| *match_table.table.wrapped(entry) as usize)
    }

    /// Moves the match past `symbol`, and returns whether it predicted that symbol.
    #[inline(always)]
    pub fn advance(&mut self, history: &[Symbol], symbol: Symbol) -> bool {
        let hit = (self.source != 0) & (history[self.source] == symbol);
        self.len = select(hit, self.len + 1, 0);
        self.misses = self.misses << 1 | u8::from(!hit);
        self.source = select(
            (self.source == 0) | (ONES[usize::from(self.misses)] > MAX_MISSES),
            0,
            self.source + 1,
        );
        hit
    }

    /// Enters the symbols before `end` in the table, hashed at each of `orders`, and switches to a longer match if one
    /// is found.
    #[inline(always)]
    pub fn search(&mut self, match_table: &mut MatchTable, history: &[Symbol], end: usize, orders: &[usize]) {
        let latest = last_symbols(history, end);
        for (which, &order) in orders.iter().enumerate() {
            let entry = match_table.table.wrapped_mut(self.pending[which]);
            if self.len < match_table.search_below {
                let last_seen = *entry as usize;
                if last_seen != 0 && last_seen != end - 1 && history[last_seen] == history[end - 1] {
                    let len = common_suffix_len(last_symbols(history, last_seen + 1), latest);
                    if len > self.len.max(order as u32) {
                        self.source = last_seen + 1;
                        self.len = len;
                        self.misses = 0;
                    }
                }
            }
            *entry = (end - 1) as u32;
            self.pending[which] = (hash(latest, order) >> match_table.shift) as usize;
            prefetch(match_table.table.wrapped(self.pending[which]));
        }
    }

    /// Moves the match past `len` symbols that were as predicted.
    pub fn skip_run(&mut self, len: usize) {
        self.source += len;
        self.len += len as u32;
        self.misses = 0;
    }

    #[inline(always)]
    pub fn drop_if(&mut self, is_over: bool) {
        self.source = select(is_over, 0, self.source);
        self.len = select(is_over, 0, self.len);
    }
}

#[inline(always)]
fn last_symbols(history: &[Symbol], end: usize) -> &[Symbol; PADDING] {
    history[..end].last_chunk().expect("a part starts after its padding")
}

/// Hashes the last `order` symbols, four at a time, the latest first.
#[inline(always)]
fn hash(latest: &[Symbol; PADDING], order: usize) -> u64 {
    let mut hash = 0u64;
    for group in latest[PADDING - order..].rchunks(4) {
        let number = group
            .iter()
            .rev()
            .fold(0, |number, &symbol| number << 16 | u64::from(symbol));
        hash = (hash.rotate_left(23) ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    hash
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What the matcher predicts after `text`, and the match's length.
    fn after(text: &str) -> Option<(char, u32)> {
        let (mut matcher, mut match_table) = (Matcher::default(), MatchTable::new(16, true).unwrap());
        let mut history = vec![0; PADDING];
        for byte in text.bytes() {
            history.push(byte.into());
            matcher.advance(&history, byte.into());
            matcher.search(&mut match_table, &history, history.len(), &[4]);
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
