//! Chooses among recipes by coding a few pieces of the block with each, where no count would tell.

use super::Prepared;
use super::choice::{Choice, Tokens, choose};
use crate::codec::CodecError;
use crate::codec::detect::{ContentType, sample_row_len};
use crate::codec::simd::Backend;
use crate::codec::tuned::stream::recipe::{Layer, Preset, RecipeId};

const MIN_TRIED_BYTES: usize = 128 << 10;
/// Shorter text gives pieces that cannot tell recipes apart which differ by a few percent.
const MIN_CLOSELY_TRIED_BYTES: usize = 1 << 20;
const PIECES: usize = 3;
const MAX_PIECE_BYTES: usize = 64 << 10;
/// The pieces together are this fraction of a block that is not long.
const TRIED_FRACTION: usize = 24;

/// Like [`choose`], or a rival of its choice that does better.
pub fn choose_by_trial(preset: Preset, content: ContentType, input: &[u8]) -> Result<Choice, CodecError> {
    let usual = choose(preset, content, input);
    if input.len() < MIN_TRIED_BYTES {
        return Ok(usual);
    }
    let rivals = rivals(usual, input);
    if rivals.is_empty() {
        return Ok(usual);
    }
    let pieces = pieces(input, 2 * usual.record_len);
    let coded_len = |prepared: &Prepared| {
        let stream = prepared.encode(Backend::fastest(), Layer::Tweedie, &mut |_| Ok(()))?;
        Ok(stream.len())
    };
    let symbols_of = |choice: Choice| (choice.tokens, choice.recipe_id.recipe().filter);
    let mut prepared = Prepared::new(&pieces, usual)?;
    let mut winner = (coded_len(&prepared)?, usual);
    for rival in rivals {
        let len = if symbols_of(rival) == symbols_of(usual) {
            prepared.header.recipe_id = rival.recipe_id;
            prepared.header.record_len = rival.record_len;
            coded_len(&prepared)?
        } else {
            coded_len(&Prepared::new(&pieces, rival)?)?
        };
        winner = std::cmp::min_by_key(winner, (len, rival), |&(len, _)| len);
    }
    Ok(winner.1)
}

/// All are of `usual`'s preset and edition.
fn rivals(usual: Choice, input: &[u8]) -> Vec<Choice> {
    let with = |recipe_id| Choice { recipe_id, ..usual };
    let in_rows = |recipe_id| {
        sample_row_len(input).map(|record_len| Choice {
            record_len,
            ..with(recipe_id)
        })
    };
    let as_prose = Choice {
        tokens: Tokens::WordsAndRuns,
        ..with(RecipeId::PROSE)
    };
    let rivals = match usual.recipe_id {
        RecipeId::TABLE if input.len() >= MIN_CLOSELY_TRIED_BYTES => [Some(as_prose), None],
        RecipeId::COLUMNS => [Some(with(RecipeId::FIGURES)), None],
        RecipeId::BINARY => [Some(with(RecipeId::RECORDS)), in_rows(RecipeId::SAMPLES)],
        RecipeId::BEST_COLUMNS => [Some(with(RecipeId::BEST_TEXT)), None],
        RecipeId::BEST_BINARY => [in_rows(RecipeId::BEST_SAMPLES), None],
        _ => [None, None],
    };
    rivals.into_iter().flatten().collect()
}

/// Each starts and ends at a multiple of `unit`.
fn pieces(input: &[u8], unit: usize) -> Vec<u8> {
    let piece_len = (input.len() / TRIED_FRACTION / PIECES).min(MAX_PIECE_BYTES);
    let start = |piece: usize| (input.len() / (PIECES + 1) * piece).next_multiple_of(unit);
    let pieces = (1..=PIECES).map(|piece| &input[start(piece)..][..piece_len.next_multiple_of(unit)]);
    pieces.collect::<Vec<_>>().concat()
}
