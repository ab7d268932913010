//! The walk along a chain for the longest match.
//!
//! In a run of one byte every place is a candidate, and pictures are full of runs. Only one candidate of a run can win,
//! and lengths tell which, so a run costs one step however long it is.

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

#[derive(Clone, Copy, Debug)]
pub struct Query {
    pub place: usize,
    /// No match may pass this place.
    pub end: usize,
    /// Only a longer match counts. At least 2.
    pub beat: usize,
    pub depth: usize,
    pub nice: usize,
    /// The greatest distance of the first candidate and of later ones. Both are below the window's size.
    pub first_reach: usize,
    pub reach: usize,
    /// Whether a promising candidate rounds the depth that is left down to a multiple of three.
    pub rounds: bool,
    /// Whether a run takes one from the depth, however many candidates it has.
    pub leaps: bool,
}

/// The last few bytes that a candidate must have right to beat a length. Few candidates do.
#[derive(Clone, Copy)]
struct Probe {
    offset: usize,
    mask: u32,
    word: u32,
}

impl Probe {
    /// With `only_pair`, it is exactly the bytes at `beat - 1` and `beat`.
    #[inline(always)]
    fn new(wanted: &[u8], beat: usize, only_pair: bool) -> Self {
        let offset = beat.saturating_sub(3);
        let mask = if only_pair { 0xffff_0000 } else { u32::MAX } >> (8 * (offset + 3 - beat));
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
    /// The candidates looked at so far, a run counting as one.
    pub work: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(chains: Chains<'a>) -> Self {
        Self { chains, work: 0 }
    }

    /// The nearest of the longest matches. `improved` hears of the *steps*: the matches that beat all nearer ones, but
    /// only of the winner from each run.
    #[inline(always)]
    pub fn search(&mut self, query: Query, improved: impl FnMut(Token)) -> Token {
        let (place, width) = (query.place, self.chains.width);
        let wanted = &self.chains.history[place..query.end.min(place + MAX_MATCH)];
        if wanted.len() < width || wanted.len() <= query.beat || query.depth == 0 {
            return Token::LITERAL;
        }
        self.chains.prepare(place);
        let distance = self.distance_after(place, 0);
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
    fn distance_after(&self, place: usize, distance: usize) -> usize {
        (place as u16)
            .wrapping_sub(self.chains.link((place - distance) as u16))
            .into()
    }

    #[inline(always)]
    fn walk(&mut self, query: Query, wanted: &[u8], mut distance: usize, mut improved: impl FnMut(Token)) -> Token {
        let (place, history) = (query.place, self.chains.history);
        let mut depth = if query.rounds {
            query.depth.next_multiple_of(3)
        } else {
            query.depth
        } - 1;
        let (mut best, mut probe) = (Token::LITERAL, Probe::new(wanted, query.beat, query.rounds));
        let mut is_promising = probe.passes(history, place - distance);
        self.work += 1;
        loop {
            if is_promising {
                let length = match_length(history, place - distance, place, wanted.len());
                if length > best.length.max(query.beat) {
                    best = Token { length, distance };
                    improved(best);
                    if length >= query.nice.min(wanted.len()) {
                        return best;
                    }
                    probe = Probe::new(wanted, length, query.rounds);
                }
                if query.rounds {
                    depth -= depth % 3;
                }
            }
            let (looked_at, next) = self.scan(place, query.reach, distance, depth, probe);
            self.work += looked_at as u64;
            let Some(next) = next else { return best };
            (distance, depth, is_promising) = (next, depth - looked_at, true);
        }
    }

    /// Looks at up to `depth` candidates after the one at `distance`. Tells how many it took to find one that passes
    /// `probe`, and its distance. Most of the predictor's time is spent here.
    #[inline(always)]
    fn scan(&self, place: usize, reach: usize, distance: usize, depth: usize, probe: Probe) -> (usize, Option<usize>) {
        let first = place - reach;
        // One bounds check tells both that the bytes are there and that the candidate is within reach.
        let bytes = &self.chains.history[first + probe.offset..place + probe.offset + 3];
        let mut link = (place - distance) as u16;
        for looked_at in 0..depth {
            link = self.chains.link(link);
            let at = usize::from(link.wrapping_sub(first as u16));
            let Some(word) = bytes.get(at..at + 4) else {
                return (looked_at, None);
            };
            if probe.accepts(word) {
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
        let Query {
            place,
            mut depth,
            mut beat,
            reach,
            ..
        } = query;
        let (history, nice) = (self.chains.history, query.nice.min(wanted.len()));
        let run = run_length(history, place, wanted.len());
        let (mut best, mut probe) = (Token::LITERAL, Probe::new(wanted, beat, false));
        loop {
            self.work += 1;
            let limit = reach
                .saturating_sub(distance)
                .min(if query.leaps { usize::MAX } else { depth - 1 });
            let (offset, more) = self.enter_run(place - distance, place, run, nice.max(beat + 1), limit);
            let contender = place - distance - offset;
            if probe.passes(history, contender) {
                let length = match_length(history, contender, place, wanted.len());
                if length > beat {
                    (best, beat) = (
                        Token {
                            length,
                            distance: distance + offset,
                        },
                        length,
                    );
                    improved(best);
                    if length >= nice {
                        return best;
                    }
                    probe = Probe::new(wanted, beat, false);
                }
            }
            depth -= if query.leaps { 1 } else { 1 + more };
            distance = self.distance_after(place, distance + more);
            if depth == 0 || distance > reach {
                return best;
            }
        }
    }

    /// If `candidate` lies in a run like the `run` bytes at `place`: how much further back the run's winner is, and how
    /// many more candidates the run has, up to `limit`. A match of `enough` bytes wins at once.
    #[inline(always)]
    fn enter_run(&self, candidate: usize, place: usize, run: usize, enough: usize, limit: usize) -> (usize, usize) {
        let history = self.chains.history;
        let ahead = match_length(history, candidate, place, run);
        if ahead < self.chains.width || ahead >= enough {
            return (0, 0);
        }
        let mut more = run_before(history, candidate, limit);
        if candidate - more < self.chains.whole_from {
            let is_linked = |place: &usize| self.chains.link(*place as u16) == (place - 1) as u16;
            more = (candidate - more + 1..=candidate).rev().take_while(is_linked).count();
        }
        ((run.min(enough) - ahead).min(more), more)
    }

    /// The distances, nearest first, of the candidates that match at least `length` bytes.
    pub fn matching(&mut self, query: Query, length: usize) -> impl Iterator<Item = usize> {
        let (place, history) = (query.place, self.chains.history);
        let mut distance = 0;
        (0..query.depth)
            .map_while(move |_| {
                distance = self.distance_after(place, distance);
                self.work += u64::from(distance <= query.reach);
                (distance <= query.reach).then_some(distance)
            })
            .filter(move |distance| {
                history[place - distance + length - 1] == history[place + length - 1]
                    && match_length(history, place - distance, place, length) == length
            })
    }
}
