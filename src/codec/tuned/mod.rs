//! Methods `tuned` and `best` (`spec/tuned.md`): the paper's five layers in integers, 15 decisions to a vector.
//!
//! The encoder surveys a block ([`survey`]) to choose a [`recipe`], and turns it into symbols ([`lexicon`],
//! [`vocabulary`], [`calls`]). A symbol is a path down a 16-way [`tree`]. The [`tracker`] follows the symbols and
//! hashes their contexts; for each node on the path the [`model`] looks those up in [`slots`] and codes a branch.
//! The layers are [`ppm`], [`matching`] with its [`shortcut`], [`word`], [`high_order`] and [`tweedie`], and the
//! [`blend`] weighs the first four.

// Vector code indexes its arrays: an iterator adapter that is not inlined would lose the instruction set.
#![allow(clippy::needless_range_loop)]

mod blend;
mod calls;
mod descent;
mod engine;
mod features;
mod header;
mod high_order;
mod layout;
mod lexicon;
mod matching;
mod model;
mod ppm;
mod recipe;
mod shortcut;
mod slots;
mod survey;
mod tally;
#[cfg(test)]
mod tests;
mod tracker;
mod tree;
mod tweedie;
mod vocabulary;
mod word;

use super::coder::{Decoder, Encoder};
use super::simd::Backend;
use super::{CodecError, MAX_BLOCK_BYTES, Watch};
use engine::{Engine, new_history};
use header::{Header, STORED, VOCABULARY_BYTES};
use matching::PADDING;
use recipe::{Content, Layer};
use survey::MIN_PARSED_BYTES;
use tree::Symbol;
use vocabulary::{MAX_LISTING_BYTES, Vocabulary};

/// What counting and ranking the strings of a block takes at most.
const MAX_TALLY_BYTES: u64 = 32 << 20;

/// How much time and memory to spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Tuned,
    Best,
}

impl Preset {
    /// How often a word must occur to become a symbol. Spelling words out is slower, but with enough contexts it
    /// is smaller.
    fn min_word_count(self) -> u32 {
        match self {
            Self::Tuned => 5,
            Self::Best => 64,
        }
    }
}

/// Codes up to [`MAX_BLOCK_BYTES`]. The stream is at most one byte longer than `input`.
pub fn encode(input: &[u8], preset: Preset, watch: Watch) -> Result<Vec<u8>, CodecError> {
    Prepared::new(input, preset, survey::content(input))?.encode(Backend::fastest(), Layer::Tweedie, watch)
}

/// The stream's length with PPM alone, then adding the match, word, high-order and Tweedie layers in turn.
/// `watch` sees the five passes as one.
pub fn ablation(input: &[u8], preset: Preset, watch: Watch) -> Result<[u64; 5], CodecError> {
    let prepared = Prepared::new(input, preset, survey::content(input))?;
    let mut lengths = [0; 5];
    for (pass, layers) in Layer::ALL.into_iter().enumerate() {
        let mut watch_pass = |done: usize| watch(input.len() / 5 * pass + done / 5);
        lengths[pass] = prepared.encode(Backend::fastest(), layers, &mut watch_pass)?.len() as u64;
    }
    Ok(lengths)
}

/// Returns the first `wanted` of the `decoded_len` bytes in `stream`.
pub fn decode(stream: &[u8], decoded_len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    decode_with(Backend::fastest(), stream, decoded_len, wanted, watch)
}

/// An upper bound on what [`decode`] allocates, from the stream's first bytes.
pub fn decode_memory(mut head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    let len = decoded_len as u64;
    Ok(Header::read(&mut head)?.map_or(len, |header| header.model_bytes() + 3 * len))
}

/// An upper bound on what [`encode`] allocates for `len` bytes.
pub fn encode_memory(len: usize, preset: Preset) -> u64 {
    let mut header = Header::new(preset, Content::Text, len);
    if len < MIN_PARSED_BYTES {
        return header.model_bytes() + 3 * len as u64;
    }
    header.listing_len = len.min(MAX_LISTING_BYTES);
    // The symbols take two bytes a byte throughout; beside them are first the text's pieces, and then the stream.
    let len = len as u64;
    let parsing = (8 * len).min(MAX_TALLY_BYTES) + VOCABULARY_BYTES as u64 + 2 * len;
    2 * len + parsing.max(header.model_bytes() + len)
}

