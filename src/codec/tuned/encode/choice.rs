//! The encoder's choice of a recipe, of strands and of table sizes.

use super::novelty::novel_symbols;
use crate::codec::detect::{ContentType, TextStyle, record_len, text_style};
use crate::codec::tuned::stream::feature::Feature;
use crate::codec::tuned::stream::header::{BUCKET_BITS, DEFAULT_RECORD_LEN};
use crate::codec::tuned::stream::recipe::{Edition, Preset, Recipe, RecipeId};
use crate::codec::tuned::stream::tree::Symbol;

/// Shorter text does not repay the listing of a vocabulary.
pub const MIN_TOKENIZED_BYTES: usize = 100_000;
/// Up to this size a table has four times the usual room, which gains 3% on short text and costs little.
const ROOMY_BITS: u32 = 18;
/// Added to the estimate of a table's load, to cover what it may miss in a short block.
const TABLE_LOAD_MARGIN: usize = 1024;
/// Longer parts gain nothing, and with these a block's start is still decoded, and survives damage, before its end.
const MAX_PART_LEN: usize = 1 << 20;
/// Below this [`table_load`] the slots stay in the cache, and strands gain nothing. They cost prose 1% in size.
const MIN_STRANDED_PROSE_LOAD: usize = 50_000;
/// They cost code 3%, which is not worth the few milliseconds that they would save below this load.
const MIN_STRANDED_CODE_LOAD: usize = 250_000;
/// A block with over this many times as many symbols as its load is mostly repeats, and gets no strands either.
const MAX_STRANDED_REPETITION: usize = 12;

/// What a block's symbols are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tokens {
    Bytes,
    /// Each mark stays a symbol of its own, so that the empty fields of a table count.
    Words,
    WordsAndRuns,
    /// Also the phrases of those, such as `="` or `</a>`.
    Phrases,
}

