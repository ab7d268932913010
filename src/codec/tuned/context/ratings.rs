//! How well the match layer foresaw each symbol. A symbol that surprised it once is apt to do so again wherever it
//! is copied, like the variable field of a template; so a leap ends before it.

use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::{Table, mapped_bytes};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rating(u64);

impl Rating {
    /// Padding, or a symbol that is still to come.
    pub const UNKNOWN: Self = Self(0);
    const MISSED: Self = Self(1);
    pub const PREDICTED: Self = Self(2);
    /// Predicted, and with next to no doubt.
    pub const SURE: Self = Self(3);

    #[inline(always)]
    pub fn of(hit: bool, was_sure: bool) -> Self {
        Self(Self::MISSED.0 + u64::from(hit) + u64::from(hit & was_sure))
    }
}

const RATING_BITS: usize = 2;
const PER_WORD: usize = 64 / RATING_BITS;
/// The low bit of each rating in a word.
const LOW_BITS: u64 = 0x5555_5555_5555_5555;

pub struct Ratings(Table<u64>);

impl Ratings {
    pub fn memory_bytes(history_len: usize) -> usize {
        mapped_bytes(history_len.div_ceil(PER_WORD) * size_of::<u64>())
    }

    pub fn new(history_len: usize) -> Result<Self, CodecError> {
        Table::zeroed(history_len.div_ceil(PER_WORD)).map(Self)
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> Rating {
        Rating(self.0[place / PER_WORD] >> (place % PER_WORD * RATING_BITS) & 3)
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        prefetch(self.0.as_ptr().wrapping_add(place / PER_WORD));
    }

    /// A rating only gains bits, so [`Rating::PREDICTED`] leaves one that is sure as it is.
    #[inline(always)]
    pub fn set(&mut self, place: usize, rating: Rating) {
        self.0[place / PER_WORD] |= rating.0 << (place % PER_WORD * RATING_BITS);
    }

    pub fn fill(&mut self, mut places: Range<usize>, rating: Rating) {
        while !places.is_empty() {
            let offset = places.start % PER_WORD;
            let len = places.len().min(PER_WORD - offset);
            let ratings = (rating.0 * LOW_BITS) >> ((PER_WORD - len) * RATING_BITS);
            self.0[places.start / PER_WORD] |= ratings << (offset * RATING_BITS);
            places.start += len;
        }
    }

    /// How many places in a row from `start`, up to `limit`, are rated [`Rating::SURE`].
    #[inline(always)]
    pub fn sure_len(&self, start: usize, limit: usize) -> usize {
        self.len_while(start, limit, |word| word & word >> 1)
    }

    /// Like [`Self::sure_len`], for any rating but [`Rating::UNKNOWN`].
    #[inline(always)]
    pub fn known_len(&self, start: usize, limit: usize) -> usize {
        self.len_while(start, limit, |word| word | word >> 1)
    }

    /// `passes` sets the low bit of each rating that passes. The padding at the history's end fails.
    #[inline(always)]
    fn len_while(&self, start: usize, limit: usize, passes: impl Fn(u64) -> u64) -> usize {
        let mut len = 0;
        while len < limit {
            let offset = (start + len) % PER_WORD;
            let failures = (!passes(self.0[(start + len) / PER_WORD]) & LOW_BITS) >> (offset * RATING_BITS);
            if failures != 0 {
                len += failures.trailing_zeros() as usize / RATING_BITS;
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
        let mut ratings = Ratings::new(200).unwrap();
        ratings.fill(5..101, Rating::SURE);
        ratings.set(101, Rating::MISSED);
        ratings.fill(102..128, Rating::PREDICTED);
        assert_eq!(
            [4, 5, 64, 101].map(|start| ratings.sure_len(start, 999)),
            [0, 96, 37, 0]
        );
        assert_eq!([ratings.known_len(7, 999), ratings.known_len(7, 50)], [121, 50]);
        assert_eq!([ratings.get(101), ratings.get(128)], [Rating::MISSED, Rating::UNKNOWN]);
    }
}