/// A block as symbols, with all that the encoder chose for it.
struct Prepared<'a> {
    input: &'a [u8],
    header: Header,
    listing: Vec<u8>,
    vocabulary: Vocabulary,
    history: Vec<Symbol>,
}

impl<'a> Prepared<'a> {
    fn new(input: &'a [u8], preset: Preset, content: Content) -> Result<Self, CodecError> {
        assert!(input.len() <= MAX_BLOCK_BYTES, "the block is too long");
        let is_parsed = content == Content::Text || (content == Content::Table && input.len() >= MIN_PARSED_BYTES);
        let mut history = new_history(input.len())?;
        let (vocabulary, listing) = if is_parsed {
            lexicon::parse(input, preset.min_word_count(), content == Content::Text, &mut history)?
        } else {
            history.extend(input.iter().map(|&byte| Symbol::from(byte)));
            (Vocabulary::plain(), Vec::new())
        };
        if content == Content::X86 {
            calls::to_absolute(&mut history[PADDING..]);
        }
        let mut header = Header::new(preset, content, history.len() - PADDING);
        header.listing_len = listing.len();
        if matches!(content, Content::Binary | Content::X86) {
            header.record_len = survey::record_len(input);
        }
        Ok(Self { input, header, listing, vocabulary, history })
    }

    fn encode(&self, backend: Backend, layers: Layer, watch: Watch) -> Result<Vec<u8>, CodecError> {
        let mut encoder = Encoder::new(self.header.to_bytes());
        if !self.listing.is_empty() {
            let mut history = new_history(self.listing.len())?;
            history.extend(self.listing.iter().map(|&byte| Symbol::from(byte)));
            let engine =
                Engine { backend, header: &self.header.of_listing(), vocabulary: &Vocabulary::plain(), layers };
            encoder = engine.encode(&history, encoder, self.input.len(), &mut |_| Ok(()))?;
        }
        let engine = Engine { backend, header: &self.header, vocabulary: &self.vocabulary, layers };
        let mut stream = engine.encode(&self.history, encoder, self.input.len(), watch)?.finish();
        if stream.len() > self.input.len() {
            stream.clear();
            stream.push(STORED);
            stream.extend_from_slice(self.input);
        }
        watch(self.input.len())?;
        Ok(stream)
    }
}

fn decode_with(
    backend: Backend,
    mut stream: &[u8],
    decoded_len: usize,
    wanted: usize,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    assert!(wanted <= decoded_len, "more bytes are wanted than the block has");
    if decoded_len > MAX_BLOCK_BYTES {
        return Err(CodecError::Corrupt("the block is too long"));
    }
    let Some(header) = Header::read(&mut stream)? else {
        if stream.len() != decoded_len {
            return Err(CodecError::Corrupt("a stored block has the wrong length"));
        }
        watch(wanted)?;
        return Ok(stream[..wanted].to_vec());
    };
    let mut decoder = Decoder::new(stream);
    let mut vocabulary = Vocabulary::plain();
    if header.listing_len > 0 {
        let engine = Engine { backend, header: &header.of_listing(), vocabulary: &vocabulary, layers: Layer::Tweedie };
        vocabulary = Vocabulary::from_listing(&engine.decode(&mut decoder, header.listing_len, &mut |_| Ok(()))?)?;
    }
    let is_filtered = header.recipe().content == Content::X86;
    let needed = if is_filtered { decoded_len.min(wanted + calls::OPERAND_BYTES) } else { wanted };
    let engine = Engine { backend, header: &header, vocabulary: &vocabulary, layers: Layer::Tweedie };
    let mut plain = engine.decode(&mut decoder, needed, &mut |done| watch(done.min(wanted)))?;
    if plain.len() > decoded_len {
        return Err(CodecError::Corrupt("the last symbol runs past the end of the block"));
    }
    if is_filtered {
        calls::to_relative(&mut plain);
    }
    plain.truncate(wanted);
    watch(wanted)?;
    Ok(plain)
}
