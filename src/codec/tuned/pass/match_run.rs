//! Match runs, like the match lengths of LZP: one binary decision says that a *match* (an earlier occurrence of the
//! last symbols) goes on for up to 1,024 symbols. The model sees only the last few of them, so a long repeat costs
//! almost no time. Only version 2 of the engine has them.
//!
//! A run's length comes from the *outcomes* at the match's source, which say how well each symbol there was predicted
//! in its time. The run ends before the first that was not sure, such as the variable field of a template.

use super::cursor::Cursor;
use super::history::History;
use super::tracker::{MatchConfidence, Tracker};
use crate::codec::coder::{BitCoder, PROBABILITY_BITS};
use crate::codec::tuned::v2::outcomes::Outcome;

const MIN_LEN: usize = 8;
const MAX_LEN: usize = 1024;
/// A match this long gets a run of up to a quarter of its length, even over symbols that were not sure at its source.
const TRUSTED_MATCH_LEN: u32 = 512;

#[derive(Clone, Copy)]
pub struct MatchRun {
    len: usize,
    /// Whether every symbol that the run copies has the outcome [`Outcome::SURE`].
    is_sure: bool,
}

impl MatchRun {
    /// The run that takes the place of `cursor`'s flag (the decision for a single symbol), if any. Encoder and decoder
    /// both work out its length, so that is not coded.
    #[inline(always)]
    pub fn offered(tracker: &Tracker, cursor: &Cursor) -> Option<Self> {
        let MatchConfidence::V2(_, outcomes) = &tracker.confidence else {
            return None;
        };
        let (source, match_len) = (cursor.matcher.source(), cursor.matcher.len());
        if match_len < tracker.recipe.min_run_len {
            return None;
        }
        let limit = MAX_LEN.min(cursor.end - cursor.position);
        // A source that reaches the cursor itself overlaps the run, and so repeats up to the limit.
        let periodic = |len, limit| if source + len == cursor.position { limit } else { len };
        let len = periodic(outcomes.sure_len(source, limit), limit);
        if len >= MIN_LEN {
            return Some(Self { len, is_sure: true });
        }
        if match_len < TRUSTED_MATCH_LEN {
            return None;
        }
        let limit = limit.min(match_len as usize / 4);
        let len = periodic(outcomes.known_len(source, limit), limit);
        (len >= MIN_LEN).then_some(Self { len, is_sure: false })
    }

    /// Codes how much of the run really matches, and moves the cursor that far. Returns whether the run fell short.
    #[inline(never)]
    pub fn code<H: History>(
        self,
        tracker: &mut Tracker,
        cursor: &mut Cursor,
        history: &mut H,
        coder: &mut impl BitCoder,
    ) -> bool {
        let (source, position) = (cursor.matcher.source(), cursor.position);
        let known_len = if H::IS_COMPLETE {
            let symbols = history.symbols();
            common_prefix_len(&symbols[source..][..self.len], &symbols[position..][..self.len])
        } else {
            0
        };
        let (confidence, _) = tracker.confidence.v2();
        let falls_short = confidence.code_match_run(self.len, cursor.matcher.len(), self.is_sure, |probability| {
            coder.code(probability, known_len < self.len)
        });
        let len = if falls_short {
            code_below(self.len, known_len, coder)
        } else {
            self.len
        };
        if len > 0 {
            history.copy(source, position, len);
            let outcome = if self.is_sure {
                Outcome::SURE
            } else {
                Outcome::PREDICTED
            };
            tracker.observe_run(cursor, history.symbols(), len, outcome);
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
