//! Codes a pixel of a photograph: an adaptive linear filter estimates each sample from its neighbours, and the model
//! codes the *residual*, the sample's difference from that estimate, as one of 16 answers.

use super::channels::{Channels, MAX_CHANNELS, bit_len, signed_class};
use super::question::{Answers, Hint, Question, Topic, hash};
use super::shape::Pixel;
use super::window::Neighbours;
use crate::codec::tuned::context::units::level;

/// The filter's inputs from one channel: 11 neighbours, and then the channel's own sample once that is known.
const TAPS: usize = 12;
/// Weights are in 65536ths, and estimates in 16ths.
const WEIGHT_BITS: u32 = 16;
const FRACTION_BITS: u32 = 4;
const MAX_WEIGHT: i64 = 1 << 19;
/// The learning rate, which moves the estimate a 64th of the way to the sample. Errors are in 16ths, and the gain in
/// 2^32ths.
const RATE: i64 = 1 << 22;
/// Keeps the weights still in flat areas.
const MIN_ENERGY: i64 = 16;
/// From this mean size of the residuals on, in 16ths, each doubling leaves one more low bit to be coded without the
/// model.
const MAX_MODELLED_SPREAD: u32 = 48;
/// Answers 0 to 14 say that the sample is from this many units below the estimate to this many above. A unit is 1,
/// doubled for each low bit that is coded without the model.
const MAX_STEPS: i32 = 7;
/// This answer says that the sample is far from the estimate, and that all its hexadecimal digits follow.
const FAR: usize = 15;

/// The residual of each channel at one pixel.
pub type Residuals = [i32; MAX_CHANNELS];

#[derive(Default)]
pub struct Photo {
    /// For each channel, the weights of its own taps and of those of the channels before it.
    weights: [[[i64; TAPS]; MAX_CHANNELS]; MAX_CHANNELS],
}

impl Photo {
    /// Codes `pixel`, which a decoder ignores. Returns it with its residuals.
    pub fn code<A: Answers>(
        &mut self,
        answers: &mut A,
        channels: &Channels,
        pixels: Neighbours<Pixel>,
        residuals: Neighbours<Residuals>,
        pixel: Pixel,
    ) -> (Pixel, Residuals) {
        let mut known = channels.implied;
        let mut own_residuals = [0; MAX_CHANNELS];
        let mut taps = [[0; TAPS]; MAX_CHANNELS];
        let mut energy = MIN_ENERGY;
        for channel in 0..channels.count {
            let near = pixels.map(|pixel| channels.sample(pixel, channel));
            let base = (near.w + near.n) >> 1;
            let Neighbours { w, n, nw, ne, .. } = near;
            let samples = [
                w, near.ww, near.www, near.nww, nw, n, ne, near.nee, near.nnw, near.nn, near.nne, base,
            ];
            taps[channel] = samples.map(|sample| i64::from(sample - base));
            energy += dot(&taps[channel], &taps[channel]);
            let weights = &mut self.weights[channel][..=channel];
            let sum: i64 = weights
                .iter()
                .zip(&taps)
                .map(|(weights, taps)| dot(weights, taps))
                .sum();
            let fine = (i64::from(base) << FRACTION_BITS) + (sum >> (WEIGHT_BITS - FRACTION_BITS));
            let fine = fine.clamp(0, i64::from(channels.max_sample()) << FRACTION_BITS) as i32;

            let errors = residuals.map(|residuals| residuals[channel]);
            let earlier = [1, 2].map(|back| channel.checked_sub(back).map_or(0, |earlier| own_residuals[earlier]));
            let forecast = Forecast {
                channel,
                fine,
                near,
                errors,
                earlier,
            };
            let sample = forecast.code(answers, channels, channels.sample(pixel, channel));

            let error = (sample << FRACTION_BITS) - fine;
            // Normalized least mean squares: the step is the error over the energy of the taps.
            let gain = (i64::from(error) * RATE) / energy;
            for (weights, taps) in weights.iter_mut().zip(&taps) {
                for (weight, tap) in weights.iter_mut().zip(taps) {
                    *weight = (*weight + ((gain * tap + (1 << 15)) >> 16)).clamp(-MAX_WEIGHT, MAX_WEIGHT);
                }
            }
            taps[channel][TAPS - 1] = i64::from(sample - base);
            energy += taps[channel][TAPS - 1].pow(2);
            own_residuals[channel] = error;
            known |= channels.bits(sample, channel);
        }
        (known, own_residuals)
    }
}

