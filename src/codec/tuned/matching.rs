//! The match layer: finds an earlier place that ends like the present, and predicts the symbol that came next.

use super::tree::Symbol;
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;
use std::hint::select_unpredictable as select;

/// A candidate is compared over this many symbols at most, and a match this long looks for no other.
const VERIFIED_LEN: u32 = 16;
/// A match is dropped when it has missed more often than this in its last 16 predictions.
const MAX_MISSES: u32 = 8;
/// Zero symbols come before the first, so that a comparison never runs off the start.
pub const PADDING: usize = VERIFIED_LEN as usize;

/// The values of [`Matcher::state`], and one for a long match that has just failed.
pub const STATES: usize = 34;
pub const FAILED_STATE: usize = STATES - 1;
const LENGTH_CLASSES: [u8; 33] =
    [0, 1, 1, 2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7];

pub struct Matcher {
    /// Where each hash of a long and of a short context was last seen.
    places: Table<u32>,
    place_shift: u32,
    /// The entries of `places` for the contexts that ended one symbol ago. The delay hides their cache misses.
    pending: [usize; 2],
    min_len: u32,
    /// The index of the predicted symbol in the history, or zero.
    source: usize,
    len: u32,
    /// One bit for each recent prediction, the latest lowest.
    misses: u16,
}

impl Matcher {
    pub fn new(place_bits: u32, min_len: u32) -> Result<Self, CodecError> {
        let places = Table::zeroed(1 << place_bits)?;
        Ok(Self { places, place_shift: 32 - place_bits, pending: [0; 2], min_len, source: 0, len: 0, misses: 0 })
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
    pub fn state(&self) -> usize {
        let length_class = usize::from(LENGTH_CLASSES[self.len.min(32) as usize]);
        select(self.source == 0, 0, 1 + length_class + 8 * (self.misses & 0xff).count_ones().min(3) as usize)
    }

    /// Starts loading the text of the next candidates.
    #[inline(always)]
    pub fn prefetch(&self, history: &[Symbol]) {
        for entry in self.pending {
            if let Some(symbol) = history.get(*self.places.wrapped(entry) as usize) {
                prefetch(symbol);
            }
        }
    }

    /// `history` ends with the latest symbol, and `hashes` are of its long and its short context.
    #[inline(always)]
    pub fn observe(&mut self, history: &[Symbol], hashes: [u32; 2]) {
        let end = history.len();
        let hit = (self.source != 0) & (history[self.source] == history[end - 1]);
        self.len = select(hit, self.len + 1, 0);
        self.misses = self.misses << 1 | u16::from(!hit);
        self.source = select((self.source == 0) | (self.misses.count_ones() > MAX_MISSES), 0, self.source + 1);

        let searching = self.len < VERIFIED_LEN;
        for (entry, hash) in self.pending.iter_mut().zip(hashes) {
            let last_seen = std::mem::replace(self.places.wrapped_mut(*entry), (end - 1) as u32) as usize;
            if searching {
                let candidate = last_seen.max(PADDING - 1) + 1;
                let len = common_suffix(&history[..candidate], history);
                let better = (last_seen != 0) & (candidate < end) & (len > self.len) & (len >= self.min_len);
                self.source = select(better, candidate, self.source);
                self.len = select(better, len, self.len);
                self.misses = select(better, 0, self.misses);
            }
            *entry = (hash >> self.place_shift) as usize;
            prefetch(self.places.wrapped(*entry));
        }
    }
}

#[inline(always)]
fn common_suffix(earlier: &[Symbol], later: &[Symbol]) -> u32 {
    let (earlier, later) = (&earlier[earlier.len() - PADDING..], &later[later.len() - PADDING..]);
    let mut differences = 0u16;
    for index in 0..PADDING {
        differences |= u16::from(earlier[index] != later[index]) << index;
    }
    differences.leading_zeros()
}

const FLAG_BITS: u32 = 16;
const FLAG_LENGTH_CLASSES: usize = 16;
const FLAG_COUNT_BITS: u32 = 10;
const FLAG_LIMIT: u32 = 255;
const FLAG_PRIOR: u32 = 6;
pub const FLAG_MEMORY_BYTES: usize = size_of::<u32>() << FLAG_BITS;

/// Codes whether a long match goes on, which spares the other layers most of a repetitive block.
pub struct Flags {
    /// The probability of a miss in 22 bits, above a count.
    by_context: Table<u32>,
    context_shift: u32,
    /// Where a new context starts from.
    by_length: [u32; FLAG_LENGTH_CLASSES],
}

impl Flags {
    pub fn new(bucket_bits: u32) -> Result<Self, CodecError> {
        let bits = bucket_bits.min(FLAG_BITS);
        Ok(Self {
            by_context: Table::zeroed(1 << bits)?,
            context_shift: 32 - bits,
            by_length: [1 << 27 | 8; FLAG_LENGTH_CLASSES],
        })
    }

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, hash: u32, len: u32, missed: bool) -> bool {
        let by_length = &mut self.by_length[(len.ilog2() as usize).min(FLAG_LENGTH_CLASSES - 1)];
        let by_context = self.by_context.wrapped_mut((hash >> self.context_shift) as usize);
        let counter =
            select(*by_context == 0, *by_length >> FLAG_COUNT_BITS << FLAG_COUNT_BITS | FLAG_PRIOR, *by_context);
        let missed = coder.code((counter >> 16).max(1), missed);
        *by_context = learn_flag(counter, missed);
        *by_length = learn_flag(*by_length, missed);
        missed
    }
}

#[inline(always)]
fn learn_flag(counter: u32, missed: bool) -> u32 {
    let (probability, count) = (counter >> FLAG_COUNT_BITS, counter % (1 << FLAG_COUNT_BITS));
    let whole = u32::MAX >> FLAG_COUNT_BITS;
    let probability =
        if missed { probability + (whole - probability) / count } else { probability - probability / count };
    probability << FLAG_COUNT_BITS | (count + 1).min(FLAG_LIMIT)
}
