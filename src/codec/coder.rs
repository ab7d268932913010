//! The binary arithmetic coder, which turns the models' probabilities into the bytes of a stream (`spec/coder.md`).
//!
//! Its range is 64 bits wide and is refilled 32 bits at a time, so the branch that touches the stream is rare.

use super::CodecError;
use std::hint::select_unpredictable;

/// Probabilities are fractions of `1 << PROBABILITY_BITS`, strictly between 0 and 1.
pub const PROBABILITY_BITS: u32 = 16;

const WORD_BITS: u32 = 32;
/// The decoder reads this far ahead, so the encoder may leave out as many final zero bytes.
const LOOKAHEAD_BYTES: usize = 8;

/// An encoder or a decoder, so that a model is written once for both.
pub trait BitCoder {
    const DECODES: bool;

    /// Codes one decision and returns it. A decoder ignores `bit`.
    fn code(&mut self, probability_of_one: u32, bit: bool) -> bool;

    /// Fails once a decoder has read further past the end than an undamaged stream ever makes it.
    fn check(&self) -> Result<(), CodecError>;
}

/// The share of `range` that stands for a 1.
#[inline(always)]
fn split(range: u64, probability_of_one: u32) -> u64 {
    debug_assert!((1..1 << PROBABILITY_BITS).contains(&probability_of_one));
    (range >> PROBABILITY_BITS) * u64::from(probability_of_one)
}

pub struct Encoder {
    low: u64,
    range: u64,
    /// The value of `low` when the last word was written. `low` only grows until the next word, so if it is below this
    /// value it has wrapped, and the bytes already written need a carry.
    low_at_shift: u64,
    stream: Vec<u8>,
}

impl Encoder {
    /// Starts coding after `header`.
    pub fn new(header: Vec<u8>) -> Self {
        Self {
            low: 0,
            range: u64::MAX,
            low_at_shift: 0,
            stream: header,
        }
    }

    /// How many bytes have been written so far, the header included.
    #[inline(always)]
    pub fn written(&self) -> usize {
        self.stream.len()
    }

    /// Returns the header and the shortest bytes that select a value in the final range.
    pub fn finish(mut self) -> Vec<u8> {
        let spare_bytes = self.range.ilog2() / 8;
        let spare_mask = (1u64 << (8 * spare_bytes)) - 1;
        self.low = self.low.wrapping_add(spare_mask);
        let kept = &self.low.to_be_bytes()[..LOOKAHEAD_BYTES - spare_bytes as usize];
        append(&mut self.stream, self.low < self.low_at_shift, kept);
        self.stream
    }
}

/// Adds the `carry` to the bytes already written, and then appends `bytes`.
#[inline(never)]
fn append(stream: &mut Vec<u8>, carry: bool, bytes: &[u8]) {
    if carry {
        for byte in stream.iter_mut().rev() {
            *byte = byte.wrapping_add(1);
            if *byte != 0 {
                break;
            }
        }
    }
    stream.extend_from_slice(bytes);
}

impl BitCoder for Encoder {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, probability_of_one: u32, bit: bool) -> bool {
        let ones = split(self.range, probability_of_one);
        self.low = self.low.wrapping_add(select_unpredictable(bit, 0, ones));
        self.range = select_unpredictable(bit, ones, self.range - ones);
        if self.range >> WORD_BITS == 0 {
            append(
                &mut self.stream,
                self.low < self.low_at_shift,
                &((self.low >> WORD_BITS) as u32).to_be_bytes(),
            );
            self.low <<= WORD_BITS;
            self.range <<= WORD_BITS;
            self.low_at_shift = self.low;
        }
        bit
    }

    fn check(&self) -> Result<(), CodecError> {
        Ok(())
    }
}

/// A decoder without its stream, so that the owner of a paused decoder borrows nothing.
#[derive(Clone, Copy)]
pub struct DecoderState {
    offset: u64,
    range: u64,
    position: usize,
}

impl DecoderState {
    /// The state before the first decision of the coded data at `start` in `stream`.
    pub fn new(stream: &[u8], start: usize) -> Self {
        Self {
            offset: word_at(stream, start) << WORD_BITS | word_at(stream, start + 4),
            range: u64::MAX,
            position: start + LOOKAHEAD_BYTES,
        }
    }

    pub fn resume(self, stream: &[u8]) -> Decoder<'_> {
        Decoder { state: self, stream }
    }
}

pub struct Decoder<'a> {
    pub state: DecoderState,
    stream: &'a [u8],
}

impl<'a> Decoder<'a> {
    pub fn new(stream: &'a [u8]) -> Self {
        DecoderState::new(stream, 0).resume(stream)
    }
}

/// Bytes past the end read as zero.
#[inline(always)]
fn word_at(stream: &[u8], position: usize) -> u64 {
    let rest = stream.get(position..).unwrap_or_default();
    let word = rest
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|i| *rest.get(i).unwrap_or(&0)));
    u32::from_be_bytes(word).into()
}

impl BitCoder for Decoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn code(&mut self, probability_of_one: u32, _: bool) -> bool {
        let state = &mut self.state;
        let ones = split(state.range, probability_of_one);
        let bit = state.offset < ones;
        state.offset -= select_unpredictable(bit, 0, ones);
        state.range = select_unpredictable(bit, ones, state.range - ones);
        if state.range >> WORD_BITS == 0 {
            state.offset = state.offset << WORD_BITS | word_at(self.stream, state.position);
            state.position += 4;
            state.range <<= WORD_BITS;
        }
        bit
    }

    fn check(&self) -> Result<(), CodecError> {
        if self.state.position > self.stream.len() + LOOKAHEAD_BYTES {
            return Err(CodecError::Corrupt("the coded data ends too soon"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn encode(decisions: &[(u32, bool)]) -> Vec<u8> {
        let mut encoder = Encoder::new(Vec::new());
        for &(probability, bit) in decisions {
            encoder.code(probability, bit);
        }
        encoder.finish()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn decisions_come_back(
            decisions in prop::collection::vec((prop_oneof![Just(1u32), Just(65535), 1u32..65536], any::<bool>()), 0..600)
        ) {
            let stream = encode(&decisions);
            let mut decoder = Decoder::new(&stream);
            for (probability, bit) in decisions {
                prop_assert_eq!(decoder.code(probability, false), bit);
            }
            prop_assert_eq!(decoder.check(), Ok(()));
        }
    }

    #[test]
    fn even_odds_cost_one_bit_each() {
        let decisions: Vec<_> = (0..8000).map(|i| (32768, i % 3 == 0)).collect();
        assert!((1000..=1001).contains(&encode(&decisions).len()));
    }

    #[test]
    fn reading_far_past_the_end_is_corrupt() {
        let mut decoder = Decoder::new(&[0x5a; 4]);
        for _ in 0..200 {
            decoder.code(32768, false);
        }
        assert!(matches!(decoder.check(), Err(CodecError::Corrupt(_))));
    }
}
