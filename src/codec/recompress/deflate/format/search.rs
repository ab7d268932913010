//! Follows a hash chain to find the longest match, exactly as a deflate compressor with the same limits does. The
//! *candidates* are the earlier positions in the chain, and looking at one is a *visit*.
//!
//! In a run of one byte value every position is a candidate, and pictures are full of runs. Only one candidate of a run
//! can win, and the lengths tell which, so a run costs one visit however long it is.

use super::super::alphabet::MAX_MATCH;
use super::chains::Chains;
use super::compare::{match_length, run_before, run_length, word_at};

/// A match, or with length 0 a literal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub length: usize,
    pub distance: usize,
}

impl Token {
    pub const LITERAL: Self = Self { length: 0, distance: 0 };

    pub fn is_match(self) -> bool {
        self.length != 0
    }
}

/// The position to find a match for, and the limits of the search.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub position: usize,
    /// No match may reach past this position.
    pub end: usize,
    /// Only a longer match counts. At least 2.
    pub length_to_beat: usize,
    /// The most candidates to look at.
    pub depth: usize,
    /// A match of this length ends the search.
    pub nice: usize,
    /// The greatest distance of the first candidate. It is below the window's size.
    pub first_reach: usize,
    /// The same for later candidates.
    pub reach: usize,
    /// Whether a candidate that passes the prefilter rounds the remaining depth down to a multiple of three, as in
    /// miniz.
    pub rounds: bool,
    /// Whether a whole run counts as one candidate against the depth.
    pub skips_runs: bool,
}

/// The last few bytes that a candidate must match to beat the best length so far. Checking them first rules out most.
#[derive(Clone, Copy)]
struct Prefilter {
    offset: usize,
    mask: u32,
    word: u32,
}

impl Prefilter {
    /// With `only_pair`, the bytes checked are exactly those at `length_to_beat - 1` and `length_to_beat`.
    #[inline(always)]
    fn new(wanted: &[u8], length_to_beat: usize, only_pair: bool) -> Self {
        let offset = length_to_beat.saturating_sub(3);
        let mask = if only_pair { 0xffff_0000 } else { u32::MAX } >> (8 * (offset + 3 - length_to_beat));
        Self {
            offset,
            mask,
            word: word_at(wanted, offset),
        }
    }

    #[inline(always)]
    fn accepts(self, word: &[u8]) -> bool {
        (u32::from_le_bytes(word.try_into().expect("four bytes")) ^ self.word) & self.mask == 0
    }

    #[inline(always)]
    fn passes(self, history: &[u8], candidate: usize) -> bool {
        self.accepts(&history[candidate + self.offset..][..4])
    }
}

