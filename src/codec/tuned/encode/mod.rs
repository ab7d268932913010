//! The encoder of `tuned` and `best`: filters a block, turns it into symbols (bytes, or its common words and phrases),
//! chooses its header, and codes it. If there are words, the *word list* that defines them is coded first.
//!
//! All of this folder is free to change, since any stream that decodes to the input will do. One version must still
//! write the same bytes on every CPU.

pub mod choice;
mod decision_queue;
pub mod gain;
mod huffman;
mod novelty;
mod pass_encoder;
mod phrases;
pub mod picture;
pub mod picture_mode;
mod picture_repeats;
mod step_queue;
mod string_counts;
mod tokenizer;
pub mod trial;

use super::memory::{VOCABULARY_BYTES, history_bytes, model_bytes};
use super::pass::header::{DEFAULT_RECORD_LEN, Header, MIN_PART_LEN, STORED};
use super::pass::recipe_id::RecipeId;
use super::pass::setup::Pass;
use super::recipe::{Layer, Preset, Version};
use super::symbols::parts::{PADDING, Parts};
use super::symbols::tree::Symbol;
use super::symbols::vocabulary::{MAX_WORD_LIST_BYTES, Vocabulary};
use crate::codec::coder::Encoder;
use crate::codec::filter::Filter;
use crate::codec::simd::Backend;
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Watch, reserve};
use choice::{Choice, Tokens};
use pass_encoder::encode_pass;
use std::borrow::Cow;
use std::sync::Arc;

/// The most memory that the tokenizer takes to count and rank a block's strings.
const MAX_COUNTING_BYTES: u64 = 32 << 20;

/// A block as symbols, with all that the encoder chose for it.
pub struct PreparedBlock<'a> {
    input: &'a [u8],
    header: Header,
    word_list: Vec<u8>,
    vocabulary: Arc<Vocabulary>,
    parts: Parts,
    history: Vec<Symbol>,
}

impl<'a> PreparedBlock<'a> {
    pub fn new(input: &'a [u8], choice: Choice) -> Result<Self, CodecError> {
        assert!(input.len() <= MAX_BLOCK_BYTES, "the block is too long");
        let Choice {
            recipe_id,
            tokens,
            record_len,
            ..
        } = choice;
        let recipe = recipe_id.recipe();
        let filtered = filtered(input, recipe.filter)?;
        let mut symbols = reserve(max_parts(input.len()).history_len())?;
        let mut spellings = None;
        if tokens >= Tokens::Words {
            let min_word_count = choice::min_word_count(recipe.preset);
            let mut found = tokenizer::parse(&filtered, min_word_count, tokens > Tokens::Words, &mut symbols)?;
            if tokens == Tokens::Phrases {
                phrases::join(&mut symbols, &mut found);
            }
            spellings = Some(found);
        } else {
            symbols.extend(filtered.iter().map(|&byte| Symbol::from(byte)));
        }
        let table_load = choice::table_load(recipe, &symbols);
        let part_len = choice.part_len(symbols.len(), table_load);
        let parts = Parts::new(symbols.len(), part_len);
        let (vocabulary, word_list) = match &spellings {
            Some(spellings) => huffman::list(spellings, &mut symbols, parts.part_len, recipe.version)?,
            None => (Vocabulary::plain(recipe.version), Vec::new()),
        };
        if word_list.len() > MAX_WORD_LIST_BYTES {
            drop((symbols, spellings, vocabulary, word_list));
            let tokens = tokens.simpler();
            return Self::new(input, Choice { tokens, ..choice });
        }
        let header = Header {
            recipe_id,
            bucket_bits: choice::bucket_bits(recipe.preset, table_load),
            record_len,
            word_list_len: word_list.len(),
            symbol_count: (!word_list.is_empty() && recipe.version == Version::V2).then_some(symbols.len()),
            part_len,
        };
        Ok(Self {
            input,
            header,
            word_list,
            vocabulary: Arc::new(vocabulary),
            parts,
            history: padded(symbols, parts),
        })
    }

