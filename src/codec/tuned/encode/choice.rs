//! The encoder's rules for a block: which *recipe* it gets (the model's settings for one kind of data), whether its
//! symbols are bytes or words, how large its tables are, and whether it gets two *cursors*. Those code two parts of the
//! block in turns, so that one works while the other waits for memory.

use super::novelty::novel_symbols;
use crate::codec::detect::{ContentType, TextStyle, record_len, text_style};
use crate::codec::tuned::feature::Feature;
use crate::codec::tuned::pass::header::{BUCKET_BITS, DEFAULT_RECORD_LEN};
use crate::codec::tuned::pass::recipe_id::RecipeId;
use crate::codec::tuned::recipe::{Preset, Recipe, Version};
use crate::codec::tuned::symbols::tree::Symbol;

/// On shorter text, storing the list of its common words takes more room than coding them as symbols saves.
pub const MIN_TOKENIZED_BYTES: usize = 100_000;
/// Tables of up to `2^ROOMY_BITS` buckets get four times the usual room, which gains 3% on short text and costs little.
const ROOMY_BITS: u32 = 18;
/// Added to the estimate of a table's load, to cover what it may miss in a short block.
const TABLE_LOAD_MARGIN: usize = 1024;
/// The most symbols in one cursor's part. Longer parts gain nothing. Parts this short let a block's start be decoded,
/// and survive damage, without its end.
const MAX_PART_LEN: usize = 1 << 20;
/// Prose gets two cursors from this [`table_load`] on. Below it the hash tables stay in the CPU's cache, so a second
/// cursor gains no speed, and it costs 1% in size.
const TWO_CURSOR_PROSE_LOAD: usize = 50_000;
/// The same for source code, where a second cursor costs 3% in size and so has to save more time.
const TWO_CURSOR_CODE_LOAD: usize = 250_000;
/// A block with over this many times as many symbols as its load is mostly repeats, and keeps to one cursor.
const MAX_TWO_CURSOR_REPETITION: usize = 12;

/// What a block's symbols are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tokens {
    Bytes,
    /// Common words. Each punctuation mark stays a symbol of its own, so that the empty fields of a table count.
    Words,
    /// Also runs of one mark, such as indentation.
    WordsAndRuns,
    /// Also common sequences of those, such as `="` or `</a>`.
    Phrases,
}

impl Tokens {
    /// What to fall back on if the word list is too long.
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
    /// Lets a test give two cursors to a block that would not get them.
    #[cfg(test)]
    pub forced_part_len: Option<usize>,
}

/// The usual way to code `input`. A new recipe is used once it is named here or in `trial`.
pub fn choose(preset: Preset, content: ContentType, input: &[u8]) -> Choice {
    let tokens = usual_tokens(content, input);
    let (tuned, best, tuned_tokens) = match content {
        ContentType::Text if tokens == Tokens::Bytes => (RecipeId::SHORT_TEXT, RecipeId::BEST_SHORT_TEXT, tokens),
        ContentType::Text => match text_style(input) {
            TextStyle::Prose => (RecipeId::PROSE, RecipeId::BEST_TEXT, tokens),
            TextStyle::Code => (RecipeId::CODE, RecipeId::BEST_TEXT, Tokens::Phrases),
            TextStyle::Numbers => (RecipeId::COLUMNS, RecipeId::BEST_COLUMNS, Tokens::Phrases),
        },
        ContentType::Table => (RecipeId::TABLE, RecipeId::V1_BEST_TABLE, tokens),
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

/// Like [`choose`], among the recipes that release 1 (mdc 1.0) reads.
pub fn choose_for_release_1(preset: Preset, content: ContentType, input: &[u8]) -> Choice {
    let tokens = usual_tokens(content, input);
    let (tuned, best) = match content {
        ContentType::Text if tokens == Tokens::Bytes => (RecipeId::V1_SHORT_TEXT, RecipeId::V1_BEST_SHORT_TEXT),
        ContentType::Text => (RecipeId::V1_TEXT, RecipeId::V1_BEST_TEXT),
        ContentType::Table => (RecipeId::V1_TABLE, RecipeId::V1_BEST_TABLE),
        ContentType::X86 => (RecipeId::V1_X86, RecipeId::V1_BEST_X86),
        _ => (RecipeId::V1_BINARY, RecipeId::V1_BEST_BINARY),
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
    /// Also searches `input` for the length of fixed-size records, if the recipe predicts from the byte one record back
    /// (`Feature::Above`).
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

    /// The length of the parts, if two cursors should code the block. Prose and code that are long and varied enough
    /// get an even number of parts.
    pub fn part_len(self, symbol_count: usize, table_load: usize) -> Option<usize> {
        #[cfg(test)]
        if self.forced_part_len.is_some() {
            return self.forced_part_len;
        }
        let min_load = match self.recipe_id {
            RecipeId::PROSE => TWO_CURSOR_PROSE_LOAD,
            RecipeId::CODE => TWO_CURSOR_CODE_LOAD,
            _ => return None,
        };
        (table_load >= min_load.max(symbol_count / MAX_TWO_CURSOR_REPETITION)).then(|| {
            let part_count = symbol_count.div_ceil(MAX_PART_LEN).next_multiple_of(2);
            symbol_count.div_ceil(part_count).next_multiple_of(8)
        })
    }
}

/// How often a word must occur to become a symbol. Spelling words out is slower, but with the 16 contexts of `best` it
/// is smaller.
pub fn min_word_count(preset: Preset) -> u32 {
    match preset {
        Preset::Tuned => 5,
        Preset::Best => 64,
    }
}

/// How full `symbols` will make the hash tables, as a number of symbols of prose. It is at most their own number.
pub fn table_load(recipe: &Recipe, symbols: &[Symbol]) -> usize {
    let load = match (recipe.version, recipe.preset) {
        (Version::V1, _) => symbols.len(),
        (Version::V2, Preset::Tuned) => novel_symbols(symbols) * 3 / 2,
        // On repetitive text, sizing by this estimate instead of by all the symbols costs 0.1% in size, and saves half
        // the memory and a tenth of the time.
        (Version::V2, Preset::Best) => novel_symbols(symbols) * 4,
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
