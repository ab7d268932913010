//! Tells binary data that `tuned` would shrink by less than 4%, such as video and most compressed sound. Storing that
//! is some fifty times as fast, in both directions.
//!
//! The gain has two parts. What the model finds nearby shows when samples are coded. Distant repeats do not, and are
//! counted apart.

use super::PreparedBlock;
use super::choice::{Choice, Tokens};
use crate::codec::CodecError;
use crate::codec::detect::{has_even_bytes, repeated_bytes};
use crate::codec::simd::Backend;
use crate::codec::tuned::pass::recipe_id::RecipeId;
use crate::codec::tuned::recipe::Layer;

/// Shorter data is coded in less than a tenth of a second anyway.
const MIN_JUDGED_BYTES: usize = 256 << 10;
/// So many samples also find compressible stretches that make up only a few percent.
const SAMPLES: usize = 128;
const MIN_SAMPLE_BYTES: usize = 256;
/// Beyond their least length, the samples together are one part in this many.
const SAMPLED_FRACTION: usize = 160;
/// Samples whose bytes are less even than this are sure to shrink enough, and are not coded.
const MAX_DOUBTFUL_PERCENT: u64 = 200;
const MIN_GAIN_PERCENT: usize = 4;

pub fn is_worth_modelling(input: &[u8]) -> Result<bool, CodecError> {
    if input.len() < MIN_JUDGED_BYTES {
        return Ok(true);
    }
    let samples = samples(input);
    if !has_even_bytes(&samples, MAX_DOUBTFUL_PERCENT) {
        return Ok(true);
    }
    let prepared = PreparedBlock::new(&samples, Choice::new(RecipeId::BINARY, Tokens::Bytes, &samples))?;
    let coded = prepared.encode(Backend::fastest(), Layer::Tweedie, &mut |_| Ok(()))?;
    // The model has little time to learn on samples, so they show about three quarters of its gain.
    let nearby_gain = samples.len().saturating_sub(coded.len()) * (input.len() / samples.len()) / 3 * 4;
    let enough = input.len() / 100 * MIN_GAIN_PERCENT;
    Ok(nearby_gain >= enough || nearby_gain + repeated_bytes(input) >= enough)
}

/// One sample from each of [`SAMPLES`] equal parts, joined. Its place in the part varies, lest data with a period show
/// only one side.
fn samples(input: &[u8]) -> Vec<u8> {
    let part_len = input.len() / SAMPLES;
    let sample_len = (part_len / SAMPLED_FRACTION).max(MIN_SAMPLE_BYTES);
    let parts = input.chunks_exact(part_len).zip(0u32..);
    let samples = parts.map(|(part, index)| {
        let start = index.pow(2).wrapping_mul(0x9e37_79b1) as usize % (part_len - sample_len);
        &part[start..][..sample_len]
    });
    samples.collect::<Vec<_>>().concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{Random, records};
    use crate::codec::tuned::{Preset, content_of, encode};

    /// Noise with a constant header of `header_len` bytes in each 400, as coded sound has.
    fn frames(len: usize, header_len: usize) -> Vec<u8> {
        let (mut bytes, header) = (Random(1).bytes(len), Random(2).bytes(header_len));
        for frame in bytes.chunks_exact_mut(400) {
            frame[..header_len].copy_from_slice(&header);
        }
        bytes
    }

    #[test]
    fn only_best_models_for_a_small_gain() {
        let sound = frames(MIN_JUDGED_BYTES, 14);
        let is_modelled = |preset| content_of(&encode(&sound, preset, &mut |_| Ok(())).unwrap()).is_some();
        assert_eq!([Preset::Tuned, Preset::Best].map(is_modelled), [false, true]);
    }

    #[test]
    fn a_larger_gain_is_found_wherever_it_comes_from() {
        let sound = frames(1 << 20, 8);
        assert_eq!(is_worth_modelling(&sound), Ok(false));
        let with_long_headers = frames(1 << 20, 30);
        let with_repeat = [&sound[..], &sound[777..60_000]].concat();
        let with_records = [&sound[..300_000], &records(100_000), &sound[300_000..]].concat();
        for input in [with_long_headers, with_repeat, with_records] {
            assert_eq!(is_worth_modelling(&input), Ok(true));
        }
    }
}