#[inline(always)]
fn dot(left: &[i64; TAPS], right: &[i64; TAPS]) -> i64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// What is known of a sample before it is coded.
struct Forecast {
    channel: usize,
    /// The estimate, in 16ths.
    fine: i32,
    near: Neighbours<i32>,
    errors: Neighbours<i32>,
    /// The residuals of this pixel's last two channels, the latest first.
    earlier: [i32; 2],
}

impl Forecast {
    #[inline(always)]
    fn code<A: Answers>(&self, answers: &mut A, channels: &Channels, sample: i32) -> i32 {
        let Self {
            channel,
            fine,
            near,
            errors,
            earlier,
        } = *self;
        let sizes = errors.map(i32::unsigned_abs);
        let close = sizes.w + sizes.n;
        let wide = sizes.nw + sizes.ne + sizes.ww + sizes.nn + (sizes.nww + sizes.nee + sizes.nnw + sizes.nne) / 2;
        // The mean size of the residuals nearby, in 16ths.
        let spread = (2 * close + wide) / 10;
        let earlier_sizes = earlier.map(i32::unsigned_abs);
        // Where residuals are large their low bits are noise, so those are coded at even odds, without the model.
        let raw_bit_count = bit_len(spread / MAX_MODELLED_SPREAD);
        let estimate = (fine + 8) >> FRACTION_BITS;
        let origin = estimate - (1 << raw_bit_count >> 1);
        let steps = |sample: i32| ((sample - origin) >> raw_bit_count).clamp(-MAX_STEPS - 1, MAX_STEPS + 1);
        let offset = |sample: i32| steps(sample) as u32;
        let scaled = |size: u32| level(size >> raw_bit_count);
        let class = |error: i32| signed_class(error >> (raw_bit_count + 3));
        let spread_level = level(spread);
        let fraction = (fine as u32 + 8) % 16 / 4;
        let activity = scaled(near.w.abs_diff(near.nw) + near.n.abs_diff(near.nw) + near.n.abs_diff(near.ne));
        let hashes = [
            hash([spread_level, fraction]),
            hash([
                spread_level / 2,
                scaled(earlier_sizes[0]) / 2,
                scaled(earlier_sizes[1]) / 4,
            ]),
            hash([offset(near.w), offset(near.n), spread_level / 4]),
            hash([offset(near.w), offset(near.n), offset(near.nw), offset(near.ne)]),
            hash([class(errors.w), class(errors.n), class(earlier[0])]),
            hash([estimate as u32, raw_bit_count]),
            hash([scaled(close) / 2, activity / 2, raw_bit_count]),
            hash([offset(near.w + near.n - near.nw), spread_level / 2, fraction / 2]),
            hash([scaled(wide) / 2, scaled(sizes.w) / 2]),
            hash([class(earlier[0]), class(earlier[1]), fraction]),
            hash([offset(near.n + near.ne - near.nne), offset(near.w + near.ne - near.n)]),
            hash([offset(2 * near.n - near.nn), offset(2 * near.w - near.ww)]),
            hash([class(errors.ne), class(errors.nw), spread_level / 4]),
            hash([estimate as u32 >> 4, spread_level]),
            hash([near.w as u32, near.n as u32, estimate as u32]),
            hash([scaled(sizes.n) / 2, scaled(sizes.ne) / 2, scaled(earlier_sizes[0]) / 2]),
        ];
        let question = Question {
            topic: if channel == 0 {
                Topic::FirstResidual
            } else {
                Topic::LaterResidual
            },
            variant: MAX_CHANNELS + channel,
            hashes,
            hint: Hint::NONE,
            selectors: [
                (128 + spread_level) as u8,
                scaled(earlier_sizes[0]) as u8,
                activity as u8,
            ],
        };
        let is_near = steps(sample).abs() <= MAX_STEPS;
        let answer = answers.ask(
            &question,
            if is_near {
                (steps(sample) + MAX_STEPS) as usize
            } else {
                FAR
            },
        );
        let sample = if answer == FAR {
            let hashes = std::array::from_fn(|context| hash([estimate as u32 >> (context % 8), raw_bit_count]));
            let question = Question {
                topic: Topic::SampleDigit,
                variant: 16,
                hashes,
                ..question
            };
            answers.ask_number(&question, channels.bit_depth, sample as u32) as i32
        } else {
            let low_bits = answers.raw_bits((sample - origin) as u32, raw_bit_count) as i32;
            origin + ((answer as i32 - MAX_STEPS) << raw_bit_count) + low_bits
        };
        sample & channels.max_sample()
    }
}
