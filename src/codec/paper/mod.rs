//! Method `paper`: the Midicoth compressor as published, which reproduces the paper's tables (`spec/paper.md`).
//!
//! For each byte, four layers (`ppm`, `matches`, `words`, `high_order`) blend their predictions into one distribution,
//! and a fifth (`tweedie`) corrects its bias. `predictor` joins the five, and this file runs it over a stream.

mod analysis;
mod contexts;
mod distribution;
mod high_order;
mod hit_rate;
mod matches;
mod parameters;
mod ppm;
mod predictor;
mod probability;
#[cfg(test)]
mod tests;
mod trie;
mod tweedie;
mod words;

pub use analysis::{Experiments, ScoreRow, analyze};

use super::coder::{BitCoder, Decoder, DecoderState, Encoder};
use super::simd::{Backend, FloatJob, Shuffles};
use super::stream_decoder::{Resumable, StreamDecoder, check_block_len};
use super::{CodecError, WATCH_INTERVAL_BYTES, Watch, reserve};
use distribution::Distribution;
use parameters::{HEADER_BYTES, Parameters};
use predictor::Predictor;
use tweedie::STEPS;

/// Codes `input`, which holds at most [`MAX_BLOCK_BYTES`](super::MAX_BLOCK_BYTES), as one stream.
pub fn encode(input: &[u8], watch: Watch) -> Result<Vec<u8>, CodecError> {
    encode_with(Backend::fastest(), Parameters::for_len(input.len()), input, watch)
}

/// A decoder that can pause and resume, for a `stream` that holds `decoded_len` bytes.
pub fn decoder(stream: &[u8], decoded_len: usize) -> Result<StreamDecoder, CodecError> {
    decoder_with(Backend::fastest(), stream, decoded_len)
}

/// Returns the first `wanted` of the `decoded_len` bytes that `stream` holds.
#[cfg(test)]
pub fn decode(stream: &[u8], decoded_len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    decoder(stream, decoded_len)?.finish(stream, wanted, watch)
}

/// The most memory that [`encode`] takes for `len` bytes, its output included.
pub fn encode_memory(len: usize) -> u64 {
    // Twice the reserved capacity, in case the output outgrows it. No input is known to do so.
    Parameters::for_len(len).table_bytes() + 2 * stream_capacity(len) as u64
}

/// The most memory that [`decode`] takes for the stream that starts with `head`, its output included.
pub fn decode_memory(head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    check_block_len(decoded_len)?;
    Ok(Parameters::read(head)?.table_bytes() + decoded_len as u64)
}

/// Random bytes grow by a few percent at most.
fn stream_capacity(len: usize) -> usize {
    HEADER_BYTES + len + len / 4 + 1024
}

fn encode_with(backend: Backend, parameters: Parameters, input: &[u8], watch: Watch) -> Result<Vec<u8>, CodecError> {
    check_block_len(input.len())?;
    let mut stream = reserve(stream_capacity(input.len()))?;
    stream.extend(parameters.header());
    let (mut coder, mut predictor) = (Encoder::new(stream), Predictor::new(parameters)?);
    for start in (0..input.len()).step_by(WATCH_INTERVAL_BYTES) {
        watch(start)?;
        let end = input.len().min(start + WATCH_INTERVAL_BYTES);
        backend.run_floats(EncodeBatch(&mut predictor, &mut coder, &input[..end], start));
    }
    watch(input.len())?;
    Ok(coder.finish())
}

/// Encodes the input from the given position to its end.
struct EncodeBatch<'a>(&'a mut Predictor<STEPS>, &'a mut Encoder, &'a [u8], usize);

impl FloatJob for EncodeBatch<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, shuffles: impl Shuffles) {
        let Self(predictor, coder, input, start) = self;
        let mut distribution = Distribution::new();
        for position in start..input.len() {
            predictor.code(shuffles, coder, &mut distribution, &input[..position], input[position]);
        }
    }
}

fn decoder_with(backend: Backend, stream: &[u8], decoded_len: usize) -> Result<StreamDecoder, CodecError> {
    StreamDecoder::new(decoded_len, || {
        Ok(Box::new(PaperDecoder {
            backend,
            predictor: Predictor::new(Parameters::read(stream)?)?,
            coder: DecoderState::new(stream, HEADER_BYTES),
        }))
    })
}

struct PaperDecoder {
    backend: Backend,
    predictor: Predictor<STEPS>,
    coder: DecoderState,
}

impl Resumable for PaperDecoder {
    fn resume(
        &mut self,
        stream: &[u8],
        output: &mut Vec<u8>,
        wanted: usize,
        watch: Watch,
    ) -> Result<usize, CodecError> {
        while output.len() < wanted {
            watch(output.len())?;
            let end = wanted.min(output.len() + WATCH_INTERVAL_BYTES);
            let mut coder = self.coder.resume(stream);
            self.backend
                .run_floats(DecodeBatch(&mut self.predictor, &mut coder, output, end));
            self.coder = coder.state;
            coder.check()?;
        }
        Ok(output.len())
    }
}

/// Decodes until the output has the given length.
struct DecodeBatch<'a, 'stream>(
    &'a mut Predictor<STEPS>,
    &'a mut Decoder<'stream>,
    &'a mut Vec<u8>,
    usize,
);

impl FloatJob for DecodeBatch<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run(self, shuffles: impl Shuffles) {
        let Self(predictor, coder, output, end) = self;
        let mut distribution = Distribution::new();
        while output.len() < end {
            let byte = predictor.code(shuffles, coder, &mut distribution, output, 0);
            output.push(byte);
        }
    }
}
