//! Leaps: one decision for a whole stretch of a match. Of its symbols, only the last few are looked at.

use super::history::History;
use super::ratings::Rating;
use super::strand::Strand;
use super::tracker::{Judge, Tracker};
use crate::codec::coder::{BitCoder, PROBABILITY_BITS};

const MIN_LEN: usize = 8;
const MAX_LEN: usize = 1024;
/// A match this long leaps over symbols of any rating, by a quarter of its length.
const TRUSTED_MATCH_LEN: u32 = 512;

#[derive(Clone, Copy)]
pub struct Leap {
    len: usize,
    /// Whether all that it copies is rated sure.
    is_sure: bool,
}

impl Leap {
    /// The leap that takes the place of `strand`'s flag, if any.
    #[inline(always)]
    pub fn offered(tracker: &Tracker, strand: &Strand) -> Option<Self> {
        let Judge::SecondEdition(_, ratings) = &tracker.judge else {
            return None;
        };
        let (source, match_len) = (strand.matcher.source(), strand.matcher.len());
        if match_len < tracker.recipe.leap_match {
            return None;
        }
        let limit = MAX_LEN.min(strand.end - strand.position);
        // A source that runs up to the strand itself goes on for ever.
        let periodic = |len, limit| if source + len == strand.position { limit } else { len };
        let len = periodic(ratings.sure_len(source, limit), limit);
        if len >= MIN_LEN {
            return Some(Self { len, is_sure: true });
        }
        if match_len < TRUSTED_MATCH_LEN {
            return None;
        }
        let limit = limit.min(match_len as usize / 4);
        let len = periodic(ratings.known_len(source, limit), limit);
        (len >= MIN_LEN).then_some(Self { len, is_sure: false })
    }

    /// Codes how far the leap gets, and goes there. Returns whether it fell short.
    #[inline(never)]
    pub fn take<H: History>(
        self,
        tracker: &mut Tracker,
        strand: &mut Strand,
        history: &mut H,
        coder: &mut impl BitCoder,
    ) -> bool {
        let (source, position) = (strand.matcher.source(), strand.position);
        let known_len = if H::IS_COMPLETE {
            let symbols = history.symbols();
            common_prefix_len(&symbols[source..][..self.len], &symbols[position..][..self.len])
        } else {
            0
        };
        let (odds, _) = tracker.judge.odds_and_ratings();
        let falls_short = odds.code_leap(self.len, strand.matcher.len(), self.is_sure, |probability| {
            coder.code(probability, known_len < self.len)
        });
        let len = if falls_short {
            code_below(self.len, known_len, coder)
        } else {
            self.len
        };
        if len > 0 {
            history.copy(source, position, len);
            let rating = if self.is_sure { Rating::SURE } else { Rating::PREDICTED };
            tracker.observe_leap(strand, history.symbols(), len, rating);
        }
        falls_short
    }
}

fn common_prefix_len<T: PartialEq>(first: &[T], second: &[T]) -> usize {
    if first == second {
        return first.len();
    }
    first.iter().zip(second).take_while(|(a, b)| a == b).count()
}

/// Codes a number below `limit` by bisection, at even odds.
fn code_below(limit: usize, number: usize, coder: &mut impl BitCoder) -> usize {
    let mut range = 0..limit;
    while range.len() > 1 {
        let middle = range.start + range.len() / 2;
        if coder.code(1 << (PROBABILITY_BITS - 1), number >= middle) {
            range.start = middle;
        } else {
            range.end = middle;
        }
    }
    range.start
}
