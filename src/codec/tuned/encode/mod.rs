//! The encoder. **Free to change:** any stream that decodes to the input is as good as another, and nothing frozen
//! imports from here. One version must still write the same bytes on every CPU.

pub mod choice;
mod decision_queue;
mod huffman;
mod novelty;
mod phrases;
pub mod picture;
pub mod picture_mode;
mod picture_repeats;
mod run;
mod step_queue;
mod string_counts;
mod tokenizer;
pub mod trial;

use super::memory::{VOCABULARY_BYTES, history_bytes, model_bytes};
use super::stream::header::{DEFAULT_RECORD_LEN, Header, MIN_PART_LEN, STORED};
use super::stream::recipe::{Edition, Layer, Preset, RecipeId};
use super::stream::run::{PADDING, Parts, Run};
use super::stream::tree::Symbol;
use super::stream::vocabulary::{MAX_LISTING_BYTES, Vocabulary};
use crate::codec::coder::Encoder;
use crate::codec::filter::Filter;
use crate::codec::simd::Backend;
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Watch, reserve};
use choice::{Choice, Tokens};
use run::encode_run;
use std::borrow::Cow;
use std::sync::Arc;

/// What counting and ranking the strings of a block takes at most.
const MAX_COUNTING_BYTES: u64 = 32 << 20;

/// A block as symbols, with all that the encoder chose for it.
pub struct Prepared<'a> {
    input: &'a [u8],
    header: Header,
    listing: Vec<u8>,
    vocabulary: Arc<Vocabulary>,
    parts: Parts,
    history: Vec<Symbol>,
}

impl<'a> Prepared<'a> {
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
        let (vocabulary, listing) = match &spellings {
            Some(spellings) => huffman::list(spellings, &mut symbols, parts.part_len, recipe.edition)?,
            None => (Vocabulary::plain(recipe.edition), Vec::new()),
        };
        if listing.len() > MAX_LISTING_BYTES {
            drop((symbols, spellings, vocabulary, listing));
            let tokens = tokens.simpler();
            return Self::new(input, Choice { tokens, ..choice });
        }
        let header = Header {
            recipe_id,
            bucket_bits: choice::bucket_bits(recipe.preset, table_load),
            record_len,
            listing_len: listing.len(),
            symbol_count: (!listing.is_empty() && recipe.edition == Edition::Second).then_some(symbols.len()),
            part_len,
        };
        Ok(Self {
            input,
            header,
            listing,
            vocabulary: Arc::new(vocabulary),
            parts,
            history: padded(symbols, parts),
        })
    }

    /// Only the layers up to `layers` take part; a decoder needs them all.
    pub fn encode(&self, backend: Backend, layers: Layer, watch: Watch) -> Result<Vec<u8>, CodecError> {
        let len = self.input.len();
        let mut encoder = Encoder::new(self.header.to_bytes());
        if !self.listing.is_empty() {
            let parts = Parts::new(self.listing.len(), None);
            let history = padded(self.listing.iter().map(|&byte| Symbol::from(byte)).collect(), parts);
            let run = Run::of_listing(backend, &self.header, layers);
            encode_run(&run, &history, parts, &mut encoder, len, &mut |_| Ok(()))?;
        }
        let run = Run {
            backend,
            header: self.header,
            vocabulary: self.vocabulary.clone(),
            layers,
        };
        let mut watch_symbols = |coded| watch(self.parts.share_of(len, coded));
        encode_run(&run, &self.history, self.parts, &mut encoder, len, &mut watch_symbols)?;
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

/// Parts whose history is at least as long as any that `Choice::part_len` gives to `len` bytes.
fn max_parts(len: usize) -> Parts {
    Parts::new(len, Some((len / 2).clamp(MIN_PART_LEN, 1 << 18)))
}

/// Spreads `symbols` out to their places.
fn padded(mut symbols: Vec<Symbol>, parts: Parts) -> Vec<Symbol> {
    symbols.resize(parts.history_len(), 0);
    for part in (0..parts.count()).rev() {
        let places = parts.places(part);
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
        listing_len: if is_tokenized { len.min(MAX_LISTING_BYTES) } else { 0 },
        symbol_count: None,
        part_len: None,
    };
    let history = history_bytes(max_parts(len));
    let len = len as u64;
    // Beside the history are first the text's pieces, and then the stream.
    let counting = (8 * len).min(MAX_COUNTING_BYTES) + VOCABULARY_BYTES as u64;
    let tokenizing = if is_tokenized { counting + 2 * len } else { 0 };
    history + tokenizing.max(model_bytes(&header) + len)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::Random;

    #[test]
    fn phrases_that_would_overfill_the_listing_are_left_out() {
        let mut random = Random(1);
        let mut letter = || char::from(b'a' + random.below(26) as u8);
        let words: String = (0..24_000 * 33)
            .map(|index| if index % 33 == 32 { ' ' } else { letter() })
            .collect();
        // Each takes a long entry in both trees, and is followed by a digit so that it grows no longer.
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
        let listing = |tokens| {
            let choice = Choice::new(RecipeId::CODE, tokens, input.as_bytes());
            Prepared::new(input.as_bytes(), choice).unwrap().listing
        };
        assert!(listing(Tokens::Phrases) == listing(Tokens::WordsAndRuns));
    }
}
