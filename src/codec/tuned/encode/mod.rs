//! The encoder. **Free to change:** any stream that decodes to the input is as good as another, and nothing frozen
//! imports from here. One version must still write the same bytes on every CPU.

pub mod choice;
mod huffman;
pub mod picture;
pub mod picture_mode;
mod picture_repeats;
mod run;
mod step_queue;
mod string_counts;
mod tokenizer;

use super::memory::{VOCABULARY_BYTES, model_bytes};
use super::stream::header::{DEFAULT_RECORD_LEN, Header, STORED};
use super::stream::recipe::{Layer, Preset};
use super::stream::run::{PADDING, Run, new_history};
use super::stream::tree::Symbol;
use super::stream::vocabulary::{MAX_LISTING_BYTES, Vocabulary};
use crate::codec::coder::Encoder;
use crate::codec::detect::{self, ContentType};
use crate::codec::filter::Filter;
use crate::codec::simd::Backend;
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Watch, reserve};
use choice::{Choice, Tokens};
use run::encode_run;
use std::borrow::Cow;

/// What counting and ranking the strings of a block takes at most.
const MAX_COUNTING_BYTES: u64 = 32 << 20;

/// A block as symbols, with all that the encoder chose for it.
pub struct Prepared<'a> {
    input: &'a [u8],
    header: Header,
    listing: Vec<u8>,
    vocabulary: Vocabulary,
    history: Vec<Symbol>,
}

impl<'a> Prepared<'a> {
    pub fn new(input: &'a [u8], choice: Choice) -> Result<Self, CodecError> {
        assert!(input.len() <= MAX_BLOCK_BYTES, "the block is too long");
        let Choice { recipe_id, tokens } = choice;
        let preset = recipe_id.recipe().preset;
        let filtered = filtered(input, recipe_id.recipe().filter)?;
        let mut history = new_history(input.len())?;
        let (vocabulary, listing) = match tokens {
            Tokens::Bytes | Tokens::Records => {
                history.extend(filtered.iter().map(|&byte| Symbol::from(byte)));
                (Vocabulary::plain(), Vec::new())
            }
            Tokens::Words | Tokens::WordsAndRuns => {
                let joins_runs = tokens == Tokens::WordsAndRuns;
                tokenizer::parse(&filtered, choice::min_word_count(preset), joins_runs, &mut history)?
            }
        };
        let record_len = if tokens == Tokens::Records {
            detect::record_len(input)
        } else {
            None
        };
        let header = Header {
            recipe_id,
            bucket_bits: choice::bucket_bits(preset, history.len() - PADDING),
            record_len: record_len.unwrap_or(DEFAULT_RECORD_LEN),
            listing_len: listing.len(),
        };
        Ok(Self {
            input,
            header,
            listing,
            vocabulary,
            history,
        })
    }

    /// Only the layers up to `layers` take part; a decoder needs them all.
    pub fn encode(&self, backend: Backend, layers: Layer, watch: Watch) -> Result<Vec<u8>, CodecError> {
        let mut encoder = Encoder::new(self.header.to_bytes());
        if !self.listing.is_empty() {
            let mut history = new_history(self.listing.len())?;
            history.extend(self.listing.iter().map(|&byte| Symbol::from(byte)));
            let run = Run {
                backend,
                header: &self.header.of_listing(),
                vocabulary: &Vocabulary::plain(),
                layers,
            };
            encoder = encode_run(run, &history, encoder, self.input.len(), &mut |_| Ok(()))?;
        }
        let run = Run {
            backend,
            header: &self.header,
            vocabulary: &self.vocabulary,
            layers,
        };
        let mut stream = encode_run(run, &self.history, encoder, self.input.len(), watch)?.finish();
        if stream.len() > self.input.len() {
            stream.clear();
            stream.push(STORED);
            stream.extend_from_slice(self.input);
        }
        watch(self.input.len())?;
        Ok(stream)
    }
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
    let Choice { recipe_id, tokens } = choice::choose(preset, ContentType::Text, len);
    let header = Header {
        recipe_id,
        bucket_bits: choice::bucket_bits(preset, len),
        record_len: DEFAULT_RECORD_LEN,
        listing_len: if tokens == Tokens::Bytes {
            0
        } else {
            len.min(MAX_LISTING_BYTES)
        },
    };
    let len = len as u64;
    // The symbols take two bytes a byte throughout; beside them are first the text's pieces, and then the stream.
    let counting = (8 * len).min(MAX_COUNTING_BYTES) + VOCABULARY_BYTES as u64;
    let tokenizing = if tokens == Tokens::Bytes { 0 } else { counting + 2 * len };
    2 * len + tokenizing.max(model_bytes(&header) + len)
}
