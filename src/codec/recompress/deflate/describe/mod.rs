//! The encoder's side: finding the parameters that predict a piece best. Nothing here binds a decoder.
//!
//! Most streams are zlib's, and wrong parameters soon miss. So each of zlib's settings is first run until it misses,
//! and the run that gets through is the description. Failing that, all candidates race over the piece's first tokens.

mod candidates;
pub(super) mod listing;

use super::format::{Field, MAX_PIECE_BYTES, Parameters, Parse};
use super::inflate::Inflater;
use candidates::Evidence;
use listing::{Listing, Score};
use std::cmp::Reverse;

/// Even the right parameters may miss, as when zlib slides its window. One miss in this many tokens is let pass.
const TOKENS_PER_FLUKE: usize = 1 << 15;
/// How many of zlib's settings go on to the race.
const ZLIB_RACERS: usize = 6;
/// A candidate's race ends at its first miss after this many tokens,
const RACE_TOKENS: usize = 1 << 14;
/// or after a description of one byte for this many compressed ones,
const RACE_SHARE: usize = 64;
/// within these bounds.
const MIN_RACE_BYTES: usize = 48;
const MAX_RACE_BYTES: usize = 1024;

/// Planning gains little, so it may not slow extraction by more than this much work for each compressed byte.
const MAX_PLANNING_WORK: u64 = 512;
/// A plan searches ahead, by about this many tokens.
const PLAN_TOKENS: usize = 256;

/// The description from which [`rebuild`](super::rebuild) restores `compressed`.
///
/// `start` is the inflater as it was before the piece, `compressed` the bytes that the piece consumed, and `history` is
/// `start.window()` followed by the piece's `plain_len` plain bytes. `None` if these do not belong together, or if
/// `plain_len` is above [`MAX_PIECE_BYTES`].
pub fn describe(start: &Inflater, compressed: &[u8], history: &[u8], plain_len: usize) -> Option<Vec<u8>> {
    if plain_len > MAX_PIECE_BYTES || history.len() != start.window().len() + plain_len {
        return None;
    }
    let listing = Listing::new(start, compressed, history);
    if listing.consumed != compressed.len() || listing.history.len() != history.len() {
        return None;
    }
    let evidence = Evidence::of(&listing);

    let (mut allowance, mut failed) = (Allowance::new(&listing), Vec::new());
    for parameters in evidence.zlib() {
        let (description, score) = listing.encode(parameters, |score| score.misses > score.tokens / TOKENS_PER_FLUKE);
        if description.is_some() {
            return description;
        }
        failed.push((Reverse(score.tokens), parameters));
        if !allowance.spend(score) {
            break;
        }
    }
    failed.sort_by_key(|&(tokens, _)| tokens);
    let zlib = failed.into_iter().take(ZLIB_RACERS).map(|(_, parameters)| parameters);

    match race(&listing, zlib.chain(evidence.others())) {
        Winner::Finished(description) => Some(description),
        Winner::Leading(parameters) => encode_within_work(&listing, parameters),
    }
}

/// What a series of trials may still take. It grows with the piece, so describing stays linear.
struct Allowance {
    tokens: usize,
    work: u64,
}

impl Allowance {
    fn new(listing: &Listing) -> Self {
        let tokens = listing.tokens();
        Self {
            tokens: 2 * tokens + 32 * tokens.min(RACE_TOKENS),
            work: 512 * listing.plain_len() as u64,
        }
    }

    /// Whether anything is left afterwards.
    fn spend(&mut self, score: Score) -> bool {
        self.tokens = self.tokens.saturating_sub(score.tokens);
        self.work = self.work.saturating_sub(score.work);
        self.tokens != 0 && self.work != 0
    }
}

enum Winner {
    Finished(Vec<u8>),
    Leading(Parameters),
}

/// Finds the candidate that spends the fewest bytes for each token.
fn race(listing: &Listing, candidates: impl Iterator<Item = Parameters>) -> Winner {
    let max_bytes = (listing.consumed / RACE_SHARE).clamp(MIN_RACE_BYTES, MAX_RACE_BYTES);
    let mut allowance = Allowance::new(listing);
    let work_per_token = MAX_PLANNING_WORK * listing.consumed as u64 / listing.tokens().max(1) as u64;
    let (mut winner, mut best) = (
        Winner::Leading(Parameters::preset(0)),
        Score {
            bytes: max_bytes,
            ..Score::default()
        },
    );
    for parameters in candidates {
        let is_too_slow = |score: Score| {
            parameters.parse() == Parse::Cheapest && score.work > work_per_token * (score.tokens + PLAN_TOKENS) as u64
        };
        let (description, score) = listing.encode(parameters, |score| {
            let has_lost = score.bytes > best.bytes && score.tokens <= best.tokens;
            has_lost || score.bytes > max_bytes || score.tokens > RACE_TOKENS || is_too_slow(score)
        });
        let is_flawless = description.is_some() && score.misses <= score.tokens / RACE_TOKENS;
        if is_flawless || (score.beats(best) && !is_too_slow(score)) {
            (winner, best) = (description.map_or(Winner::Leading(parameters), Winner::Finished), score);
        }
        if is_flawless || !allowance.spend(score) {
            break;
        }
    }
    winner
}

/// Searches less and less deeply until the piece keeps within the limit on work, as it does with no search at all.
fn encode_within_work(listing: &Listing, mut parameters: Parameters) -> Option<Vec<u8>> {
    loop {
        let (description, _) = listing.encode(parameters, |_| false);
        if description.is_some() || parameters[Field::Depth] + parameters[Field::Survey] == 0 {
            return description;
        }
        parameters[Field::Depth] /= 8;
        parameters[Field::Survey] /= 8;
    }
}
