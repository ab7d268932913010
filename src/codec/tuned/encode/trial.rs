//! Chooses between recipes (the model's settings for one kind of data) where `detect/` cannot tell which suits a block,
//! by compressing a few samples of the block with each.

use super::PreparedBlock;
use super::choice::{Choice, Tokens, choose};
use crate::codec::CodecError;
use crate::codec::detect::{ContentType, sample_row_len};
use crate::codec::simd::Backend;
use crate::codec::tuned::pass::recipe_id::RecipeId;
use crate::codec::tuned::recipe::{Layer, Preset};

const MIN_TRIED_BYTES: usize = 128 << 10;
/// The samples of a shorter block cannot tell apart recipes that differ by only a few percent.
const MIN_CLOSELY_TRIED_BYTES: usize = 1 << 20;
const SAMPLES: usize = 3;
const MAX_SAMPLE_BYTES: usize = 64 << 10;
/// The samples together are at most one part in this many of the block.
const TRIED_FRACTION: usize = 24;
/// `NUMBERS` is a tenth faster than `COLUMNS`, so it wins even if its samples are larger by one part in this many.
const NUMBERS_ALLOWANCE_FRACTION: usize = 128;

/// The choice of [`choose`], or an alternative that compresses the samples better.
pub fn choose_by_trial(preset: Preset, content: ContentType, input: &[u8]) -> Result<Choice, CodecError> {
    let usual = choose(preset, content, input);
    if input.len() < MIN_TRIED_BYTES {
        return Ok(usual);
    }
    let alternatives = alternatives(usual, input);
    if alternatives.is_empty() {
        return Ok(usual);
    }
    let samples = samples(input, 2 * usual.record_len);
    let coded_len = |prepared: &PreparedBlock| {
        let stream = prepared.encode(Backend::fastest(), Layer::Tweedie, &mut |_| Ok(()))?;
        Ok(stream.len())
    };
    let symbols_of = |choice: Choice| (choice.tokens, choice.recipe_id.recipe().filter);
    let mut prepared = PreparedBlock::new(&samples, usual)?;
    let mut winner = (coded_len(&prepared)?, usual);
    for alternative in alternatives {
        let mut len = if symbols_of(alternative) == symbols_of(usual) {
            prepared.header.recipe_id = alternative.recipe_id;
            prepared.header.record_len = alternative.record_len;
            coded_len(&prepared)?
        } else {
            coded_len(&PreparedBlock::new(&samples, alternative)?)?
        };
        if alternative.recipe_id == RecipeId::NUMBERS {
            len -= len / NUMBERS_ALLOWANCE_FRACTION;
        }
        winner = std::cmp::min_by_key(winner, (len, alternative), |&(len, _)| len);
    }
    Ok(winner.1)
}

/// The other choices worth trying. All have the preset and version of `usual`.
fn alternatives(usual: Choice, input: &[u8]) -> Vec<Choice> {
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
    let alternatives = match usual.recipe_id {
        RecipeId::TABLE if input.len() >= MIN_CLOSELY_TRIED_BYTES => [Some(as_prose), None],
        RecipeId::COLUMNS => [Some(with(RecipeId::NUMBERS)), None],
        RecipeId::BINARY => [Some(with(RecipeId::RECORDS)), in_rows(RecipeId::SAMPLES)],
        RecipeId::BEST_COLUMNS => [Some(with(RecipeId::BEST_TEXT)), None],
        RecipeId::BEST_BINARY => [in_rows(RecipeId::BEST_SAMPLES), None],
        _ => [None, None],
    };
    alternatives.into_iter().flatten().collect()
}

/// The samples, joined. Each starts and ends at a multiple of `unit`, so that data in fixed-size records stays aligned
/// across the joins.
fn samples(input: &[u8], unit: usize) -> Vec<u8> {
    let sample_len = (input.len() / TRIED_FRACTION / SAMPLES).min(MAX_SAMPLE_BYTES);
    let start = |sample: usize| (input.len() / (SAMPLES + 1) * sample).next_multiple_of(unit);
    let samples = (1..=SAMPLES).map(|sample| &input[start(sample)..][..sample_len.next_multiple_of(unit)]);
    samples.collect::<Vec<_>>().concat()
}
