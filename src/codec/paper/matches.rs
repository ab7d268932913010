//! Layer 2 of method `paper`: the match model. It predicts the byte that followed the last occurrence of the latest 4
//! to 16 bytes.
//!
//! Its hash tables are far larger than the CPU's caches, so its work is split in three, with other layers' work in
//! between: `update` prefetches the slots, `look_up` reads them and prefetches the history, and `blend` verifies the
//! candidates.

use super::distribution::{Distribution, Lane, float};
use super::hit_rate::HitRate;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::Table;
use std::hint::select_unpredictable;

/// Each of these context lengths has a hash table of its own.
pub const CONTEXT_LENGTHS: [usize; 5] = [4, 6, 8, 12, 16];
const TABLES: usize = CONTEXT_LENGTHS.len();
/// The longest context. Nothing matches before there is this much history.
const WINDOW_BYTES: usize = 16;
const HASH_FIRST: u64 = 0x9E37_79B9_7F4A_7C15;
const HASH_SECOND: u64 = 0xC2B2_AE3D_27D4_EB4F;

/// A new match is trusted in proportion to its length, up to a cap.
const FULL_TRUST_LENGTH: f32 = 6.0;
const MAX_NEW_TRUST: f32 = 0.9;
/// A continued match is trusted by its streak: how many bytes it has predicted in a row.
const STREAK_BASE: f32 = 0.65;
const STREAK_GAIN: f32 = 0.04;
const MAX_CONFIDENCE: f32 = 0.96;
/// The paper also caps the weight at 0.95, which this factor never lets it reach.
const WEIGHT_PER_CONFIDENCE: f32 = 0.85;

pub struct Matches {
    /// Positions in the block, each just after its context.
    tables: Table<u32>,
    table_bits: u32,
    /// The latest bytes, the last one highest.
    window: u128,
    slots: [usize; TABLES],
    candidates: [u32; TABLES],
    /// Where the predicted byte is, or 0 without a match.
    pointer: usize,
    streak: u32,
    hit_rate: HitRate,
}

impl Matches {
    pub fn new(table_bits: u32) -> Result<Self, CodecError> {
        let (slots, candidates) = Default::default();
        Ok(Self {
            tables: Table::zeroed(TABLES << table_bits)?,
            table_bits,
            window: 0,
            slots,
            candidates,
            pointer: 0,
            streak: 0,
            hit_rate: HitRate::new(),
        })
    }

    /// Reads where the latest bytes last occurred, unless an earlier match is still being followed.
    #[inline(always)]
    pub fn look_up(&mut self, history: &[u8]) {
        if self.pointer == 0 {
            for (candidate, slot) in self.candidates.iter_mut().zip(self.slots) {
                *candidate = self.tables[slot];
                if let Some(context) = history.get((*candidate as usize).saturating_sub(WINDOW_BYTES / 2)) {
                    prefetch(context);
                }
            }
        }
    }

    #[inline(always)]
    pub fn blend(&mut self, history: &[u8], distribution: &mut Distribution) {
        let trust = if self.pointer > 0 {
            STREAK_BASE + STREAK_GAIN * float(self.streak)
        } else if let Some(length) = self.start_match(history) {
            (float(length) / FULL_TRUST_LENGTH).min(MAX_NEW_TRUST)
        } else {
            return;
        };
        let confidence = (self.hit_rate.get() * trust).min(MAX_CONFIDENCE);
        let share = distribution.admit(confidence * WEIGHT_PER_CONFIDENCE);
        distribution[Lane::of(history[self.pointer])] += share;
    }

    /// Points at the candidate of the longest context that really matches, and returns that length.
    #[inline(always)]
    fn start_match(&mut self, history: &[u8]) -> Option<u32> {
        if history.len() < WINDOW_BYTES {
            return None;
        }
        let mut best = (0, 0);
        for (candidate, length) in self.candidates.into_iter().zip(CONTEXT_LENGTHS) {
            let end = (candidate as usize).max(WINDOW_BYTES);
            let before = u128::from_le_bytes(*history[..end].last_chunk().expect("a whole window"));
            let matches = (candidate > 0) & (last_bytes(before ^ self.window, length) == 0);
            best = select_unpredictable(matches, (candidate, length as u32), best);
        }
        (self.pointer, self.streak) = (best.0 as usize, 0);
        (self.pointer > 0).then_some(best.1)
    }

    /// `history` does not hold `byte` yet.
    #[inline(always)]
    pub fn update(&mut self, history: &[u8], byte: u8) {
        if history.len() >= WINDOW_BYTES {
            for slot in self.slots {
                self.tables[slot] = history.len() as u32;
            }
        }
        self.window = self.window >> 8 | u128::from(byte) << (u128::BITS - 8);
        for (table, length) in CONTEXT_LENGTHS.into_iter().enumerate() {
            let context = last_bytes(self.window, length);
            let (first, second) = (context as u64, (context >> 64) as u64);
            let hash = first
                .wrapping_mul(HASH_FIRST)
                .wrapping_add(second.wrapping_mul(HASH_SECOND));
            self.slots[table] = (table << self.table_bits) + (hash >> (64 - self.table_bits)) as usize;
            prefetch(&self.tables[self.slots[table]]);
        }
        if self.pointer > 0 {
            let hit = history[self.pointer] == byte;
            self.hit_rate.record(hit);
            self.pointer = select_unpredictable(hit, self.pointer + 1, 0);
            self.streak += 1;
        }
    }
}

/// The last `length` bytes of a window, as a little-endian number.
#[inline(always)]
fn last_bytes(window: u128, length: usize) -> u128 {
    window >> (8 * (WINDOW_BYTES - length))
}

#[cfg(test)]
mod tests {
    use crate::codec::paper::predictor::Layer;
    use crate::codec::paper::tests::probe::Prediction;

    fn after(text: &str) -> Prediction {
        Prediction::after(format!("0123456789ABCDEF{text}").as_bytes())
    }

    #[test]
    fn a_new_match_is_trusted_by_its_length() {
        after("wxyz!wxyz").assert_blend(Layer::Match, 0.5 * (4.0 / 6.0) * 0.85, &[(b'!', 1.0)]);
    }

    #[test]
    fn a_continued_match_is_trusted_by_its_streak_and_hit_rate() {
        after("wxyz!?#wxyz!?").assert_blend(Layer::Match, 0.75 * (0.65 + 0.04 * 2.0) * 0.85, &[(b'#', 1.0)]);
    }

    #[test]
    fn confidence_is_capped() {
        after(&"wxyz!".repeat(20)).assert_blend(Layer::Match, 0.96 * 0.85, &[(b'w', 1.0)]);
    }

    #[test]
    fn one_miss_ends_a_match() {
        after("wxyz!?#wxyz.").assert_blend(Layer::Match, 0.0, &[]);
    }

    #[test]
    fn the_longest_context_wins_over_the_latest() {
        // Six hits and three misses come first; the last miss forces a fresh search.
        let prediction = after("abcdefgh1abcdefgZefgh2abcdefgh");
        prediction.assert_blend(Layer::Match, (1.0 + 6.0) / (2.0 + 9.0) * 0.9 * 0.85, &[(b'1', 1.0)]);
    }

    #[test]
    fn the_first_16_positions_are_never_candidates() {
        Prediction::after(b"wxyz!0123456789ABCDEFwxyz").assert_blend(Layer::Match, 0.0, &[]);
    }
}
