//! The encoder's side: searches for the compressor settings (*parameters*) that best predict a *piece*, which is a
//! deflate stream or a stretch of a long one. The result is a *description*: the parameters, and each *miss*, a *token*
//! (literal or match) that they predict wrongly. No decoder depends on how the search goes.
//!
//! Most streams are zlib's, and wrong parameters soon mispredict a token. So each of zlib's settings is first run until
//! it does, and a run that reaches the end is the description. Failing that, all candidates are compared in a *race*
//! over the piece's first tokens, and the best describes the whole.

pub(super) mod budget;
mod candidates;
pub(super) mod parsed;

use super::format::{Field, MAX_PIECE_BYTES, Parameters, Parse};
use super::inflate::Inflater;
use budget::{Budget, Stage};
use candidates::TokenStatistics;
use parsed::{ParsedPiece, Score};
use std::cmp::Reverse;

/// Even the right parameters may mispredict, as when zlib slides its window. One miss in this many tokens is tolerated.
const TOKENS_PER_TOLERATED_MISS: usize = 1 << 15;
/// How many of zlib's settings go on to the race.
const ZLIB_RACERS: usize = 6;
/// A candidate's race ends at its first miss after this many tokens.
const RACE_TOKENS: usize = 1 << 14;
/// A candidate's race also ends once its description is as long as the compressed piece divided by this.
const RACE_SHARE: usize = 64;
/// The least and the greatest length of description at which [`RACE_SHARE`] ends a race.
const MIN_RACE_BYTES: usize = 48;
const MAX_RACE_BYTES: usize = 1024;

/// Imitating an optimal parser, such as zopfli, gains little and slows extraction, so it may visit only this many
/// possible matches for each compressed byte.
const MAX_PLANNING_VISITS: u64 = 512;
/// About how many tokens the optimal parser searches ahead.
const PLAN_TOKENS: usize = 256;

/// A match search that visits more possible matches than the format allows has its depth divided by this.
const SHALLOWER_FRACTION: usize = 8;
/// A description that is longer than its compressed piece divided by this is not worth storing.
const MAX_USEFUL_FRACTION: usize = 2;

/// The description from which [`rebuild`](super::rebuild) restores `compressed`. That has been proved.
///
/// `start` is the inflater as it was before the piece, `compressed` the bytes that the piece consumed, and `history` is
/// `start.window()` followed by the piece's `plain_len` plain bytes. `None` if these do not belong together, or if
/// `plain_len` is above [`MAX_PIECE_BYTES`].
pub fn describe(start: &Inflater, compressed: &[u8], history: &[u8], plain_len: usize) -> Option<Vec<u8>> {
    if plain_len > MAX_PIECE_BYTES || history.len() != start.window().len() + plain_len {
        return None;
    }
    let parsed = ParsedPiece::new(start, compressed, history);
    if parsed.compressed.len() != compressed.len() || parsed.history.len() != history.len() {
        return None;
    }
    describe_within(&parsed, &mut Budget::new(&parsed))
}

/// [`describe`] for a piece that has been parsed.
pub(super) fn describe_within(parsed: &ParsedPiece, budget: &mut Budget) -> Option<Vec<u8>> {
    let statistics = TokenStatistics::of(parsed);

    let (mut tokens_left, mut failed) = (trial_tokens(parsed), Vec::new());
    let mut too_slow = None::<Parameters>;
    for parameters in statistics.zlib() {
        if too_slow.is_some_and(|slow| parameters[Field::Depth] >= slow[Field::Depth]) {
            continue;
        }
        let (description, score) = parsed.encode(parameters, |score| {
            score.misses > score.tokens / TOKENS_PER_TOLERATED_MISS
        });
        budget.spend(score);
        if description.is_some() {
            return description;
        }
        if budget.is_over_limit(score) {
            too_slow.get_or_insert(parameters);
        }
        failed.push((Reverse(score.tokens), parameters));
        tokens_left = tokens_left.saturating_sub(score.tokens);
        if tokens_left == 0 || !budget.allows(Stage::Zlib) {
            break;
        }
    }
    // These settings predicted well until they hit the format's limit on visits to possible matches, so a race would
    // only hit it again.
    if let Some(parameters) = too_slow {
        return encode_shallower(parsed, parameters, budget);
    }
    failed.sort_by_key(|&(tokens, _)| tokens);
    let zlib = failed.into_iter().take(ZLIB_RACERS).map(|(_, parameters)| parameters);

    match race(parsed, zlib.chain(statistics.others()), budget) {
        Winner::Finished(description) => Some(description),
        Winner::Leading(parameters) => {
            let (description, score) = parsed.encode(parameters, |_| false);
            budget.spend(score);
            description.or_else(|| encode_shallower(parsed, parameters, budget))
        }
    }
}