impl Tokens {
    /// What to fall back on if the listing is too long.
    pub fn simpler(self) -> Self {
        if self == Self::Phrases {
            Self::WordsAndRuns
        } else {
            Self::Bytes
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub recipe_id: RecipeId,
    pub tokens: Tokens,
    pub record_len: usize,
    /// Gives two strands to a block that would not get them.
    #[cfg(test)]
    pub forced_part_len: Option<usize>,
}

/// How to code `input`. A new recipe is used once it is named here or in `trial`.
pub fn choose(preset: Preset, content: ContentType, input: &[u8]) -> Choice {
    let tokens = usual_tokens(content, input);
    let (tuned, best, tuned_tokens) = match content {
        ContentType::Text if tokens == Tokens::Bytes => (RecipeId::SHORT_TEXT, RecipeId::BEST_SHORT_TEXT, tokens),
        ContentType::Text => match text_style(input) {
            TextStyle::Prose => (RecipeId::PROSE, RecipeId::BEST_TEXT, tokens),
            TextStyle::Code => (RecipeId::CODE, RecipeId::BEST_TEXT, Tokens::Phrases),
            TextStyle::Numbers => (RecipeId::COLUMNS, RecipeId::BEST_COLUMNS, Tokens::Phrases),
        },
        ContentType::Table => (RecipeId::TABLE, RecipeId::FIRST_BEST_TABLE, tokens),
        ContentType::Binary => (RecipeId::BINARY, RecipeId::BEST_BINARY, tokens),
        ContentType::X86 => (RecipeId::X86, RecipeId::BEST_X86, tokens),
        ContentType::Arm64 => (RecipeId::ARM64, RecipeId::BEST_ARM64, tokens),
        ContentType::Audio => (RecipeId::AUDIO, RecipeId::BEST_AUDIO, tokens),
    };
    match preset {
        Preset::Tuned => Choice::new(tuned, tuned_tokens, input),
        Preset::Best => Choice::new(best, tokens, input),
    }
}

/// Like [`choose`], among the recipes that release 1 reads.
pub fn choose_for_release_1(preset: Preset, content: ContentType, input: &[u8]) -> Choice {
    let tokens = usual_tokens(content, input);
    let (tuned, best) = match content {
        ContentType::Text if tokens == Tokens::Bytes => (RecipeId::FIRST_SHORT_TEXT, RecipeId::FIRST_BEST_SHORT_TEXT),
        ContentType::Text => (RecipeId::FIRST_TEXT, RecipeId::FIRST_BEST_TEXT),
        ContentType::Table => (RecipeId::FIRST_TABLE, RecipeId::FIRST_BEST_TABLE),
        ContentType::X86 => (RecipeId::FIRST_X86, RecipeId::FIRST_BEST_X86),
        _ => (RecipeId::FIRST_BINARY, RecipeId::FIRST_BEST_BINARY),
    };
    Choice::new(if preset == Preset::Best { best } else { tuned }, tokens, input)
}

/// The symbols that suit `content`, if the recipe has no phrases.
fn usual_tokens(content: ContentType, input: &[u8]) -> Tokens {
    match content {
        _ if input.len() < MIN_TOKENIZED_BYTES => Tokens::Bytes,
        ContentType::Text => Tokens::WordsAndRuns,
        ContentType::Table => Tokens::Words,
        _ => Tokens::Bytes,
    }
}

impl Choice {
    /// With a search for the length of records, if the recipe looks back by it.
    pub fn new(recipe_id: RecipeId, tokens: Tokens, input: &[u8]) -> Self {
        let has_records = recipe_id.recipe().needs().any([Feature::Above]);
        let found = has_records.then(|| record_len(input)).flatten();
        Self {
            recipe_id,
            tokens,
            record_len: found.unwrap_or(DEFAULT_RECORD_LEN),
            #[cfg(test)]
            forced_part_len: None,
        }
    }

    /// Cuts prose and code into an even number of parts, if they are long and varied enough to gain from strands.
    pub fn part_len(self, symbol_count: usize, table_load: usize) -> Option<usize> {
        #[cfg(test)]
        if self.forced_part_len.is_some() {
            return self.forced_part_len;
        }
        let min_load = match self.recipe_id {
            RecipeId::PROSE => MIN_STRANDED_PROSE_LOAD,
            RecipeId::CODE => MIN_STRANDED_CODE_LOAD,
            _ => return None,
        };
        (table_load >= min_load.max(symbol_count / MAX_STRANDED_REPETITION)).then(|| {
            let part_count = symbol_count.div_ceil(MAX_PART_LEN).next_multiple_of(2);
            symbol_count.div_ceil(part_count).next_multiple_of(8)
        })
    }
}

/// How often a word must occur to become a symbol. Spelling words out is slower, but with enough contexts it is
/// smaller.
pub fn min_word_count(preset: Preset) -> u32 {
    match preset {
        Preset::Tuned => 5,
        Preset::Best => 64,
    }
}

/// How many symbols of prose would fill the tables as much as `symbols` do. No more than they are.
pub fn table_load(recipe: &Recipe, symbols: &[Symbol]) -> usize {
    let load = match (recipe.edition, recipe.preset) {
        (Edition::First, _) => symbols.len(),
        (Edition::Second, Preset::Tuned) => novel_symbols(symbols) * 3 / 2,
        // On repetitive text this costs 0.1% in size, and saves half the memory and a tenth of the time.
        (Edition::Second, Preset::Best) => novel_symbols(symbols) * 4,
    };
    symbols.len().min(load + TABLE_LOAD_MARGIN)
}

/// The size of tables that suit a [`table_load`] of `load` symbols.
pub fn bucket_bits(preset: Preset, load: usize) -> u32 {
    let bits = load.next_power_of_two().ilog2();
    // Half a bucket a symbol costs 0.4% in size, and is a fifth faster while it keeps the table in the cache.
    let (usual_bits, max_bits) = match preset {
        Preset::Tuned => (bits.saturating_sub(1), 21),
        Preset::Best => (bits, 23),
    };
    let roomy_bits = (bits + 2).min(ROOMY_BITS);
    usual_bits.max(roomy_bits).clamp(*BUCKET_BITS.start(), max_bits)
}
