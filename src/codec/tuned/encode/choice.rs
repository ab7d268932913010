//! The encoder's choice of a recipe and of table sizes.

use crate::codec::detect::ContentType;
use crate::codec::tuned::stream::header::BUCKET_BITS;
use crate::codec::tuned::stream::recipe::{Preset, RecipeId};

/// Shorter text does not repay the listing of a vocabulary.
pub const MIN_TOKENIZED_BYTES: usize = 100_000;
/// Up to this size a table has four times the usual room, which gains 3% on short text and costs little.
const ROOMY_BITS: u32 = 18;

/// What a block's symbols are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tokens {
    Bytes,
    /// Bytes, with a search for the length of their records.
    Records,
    /// Each mark stays a symbol of its own, so that the empty fields of a table count.
    Words,
    WordsAndRuns,
}

#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub recipe_id: RecipeId,
    pub tokens: Tokens,
}

/// How to code `len` bytes. A new recipe is used once it is named here.
pub fn choose(preset: Preset, content: ContentType, len: usize) -> Choice {
    let is_long = len >= MIN_TOKENIZED_BYTES;
    let (tuned, best, tokens) = match content {
        ContentType::Text if is_long => (RecipeId::TEXT, RecipeId::BEST_TEXT, Tokens::WordsAndRuns),
        ContentType::Text => (RecipeId::SHORT_TEXT, RecipeId::BEST_SHORT_TEXT, Tokens::Bytes),
        ContentType::Table if is_long => (RecipeId::TABLE, RecipeId::BEST_TABLE, Tokens::Words),
        ContentType::Table => (RecipeId::TABLE, RecipeId::BEST_TABLE, Tokens::Bytes),
        ContentType::Binary => (RecipeId::BINARY, RecipeId::BEST_BINARY, Tokens::Records),
        ContentType::X86 => (RecipeId::X86, RecipeId::BEST_X86, Tokens::Records),
        ContentType::Arm64 => (RecipeId::ARM64, RecipeId::BEST_ARM64, Tokens::Records),
        ContentType::Audio => (RecipeId::AUDIO, RecipeId::BEST_AUDIO, Tokens::Bytes),
    };
    let recipe_id = match preset {
        Preset::Tuned => tuned,
        Preset::Best => best,
    };
    Choice { recipe_id, tokens }
}

/// How often a word must occur to become a symbol. Spelling words out is slower, but with enough contexts it is
/// smaller.
pub fn min_word_count(preset: Preset) -> u32 {
    match preset {
        Preset::Tuned => 5,
        Preset::Best => 64,
    }
}

/// The size of tables that suit `symbol_count` symbols.
pub fn bucket_bits(preset: Preset, symbol_count: usize) -> u32 {
    let bits = symbol_count.next_power_of_two().ilog2();
    // Half a bucket a symbol costs 0.4% in size, and is a fifth faster while it keeps the table in the cache.
    let (usual_bits, max_bits) = match preset {
        Preset::Tuned => (bits.saturating_sub(1), 21),
        Preset::Best => (bits, 23),
    };
    let roomy_bits = (bits + 2).min(ROOMY_BITS);
    usual_bits.max(roomy_bits).clamp(*BUCKET_BITS.start(), max_bits)
}
