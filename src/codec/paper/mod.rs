//! Method `paper`: the Midicoth cascade as published (`spec/paper.md`).
//!
//! `predictor` joins the five layers: `ppm`, `matches`, `words`, `high_order` and `tweedie`.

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

use super::coder::{BitCoder, Decoder, Encoder};
use super::simd::{Backend, FloatJob, Shuffles};
use super::{CodecError, MAX_BLOCK_BYTES, WATCH_INTERVAL_BYTES, Watch, reserve};
use distribution::Distribution;
use parameters::{HEADER_BYTES, Parameters, Tables};
use predictor::Predictor;
use tweedie::STEPS;

/// Codes `input`, which holds at most [`MAX_BLOCK_BYTES`], as one stream.
pub fn encode(input: &[u8], watch: Watch) -> Result<Vec<u8>, CodecError> {
    Backend::fastest().run_floats(Encode {
        parameters: Parameters::for_len(input.len()),
        input,
        watch,
    })
}

/// Returns the first `wanted` of the `decoded_len` bytes that `stream` holds.
pub fn decode(stream: &[u8], decoded_len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    check_len(decoded_len)?;
    Backend::fastest().run_floats(Decode {
        stream,
        wanted: wanted.min(decoded_len),
        watch,
    })
}

/// The most memory that [`encode`] takes for `len` bytes, its output included.
pub fn encode_memory(len: usize) -> u64 {
    // Room for the output to outgrow its reservation and double, though no input is known to make it.
    Parameters::for_len(len).table_bytes() + 2 * stream_capacity(len) as u64
}

/// The most memory that [`decode`] takes for the stream that starts with `head`, its output included.
pub fn decode_memory(head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    check_len(decoded_len)?;
    Ok(Parameters::read(head)?.0.table_bytes() + decoded_len as u64)
}

fn check_len(len: usize) -> Result<(), CodecError> {
    if len > MAX_BLOCK_BYTES {
        Err(CodecError::Corrupt("the block is too long"))
    } else {
        Ok(())
    }
}

/// Random bytes grow by a few percent at most.
fn stream_capacity(len: usize) -> usize {
    HEADER_BYTES + len + len / 4 + 1024
}

struct Encode<'a> {
    parameters: Parameters,
    input: &'a [u8],
    watch: Watch<'a>,
}

impl FloatJob for Encode<'_> {
    type Output = Result<Vec<u8>, CodecError>;

    #[inline(always)]
    fn run(self, shuffles: impl Shuffles) -> Self::Output {
        let Self {
            parameters,
            input,
            watch,
        } = self;
        check_len(input.len())?;
        let mut stream = reserve(stream_capacity(input.len()))?;
        stream.extend(parameters.header());
        let mut coder = Encoder::new(stream);
        let mut tables = Tables::new(parameters)?;
        let mut predictor = Predictor::<_, STEPS>::new(shuffles, &mut tables);
        let mut distribution = Distribution::new();
        for (position, &byte) in input.iter().enumerate() {
            if position % WATCH_INTERVAL_BYTES == 0 {
                watch(position)?;
            }
            predictor.code(&mut coder, &mut distribution, &input[..position], byte);
        }
        watch(input.len())?;
        Ok(coder.finish())
    }
}

struct Decode<'a> {
    stream: &'a [u8],
    wanted: usize,
    watch: Watch<'a>,
}

impl FloatJob for Decode<'_> {
    type Output = Result<Vec<u8>, CodecError>;

    #[inline(always)]
    fn run(self, shuffles: impl Shuffles) -> Self::Output {
        let Self { stream, wanted, watch } = self;
        let (parameters, coded) = Parameters::read(stream)?;
        let mut output = reserve(wanted)?;
        let mut coder = Decoder::new(coded);
        let mut tables = Tables::new(parameters)?;
        let mut predictor = Predictor::<_, STEPS>::new(shuffles, &mut tables);
        let mut distribution = Distribution::new();
        for position in 0..wanted {
            if position % WATCH_INTERVAL_BYTES == 0 {
                coder.check()?;
                watch(position)?;
            }
            let byte = predictor.code(&mut coder, &mut distribution, &output, 0);
            output.push(byte);
        }
        coder.check()?;
        watch(wanted)?;
        Ok(output)
    }
}
