//! The audio filter: replaces each 16-bit sample with its residual, the difference from a linear prediction.
//!
//! The predictor is an adaptive lattice filter that learns as it goes, so the stream needs no coefficients. Even and
//! odd samples (left and right) have coefficients of their own, unless a WAV header has said that there is one channel.

const SAMPLE_BYTES: usize = 2;

/// How many samples a prediction looks back.
const ORDER: usize = 20;
/// With each sample, a stage's sums decay by `2^-FADE_BITS`.
const FADE_BITS: u32 = 7;
/// Keeps the coefficients small in silence.
const MIN_ENERGY: i64 = 256;
/// Errors are in 16ths of a sample, and coefficients in 32768ths.
const FRACTION_BITS: u32 = 4;
const COEFFICIENT_BITS: u32 = 15;
const MAX_COEFFICIENT: i64 = 4 << COEFFICIENT_BITS;
/// Keeps every product within 64 bits, whatever the samples.
const MAX_ERROR: i64 = 1 << 20;

/// One order of the lattice, for the even samples or the odd ones.
#[derive(Clone, Copy, Default)]
struct Stage {
    /// Decaying sums of the product of the forward and backward errors, and of their squares.
    cross: i64,
    forward_energy: i64,
    backward_energy: i64,
    /// The reflection coefficients: how much of each error the other one predicts.
    forward_coefficient: i64,
    backward_coefficient: i64,
}

impl Stage {
    fn learn(&mut self, forward: i64, backward: i64) {
        self.cross += forward * backward - (self.cross >> FADE_BITS);
        self.forward_energy += forward * forward - (self.forward_energy >> FADE_BITS);
        self.backward_energy += backward * backward - (self.backward_energy >> FADE_BITS);
        // The two shifts add up to `COEFFICIENT_BITS`. Shifting the numerator by all of that would overflow.
        let coefficient =
            |energy: i64| ((self.cross << 12) / ((energy >> 3) + MIN_ENERGY)).clamp(-MAX_COEFFICIENT, MAX_COEFFICIENT);
        self.forward_coefficient = coefficient(self.backward_energy);
        self.backward_coefficient = coefficient(self.forward_energy);
    }
}

/// Looks out for the format chunk of a WAV file, whose header passes through the filter as if it were samples.
#[derive(Default)]
struct Format {
    /// The last five samples, the earliest first.
    recent: [i16; 5],
    is_mono: bool,
}

impl Format {
    fn observe(&mut self, sample: i16) {
        // The chunk's name, length and format tag come before the number of channels.
        if self.recent[..2] == [*b"fm", *b"t "].map(i16::from_le_bytes) {
            self.is_mono = sample == 1;
        }
        self.recent.copy_within(1.., 0);
        self.recent[4] = sample;
    }
}

fn scale(error: i64, coefficient: i64) -> i64 {
    (error * coefficient + (1 << (COEFFICIENT_BITS - 1))) >> COEFFICIENT_BITS
}

/// How far a block has been rewritten, and the predictor's state there.
#[derive(Default)]
pub struct Rewriter {
    sample_count: usize,
    format: Format,
    stages: [[Stage; ORDER]; 2],
    /// For each order `n`, the error in predicting the sample `n` places back from the `n` samples after it.
    backward_errors: [i64; ORDER],
}

impl Rewriter {
    /// Residuals are written big-endian and zigzag-coded: 0, -1, 1, -2... become 0, 1, 2, 3...
    pub fn apply(&mut self, block: &mut [u8]) {
        self.rewrite(block, |bytes, prediction| {
            let sample = i16::from_le_bytes(*bytes);
            let residual = sample.wrapping_sub(prediction);
            *bytes = (residual << 1 ^ residual >> 15).to_be_bytes();
            sample
        });
    }

    /// Returns how many bytes of `block` are restored.
    pub fn undo(&mut self, block: &mut [u8]) -> usize {
        self.rewrite(block, |bytes, prediction| {
            let zigzag = u16::from_be_bytes(*bytes);
            let sample = prediction.wrapping_add((zigzag >> 1 ^ (zigzag & 1).wrapping_neg()) as i16);
            *bytes = sample.to_le_bytes();
            sample
        });
        self.sample_count * SAMPLE_BYTES
    }

    /// `convert` gets each sample's bytes and its prediction, rewrites the bytes, and returns the unfiltered sample.
    fn rewrite(&mut self, block: &mut [u8], convert: impl Fn(&mut [u8; SAMPLE_BYTES], i16) -> i16) {
        for bytes in &mut block.as_chunks_mut().0[self.sample_count..] {
            let stages = &mut self.stages[if self.format.is_mono { 0 } else { self.sample_count % 2 }];
            let errors = stages.iter().zip(&self.backward_errors);
            let sum: i64 = errors
                .map(|(stage, &error)| scale(error, stage.forward_coefficient))
                .sum();
            let prediction = (sum + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS;
            let sample = convert(bytes, prediction.clamp(i16::MIN.into(), i16::MAX.into()) as i16);
            self.format.observe(sample);
            self.sample_count += 1;

            let mut forward = i64::from(sample) << FRACTION_BITS;
            let mut next_backward = forward;
            for (stage, backward_error) in stages.iter_mut().zip(&mut self.backward_errors) {
                let backward = std::mem::replace(backward_error, next_backward);
                stage.learn(forward, backward);
                next_backward = (backward - scale(forward, stage.backward_coefficient)).clamp(-MAX_ERROR, MAX_ERROR);
                forward = (forward - scale(backward, stage.forward_coefficient)).clamp(-MAX_ERROR, MAX_ERROR);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{Random, wav};

    #[test]
    fn a_tone_leaves_little_more_than_its_noise() {
        for channels in [1, 2] {
            let mut block = wav(8000, channels);
            Rewriter::default().apply(&mut block);
            let residuals = block[4000..]
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| u32::from(u16::from_be_bytes(bytes)));
            let mean = residuals.sum::<u32>() / 2000;
            assert!(mean < 16, "{mean} with {channels} channels");
        }
    }

    #[test]
    fn the_loudest_changes_come_back() {
        let mut random = Random(5);
        let mut plain = Vec::new();
        for _ in 0..100 {
            let period: Vec<_> = (0..=random.below(4))
                .map(|_| [i16::MIN, i16::MAX, 0, 1][random.below(4)])
                .collect();
            plain.extend(period.repeat(random.below(200)).into_iter().flat_map(i16::to_le_bytes));
        }
        let mut block = plain.clone();
        Rewriter::default().apply(&mut block);
        Rewriter::default().undo(&mut block);
        assert!(block == plain);
    }
}