pub struct Searcher<'a> {
    pub chains: Chains<'a>,
    /// How many candidates have been looked at so far, a run counting as one. The format limits this, so that a hostile
    /// archive cannot make the decoder slow.
    pub visits: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(chains: Chains<'a>) -> Self {
        Self { chains, visits: 0 }
    }

    /// The nearest of the longest matches. `improved` is called with each *step*: a match that is longer than all
    /// nearer ones. Of a run, only the best match is a step.
    #[inline(always)]
    pub fn search(&mut self, query: Query, improved: impl FnMut(Token)) -> Token {
        let (position, width) = (query.position, self.chains.width);
        let wanted = &self.chains.history[position..query.end.min(position + MAX_MATCH)];
        if wanted.len() < width || wanted.len() <= query.length_to_beat || query.depth == 0 {
            return Token::LITERAL;
        }
        self.chains.prepare(position);
        let distance = self.distance_after(position, 0);
        if distance > query.first_reach {
            Token::LITERAL
        } else if !query.rounds & (wanted[0] == wanted[1]) & (wanted[0] == wanted[2]) & (wanted[0] == wanted[width - 1])
        {
            self.walk_runs(query, wanted, distance, improved)
        } else {
            self.walk(query, wanted, distance, improved)
        }
    }

    /// The distance of the candidate that follows the one at `distance`.
    #[inline(always)]
    fn distance_after(&self, position: usize, distance: usize) -> usize {
        let next = self.chains.link((position - distance) as u16);
        (position as u16).wrapping_sub(next).into()
    }

    /// Follows the chain from the candidate at `distance`, to match the bytes `wanted`.
    #[inline(always)]
    fn walk(&mut self, query: Query, wanted: &[u8], mut distance: usize, mut improved: impl FnMut(Token)) -> Token {
        let (position, history) = (query.position, self.chains.history);
        let mut depth = if query.rounds {
            query.depth.next_multiple_of(3)
        } else {
            query.depth
        } - 1;
        let mut best = Token::LITERAL;
        let mut prefilter = Prefilter::new(wanted, query.length_to_beat, query.rounds);
        let mut is_promising = prefilter.passes(history, position - distance);
        self.visits += 1;
        loop {
            if is_promising {
                let length = match_length(history, position - distance, position, wanted.len());
                if length > best.length.max(query.length_to_beat) {
                    best = Token { length, distance };
                    improved(best);
                    if length >= query.nice.min(wanted.len()) {
                        return best;
                    }
                    prefilter = Prefilter::new(wanted, length, query.rounds);
                }
                if query.rounds {
                    depth -= depth % 3;
                }
            }
            let (looked_at, next) = self.scan(position, query.reach, distance, depth, prefilter);
            self.visits += looked_at as u64;
            let Some(next) = next else { return best };
            (distance, depth, is_promising) = (next, depth - looked_at, true);
        }
    }

    /// Looks at up to `depth` candidates after the one at `distance`, until one passes `prefilter`. Returns how many it
    /// has looked at, and that one's distance. Most of the predictor's time is spent here.
    #[inline(always)]
    fn scan(
        &self,
        position: usize,
        reach: usize,
        distance: usize,
        depth: usize,
        prefilter: Prefilter,
    ) -> (usize, Option<usize>) {
        let first = position - reach;
        // One bounds check tells both that the bytes are there and that the candidate is within reach.
        let bytes = &self.chains.history[first + prefilter.offset..position + prefilter.offset + 3];
        let mut link = (position - distance) as u16;
        for looked_at in 0..depth {
            link = self.chains.link(link);
            let at = usize::from(link.wrapping_sub(first as u16));
            let Some(word) = bytes.get(at..at + 4) else {
                return (looked_at, None);
            };
            if prefilter.accepts(word) {
                return (looked_at + 1, Some(reach - at));
            }
        }
        (depth, None)
    }

    /// The same as [`Self::walk`], where `wanted` starts with a run.
    #[inline(never)]
    fn walk_runs(
        &mut self,
        query: Query,
        wanted: &[u8],
        mut distance: usize,
        mut improved: impl FnMut(Token),
    ) -> Token {
        let Query { position, reach, .. } = query;
        let (mut depth, mut length_to_beat) = (query.depth, query.length_to_beat);
        let (history, nice) = (self.chains.history, query.nice.min(wanted.len()));
        let run = run_length(history, position, wanted.len());
        let (mut best, mut prefilter) = (Token::LITERAL, Prefilter::new(wanted, length_to_beat, false));
        loop {
            self.visits += 1;
            let depth_left = if query.skips_runs { usize::MAX } else { depth - 1 };
            let limit = reach.saturating_sub(distance).min(depth_left);
            let (offset, more) = self.skip_run(position - distance, position, run, nice.max(length_to_beat + 1), limit);
            let contender = position - distance - offset;
            if prefilter.passes(history, contender) {
                let length = match_length(history, contender, position, wanted.len());
                if length > length_to_beat {
                    let distance = distance + offset;
                    (best, length_to_beat) = (Token { length, distance }, length);
                    improved(best);
                    if length >= nice {
                        return best;
                    }
                    prefilter = Prefilter::new(wanted, length_to_beat, false);
                }
            }
            depth -= if query.skips_runs { 1 } else { 1 + more };
            distance = self.distance_after(position, distance + more);
            if depth == 0 || distance > reach {
                return best;
            }
        }
    }

    /// For a `candidate` in a run of the byte that `position` has `run` times: how much further back the run's best
    /// match is, and how many more candidates the run has, up to `limit`. A match of `enough` bytes is the best at
    /// once.
    #[inline(always)]
    fn skip_run(&self, candidate: usize, position: usize, run: usize, enough: usize, limit: usize) -> (usize, usize) {
        let history = self.chains.history;
        let ahead = match_length(history, candidate, position, run);
        if ahead < self.chains.width || ahead >= enough {
            return (0, 0);
        }
        let mut more = run_before(history, candidate, limit);
        if candidate - more < self.chains.unskipped_from {
            let is_linked = |position: &usize| self.chains.link(*position as u16) == (position - 1) as u16;
            more = (candidate - more + 1..=candidate).rev().take_while(is_linked).count();
        }
        ((run.min(enough) - ahead).min(more), more)
    }

    /// The distances, nearest first, of the candidates that match at least `length` bytes.
    pub fn matching(&mut self, query: Query, length: usize) -> impl Iterator<Item = usize> {
        let (position, history) = (query.position, self.chains.history);
        let mut distance = 0;
        (0..query.depth)
            .map_while(move |_| {
                distance = self.distance_after(position, distance);
                self.visits += u64::from(distance <= query.reach);
                (distance <= query.reach).then_some(distance)
            })
            .filter(move |distance| {
                history[position - distance + length - 1] == history[position + length - 1]
                    && match_length(history, position - distance, position, length) == length
            })
    }
}