    /// Writes the stream. `mdc analyze` leaves out the model's layers after `layers`, to measure what they gain; only a
    /// stream with all of them can be decoded.
    pub fn encode(&self, backend: Backend, layers: Layer, watch: Watch) -> Result<Vec<u8>, CodecError> {
        let len = self.input.len();
        let mut encoder = Encoder::new(self.header.to_bytes());
        if !self.word_list.is_empty() {
            let parts = Parts::new(self.word_list.len(), None);
            let history = padded(self.word_list.iter().map(|&byte| Symbol::from(byte)).collect(), parts);
            let pass = Pass::of_word_list(backend, &self.header, layers);
            encode_pass(&pass, &history, parts, &mut encoder, len, &mut |_| Ok(()))?;
        }
        let pass = Pass {
            backend,
            header: self.header,
            vocabulary: self.vocabulary.clone(),
            layers,
        };
        let mut watch_symbols = |coded| watch(self.parts.share_of(len, coded));
        encode_pass(&pass, &self.history, self.parts, &mut encoder, len, &mut watch_symbols)?;
        let mut stream = encoder.finish();
        if stream.len() > self.input.len() {
            stream.clear();
            stream.push(STORED);
            stream.extend_from_slice(self.input);
        }
        watch(self.input.len())?;
        Ok(stream)
    }
}

/// A division into parts that takes at least as much memory as any that `Choice::part_len` gives to `len` bytes.
fn max_parts(len: usize) -> Parts {
    Parts::new(len, Some((len / 2).clamp(MIN_PART_LEN, 1 << 18)))
}

/// Makes the *history*, the array that the model reads: moves `symbols` apart, so that each of the `parts` has its
/// padding of zeros before it.
fn padded(mut symbols: Vec<Symbol>, parts: Parts) -> Vec<Symbol> {
    symbols.resize(parts.history_len(), 0);
    for part in (0..parts.count()).rev() {
        let places = parts.range(part);
        let start = part * parts.part_len;
        symbols.copy_within(start..start + places.len(), places.start);
        symbols[places.start - PADDING..places.start].fill(0);
    }
    symbols
}

fn filtered(input: &[u8], filter: Option<Filter>) -> Result<Cow<'_, [u8]>, CodecError> {
    let Some(filter) = filter else {
        return Ok(Cow::Borrowed(input));
    };
    let mut copy = reserve(input.len())?;
    copy.extend_from_slice(input);
    filter.apply(&mut copy);
    Ok(Cow::Owned(copy))
}

/// An upper bound on what encoding `len` bytes allocates.
pub fn encode_memory(len: usize, preset: Preset) -> u64 {
    let is_tokenized = len >= choice::MIN_TOKENIZED_BYTES;
    let header = Header {
        recipe_id: match preset {
            Preset::Tuned => RecipeId::CODE,
            Preset::Best => RecipeId::BEST_TEXT,
        },
        bucket_bits: choice::bucket_bits(preset, len),
        record_len: DEFAULT_RECORD_LEN,
        word_list_len: if is_tokenized { len.min(MAX_WORD_LIST_BYTES) } else { 0 },
        symbol_count: None,
        part_len: None,
    };
    let history = history_bytes(max_parts(len));
    let len = len as u64;
    // Besides the history, the tokenizer's memory is needed first, and then the model's and the stream's.
    let counting = (8 * len).min(MAX_COUNTING_BYTES) + VOCABULARY_BYTES as u64;
    let tokenizing = if is_tokenized { counting + 2 * len } else { 0 };
    history + tokenizing.max(model_bytes(&header) + len)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::Random;

    #[test]
    fn phrases_that_would_overfill_the_word_list_are_left_out() {
        let mut random = Random(1);
        let mut letter = || char::from(b'a' + random.below(26) as u8);
        let words: String = (0..24_000 * 33)
            .map(|index| if index % 33 == 32 { ' ' } else { letter() })
            .collect();
        // Each phrase takes a long entry in both trees, and is followed by a varying digit so that it grows no longer.
        let phrase = |round: u32, number: u32| {
            let mark = char::from_u32(0x2000 + number).unwrap();
            format!(
                "{}{mark}{}{}",
                ["q", "\n"][round as usize % 2],
                "-".repeat(29),
                round % 10
            )
        };
        let phrases: String = (0..60 * 3000).map(|index| phrase(index / 3000, index % 3000)).collect();
        let input = words.repeat(5) + &phrases;
        let word_list = |tokens| {
            let choice = Choice::new(RecipeId::CODE, tokens, input.as_bytes());
            PreparedBlock::new(input.as_bytes(), choice).unwrap().word_list
        };
        assert!(word_list(Tokens::Phrases) == word_list(Tokens::WordsAndRuns));
    }
}