/// How many tokens all the runs of one stage may cover together.
fn trial_tokens(parsed: &ParsedPiece) -> usize {
    let tokens = parsed.tokens();
    2 * tokens + 32 * tokens.min(RACE_TOKENS)
}

enum Winner {
    /// The best candidate has described the whole piece.
    Finished(Vec<u8>),
    /// The best candidate was stopped before the end.
    Leading(Parameters),
}

/// Finds the candidate that writes the fewest bytes for each token.
fn race(parsed: &ParsedPiece, candidates: impl Iterator<Item = Parameters>, budget: &mut Budget) -> Winner {
    let max_bytes = (parsed.compressed.len() / RACE_SHARE).clamp(MIN_RACE_BYTES, MAX_RACE_BYTES);
    let mut tokens_left = trial_tokens(parsed);
    let visits_per_token = MAX_PLANNING_VISITS * parsed.compressed.len() as u64 / parsed.tokens().max(1) as u64;
    let (mut winner, mut best) = (Winner::Leading(Parameters::preset(0)), Score::default());
    best.bytes = max_bytes;
    for parameters in candidates {
        let plans_too_slowly = |score: Score| {
            parameters.parse() == Parse::Optimal
                && score.visits > visits_per_token * (score.tokens + PLAN_TOKENS) as u64
        };
        let (description, score) = parsed.encode(parameters, |score| {
            let has_lost = score.bytes > best.bytes && score.tokens <= best.tokens;
            has_lost || score.bytes > max_bytes || score.tokens > RACE_TOKENS || plans_too_slowly(score)
        });
        let is_flawless = description.is_some() && score.misses <= score.tokens / RACE_TOKENS;
        if is_flawless || (score.beats(best) && !plans_too_slowly(score)) {
            (winner, best) = (description.map_or(Winner::Leading(parameters), Winner::Finished), score);
        }
        budget.spend(score);
        tokens_left = tokens_left.saturating_sub(score.tokens);
        if is_flawless || tokens_left == 0 || !budget.allows(Stage::Race) {
            break;
        }
    }
    winner
}

/// For `parameters` whose match search visits more positions than the format allows: searches less and less deeply,
/// until the piece keeps within that limit. Once the budget is spent, or the description gets too long, it predicts
/// without any search, which is always quick.
fn encode_shallower(parsed: &ParsedPiece, mut parameters: Parameters, budget: &mut Budget) -> Option<Vec<u8>> {
    while budget.allows(Stage::Whole) {
        parameters[Field::Depth] /= SHALLOWER_FRACTION;
        parameters[Field::MissDepth] /= SHALLOWER_FRACTION;
        let (description, score) = parsed.encode(parameters, |score| {
            score.bytes > parsed.compressed.len() / MAX_USEFUL_FRACTION
        });
        budget.spend(score);
        if description.is_some() {
            return description;
        }
        if !budget.is_over_limit(score) {
            break;
        }
    }
    let unsearched = parameters.with(Field::Depth, 0).with(Field::MissDepth, 0);
    parsed.encode(unsearched, |_| false).0
}
