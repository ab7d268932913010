//! Methods `tuned` and `best` (`spec/tuned.md`): a context-mixing compressor with the paper's five layers, in integer
//! vector code. "The engine" in `docs/architecture.md` introduces its terms.
//!
//! A block becomes *symbols*: bytes, or the common words and phrases that make up its *vocabulary*. Each symbol is a
//! leaf of a *code tree* with 16 branches a node. For each node on the way to it, the model codes one branch,
//! predicting it from *contexts*: hashes of the data so far, such as the last three symbols. A *recipe* lists the
//! contexts and learning rates for one kind of data, and a stream's header names its recipe.
//!
//! A module imports only from those above it in this table. *Frozen* means that released streams depend on it: add to
//! it, but change no result.
//!
//! | Module | Holds | Frozen |
//! |---|---|---|
//! | [`feature`], [`recipe`] | What a model can be configured to look at | yes |
//! | [`symbols`] | Vocabularies, code trees, and turning symbols back into bytes | yes |
//! | [`context`] | The layers that compute the contexts from the symbols so far | yes |
//! | [`predict`] | Counters, the PPM chain and the Tweedie layer: from contexts to probabilities | yes |
//! | [`v1`], [`v2`] | The recipes, mixer and match confidence of each version of the engine | yes |
//! | [`pass`] | The header, and the order of coding that encoder and decoder share | yes |
//! | [`memory`] | Upper bounds on what those allocate | no |
//! | [`mod@decode`] | The decoder's loop | its output |
//! | [`picture`] | Pictures, which drive the same model with contexts of their own | yes |
//! | [`mod@encode`] | The choice of a recipe and a vocabulary, and the encoder's loop | no |

// Vector code indexes its arrays. Only code that is inlined into a `simd::Job` is compiled with AVX2 and the like, and
// an iterator adapter may not be inlined, which would turn each vector operation in it into a call.
#![allow(clippy::needless_range_loop)]

mod context;
mod decode;
mod encode;
mod feature;
mod memory;
mod pass;
mod picture;
mod predict;
mod recipe;
mod symbols;
#[cfg(test)]
mod tests;
mod v1;
mod v2;

pub use encode::encode_memory;
pub use encode::picture::PictureEncoder;
pub use picture::decoder::PictureDecoder;
pub use picture::shape::PictureShape;
pub use recipe::Preset;

use super::detect::ContentType;
use super::filter::Filter;
use super::simd::Backend;
use super::stream_decoder::StreamDecoder;
use super::{CodecError, Watch, detect, reserve};
use encode::PreparedBlock;
use encode::choice::choose_for_release_1;
pub use encode::gain::is_worth_modelling;
use encode::trial::choose_by_trial;
use feature::Feature;
use pass::header::{Header, STORED};
use recipe::{Layer, Version};

/// Codes up to [`MAX_BLOCK_BYTES`](super::MAX_BLOCK_BYTES). The stream is at most one byte longer than `input`.
/// `preset` says whether the method is `tuned` or `best`, and `watch` is a progress callback that can cancel.
pub fn encode(input: &[u8], preset: Preset, watch: Watch) -> Result<Vec<u8>, CodecError> {
    encode_as(detect::content_type(input), input, preset, watch)
}

/// Like [`encode()`], with the recipe for `content`.
pub fn encode_as(content: ContentType, input: &[u8], preset: Preset, watch: Watch) -> Result<Vec<u8>, CodecError> {
    if preset == Preset::Tuned && content == ContentType::Binary && !is_worth_modelling(input)? {
        watch(input.len())?;
        let mut stream = reserve(1 + input.len())?;
        stream.push(STORED);
        stream.extend_from_slice(input);
        return Ok(stream);
    }
    PreparedBlock::new(input, choose_by_trial(preset, content, input)?)?.encode(
        Backend::fastest(),
        Layer::Tweedie,
        watch,
    )
}

/// Like [`encode()`], but uses only v1 recipes, which release 1 (mdc 1.0) can read. Lists of members are coded so, to
/// let that release list newer archives, and so are its own blocks when an update codes them again.
pub fn encode_for_release_1(input: &[u8], preset: Preset, watch: Watch) -> Result<Vec<u8>, CodecError> {
    let choice = choose_for_release_1(preset, detect::content_type(input), input);
    PreparedBlock::new(input, choice)?.encode(Backend::fastest(), Layer::Tweedie, watch)
}

/// Whether release 1 reads the stream that starts with `head`.
pub fn is_for_release_1(mut head: &[u8]) -> bool {
    Header::read(&mut head).is_ok_and(|header| header.is_none_or(|header| header.recipe().version == Version::V1))
}

/// A stream that holds `input` as it is.
pub fn store(mut input: Vec<u8>) -> Vec<u8> {
    input.reserve_exact(1);
    input.insert(0, STORED);
    input
}

/// The kind of data that a stream's recipe is for, from the stream's first bytes. `None` if it is stored or its recipe
/// is unknown.
pub fn content_of(mut head: &[u8]) -> Option<ContentType> {
    let recipe = Header::read(&mut head).ok()??.recipe();
    Some(match recipe.filter {
        Some(Filter::X86) => ContentType::X86,
        Some(Filter::Arm64) => ContentType::Arm64,
        Some(Filter::Audio) => ContentType::Audio,
        // Of the other recipes, only those for binary data look at the byte one fixed-size record back, and only those
        // for tables at fields.
        _ if recipe.needs().any([Feature::Above]) => ContentType::Binary,
        _ if recipe.needs().any([Feature::Field]) => ContentType::Table,
        _ => ContentType::Text,
    })
}

/// The stream's length with PPM alone, then adding the match, word, high-order and Tweedie layers in turn.
/// `watch` sees the five passes as one.
pub fn ablation(input: &[u8], preset: Preset, watch: Watch) -> Result<[u64; 5], CodecError> {
    let prepared = PreparedBlock::new(input, choose_by_trial(preset, detect::content_type(input), input)?)?;
    let mut lengths = [0; 5];
    for (pass, layers) in Layer::ALL.into_iter().enumerate() {
        let mut watch_pass = |done: usize| watch(input.len() / 5 * pass + done / 5);
        lengths[pass] = prepared.encode(Backend::fastest(), layers, &mut watch_pass)?.len() as u64;
    }
    Ok(lengths)
}

/// A decoder that can pause and resume, for a `stream` that holds `decoded_len` bytes.
pub fn decoder(stream: &[u8], decoded_len: usize) -> Result<StreamDecoder, CodecError> {
    decode::start(Backend::fastest(), stream, decoded_len)
}

/// Returns the first `wanted` of the `decoded_len` bytes in `stream`.
pub fn decode(stream: &[u8], decoded_len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    decoder(stream, decoded_len)?.finish(stream, wanted, watch)
}

/// An upper bound on what [`decode()`] allocates, from the stream's first bytes.
pub fn decode_memory(mut head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    let len = decoded_len as u64;
    Ok(match Header::read(&mut head)? {
        Some(header) => {
            // The decoder keeps all the symbols, for matches to refer to. `parts` says how many those are.
            let parts = decode::parts_of(&header, decoded_len)?;
            memory::model_bytes(&header) + memory::history_bytes(parts) + len
        }
        None => len,
    })
}
