//! Two bits for each symbol, its *outcome*, that say how well the match layer predicted it. A symbol that was missed
//! once is likely to be missed again in a later copy, like the variable field of a template. So a *match run*, which
//! codes a stretch of a copy as one decision, ends before it.

use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::{Table, mapped_bytes};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcome(u64);

impl Outcome {
    /// Padding, or a symbol that is still to come.
    pub const UNKNOWN: Self = Self(0);
    const MISSED: Self = Self(1);
    pub const PREDICTED: Self = Self(2);
    /// Predicted, with a probability very close to 1.
    pub const SURE: Self = Self(3);

    #[inline(always)]
    pub fn of(hit: bool, was_sure: bool) -> Self {
        Self(Self::MISSED.0 + u64::from(hit) + u64::from(hit & was_sure))
    }
}

const OUTCOME_BITS: usize = 2;
const PER_WORD: usize = 64 / OUTCOME_BITS;
/// The low bit of each outcome in a word.
const LOW_BITS: u64 = 0x5555_5555_5555_5555;

pub struct Outcomes(Table<u64>);

impl Outcomes {
    pub fn memory_bytes(history_len: usize) -> usize {
        mapped_bytes(history_len.div_ceil(PER_WORD) * size_of::<u64>())
    }

    pub fn new(history_len: usize) -> Result<Self, CodecError> {
        Table::zeroed(history_len.div_ceil(PER_WORD)).map(Self)
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> Outcome {
        Outcome(self.0[place / PER_WORD] >> (place % PER_WORD * OUTCOME_BITS) & 3)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        prefetch(self.0.as_ptr().wrapping_add(place / PER_WORD));
    }

    /// An outcome only gains bits, so setting [`Outcome::PREDICTED`] leaves a sure one as it is.
    #[inline(always)]
    pub fn set(&mut self, place: usize, outcome: Outcome) {
        self.0[place / PER_WORD] |= outcome.0 << (place % PER_WORD * OUTCOME_BITS);
    }

    pub fn fill(&mut self, mut places: Range<usize>, outcome: Outcome) {
        while !places.is_empty() {
            let offset = places.start % PER_WORD;
            let len = places.len().min(PER_WORD - offset);
            let outcomes = (outcome.0 * LOW_BITS) >> ((PER_WORD - len) * OUTCOME_BITS);
            self.0[places.start / PER_WORD] |= outcomes << (offset * OUTCOME_BITS);
            places.start += len;
        }
    }

    /// How many outcomes in a row from `start`, up to `limit`, are [`Outcome::SURE`].
    #[inline(always)]
    pub fn sure_len(&self, start: usize, limit: usize) -> usize {
        self.len_while(start, limit, |word| word & word >> 1)
    }

    /// Like [`Self::sure_len`], for any outcome but [`Outcome::UNKNOWN`].
    #[inline(always)]
    pub fn known_len(&self, start: usize, limit: usize) -> usize {
        self.len_while(start, limit, |word| word | word >> 1)
    }

    /// Counts outcomes in a row. `passes` sets the low bit of each that counts. The padding at the history's end never
    /// does.
    #[inline(always)]
    fn len_while(&self, start: usize, limit: usize, passes: impl Fn(u64) -> u64) -> usize {
        let mut len = 0;
        while len < limit {
            let offset = (start + len) % PER_WORD;
            let failures = (!passes(self.0[(start + len) / PER_WORD]) & LOW_BITS) >> (offset * OUTCOME_BITS);
            if failures != 0 {
                len += failures.trailing_zeros() as usize / OUTCOME_BITS;
                break;
            }
            len += PER_WORD - offset;
        }
        len.min(limit)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stretches_are_measured_across_words() {
        let mut outcomes = Outcomes::new(200).unwrap();
        outcomes.fill(5..101, Outcome::SURE);
        outcomes.set(101, Outcome::MISSED);
        outcomes.fill(102..128, Outcome::PREDICTED);
        assert_eq!(
            [4, 5, 64, 101].map(|start| outcomes.sure_len(start, 999)),
            [0, 96, 37, 0]
        );
        assert_eq!([outcomes.known_len(7, 999), outcomes.known_len(7, 50)], [121, 50]);
        assert_eq!(
            [outcomes.get(101), outcomes.get(128)],
            [Outcome::MISSED, Outcome::UNKNOWN]
        );
    }
}
