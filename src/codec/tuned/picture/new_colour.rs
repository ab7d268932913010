//! Codes a colour that is none of the 12 likely ones that `drawing.rs` offers, one sample (green, red, blue, alpha)
//! after another. Each takes one or more *questions*, which are choices among 16 answers that the model codes.
//!
//! Most new colours are the anti-aliased edges of lines and letters, which lie between two colours nearby. So once the
//! first sample has said how far between, one more question often gives all the others.

use super::channels::{Channels, MAX_CHANNELS, signed_class};
use super::question::{Answers, Hint, Question, Topic, colour_hash, hash};
use super::shape::Pixel;
use super::surroundings::{Patches, Surroundings, first_place};
use super::window::Neighbours;
use crate::codec::CodecError;
use crate::codec::table::Table;

/// A band is a range of 16 sample values: as many as one question can tell apart.
const BAND_LEN: i32 = 16;
/// Where each band starts, relative to the estimate of the first sample. A fourth band stands for any value.
const FIRST_BANDS: [i32; 3] = [-24, -8, 8];
const MIDDLE_BAND: usize = 1;

// The answers for a later sample. The first ones name a completion: a guess at all the samples that are left.
const COMPLETIONS: usize = 3;
/// This answer says that the sample equals the estimate. The answers around it are up to [`MAX_RESIDUAL`] below and
/// above.
const EXACT: usize = 7;
const MAX_RESIDUAL: i32 = 4;
const BAND_BELOW: usize = 12;
const BAND_ABOVE: usize = 13;
const BAND_BELOW_START: i32 = -MAX_RESIDUAL - BAND_LEN;
const BAND_ABOVE_START: i32 = MAX_RESIDUAL + 1;
const BAND_ABOVE_END: i32 = BAND_ABOVE_START + BAND_LEN;
/// This answer says that the sample is far from the estimate, and that all its hexadecimal digits follow.
const FAR: usize = 14;

/// The size of the table of recalled colours. It stays in the cache; eight times the room would gain 0.2%.
const RECALL_BITS: u32 = 13;
pub const MEMORY_BYTES: usize = size_of::<Pixel>() << RECALL_BITS;

/// The plane through three neighbours, kept between the two nearest: the median predictor of JPEG-LS.
#[inline(always)]
fn planar(near: &Neighbours<i32>) -> i32 {
    (near.w + near.n - near.nw).clamp(near.w.min(near.n), near.w.max(near.n))
}

/// The band that the first sample of `pixel` is in.
pub fn band_of(channels: &Channels, around: &Surroundings, pixel: Pixel) -> usize {
    let residual = channels.sample(pixel, 0) - planar(&around.pixels.map(|pixel| channels.sample(pixel, 0)));
    FIRST_BANDS
        .iter()
        .position(|&start| (start..start + BAND_LEN).contains(&residual))
        .unwrap_or(FIRST_BANDS.len())
}

/// What is known of a new colour before its samples are coded.
pub struct NewColour<'a> {
    pub channels: &'a Channels,
    pub around: &'a Surroundings,
    pub patches: &'a Patches,
    /// The last colour that came from neither the left nor above.
    pub recent: Pixel,
    pub band: usize,
}

pub struct NewColours {
    /// The last new colour for each hash of a first sample, alone and with the colours that it lay between.
    recalled: Table<Pixel>,
    /// The last answer for each channel.
    last_answers: [u32; MAX_CHANNELS],
}

impl NewColours {
    pub fn new() -> Result<Self, CodecError> {
        Ok(Self {
            recalled: Table::zeroed(1 << RECALL_BITS)?,
            last_answers: [0; MAX_CHANNELS],
        })
    }

    /// Codes `pixel`, which a decoder ignores.
    pub fn code(&mut self, answers: &mut impl Answers, colour: &NewColour, pixel: Pixel) -> Pixel {
        let channels = colour.channels;
        let first = colour.code_first(answers, channels.sample(pixel, 0)) & channels.max_sample();
        let mut known = channels.implied | channels.bits(first, 0);
        if channels.count == 1 {
            return known;
        }
        let ends = colour.ends();
        let blend = interpolate(channels, ends, first);
        let keys = [
            hash([colour_hash(ends[0]), colour_hash(ends[1]), first as u32]),
            hash([first as u32]),
        ];
        let [recalled_here, recalled] = keys.map(|key| *self.recalled.wrapped(key as usize));
        // The answers so far, four bits each.
        let mut path = colour.band as u32;
        let mut previous_residual = 0;
        for channel in 1..channels.count {
            let rest = channels.mask_from(channel);
            let completions = [blend & rest, recalled_here & rest, recalled & rest];
            let sample = LaterSample {
                colour,
                channel,
                known,
                estimate: channels.sample(blend, channel),
                completions,
                is_recalled: channels.sample(recalled_here, 0) == first,
                previous_residual,
                path,
                last_answer: self.last_answers[channel],
            };
            let (answer, bits) = sample.code(answers, pixel & rest);
            self.last_answers[channel] = answer as u32;
            known |= bits;
            if answer < COMPLETIONS {
                break;
            }
            path = path << 4 | answer as u32;
            previous_residual = channels.sample(bits, channel) - sample.estimate;
        }
        for key in keys {
            *self.recalled.wrapped_mut(key as usize) = known;
        }
        known
    }
}

impl NewColour<'_> {
    #[inline(always)]
    fn samples(&self, channel: usize) -> Neighbours<i32> {
        self.around.pixels.map(|pixel| self.channels.sample(pixel, channel))
    }

    /// Prefetches for the first sample, before the band is known: for the two that most new colours are in.
    #[inline(always)]
    pub fn prefetch(&self, answers: &mut impl Answers) {
        let near = self.samples(0);
        answers.prefetch(&self.first_question(&near, MIDDLE_BAND));
        answers.prefetch(&self.far_question(0, 0, planar(&near)).of_digit(0, 0));
    }

    #[inline(always)]
    fn code_first(&self, answers: &mut impl Answers, sample: i32) -> i32 {
        let near = self.samples(0);
        let estimate = planar(&near);
        let Some(&band_start) = FIRST_BANDS.get(self.band) else {
            return self.code_far(answers, 0, 0, estimate, sample);
        };
        let start = estimate + band_start;
        start + answers.ask(&self.first_question(&near, self.band), (sample - start) as usize) as i32
    }

    #[inline(always)]
    fn first_question(&self, near: &Neighbours<i32>, band: usize) -> Question {
        let estimate = planar(near);
        let offset = |value: i32| (value - estimate).clamp(-32, 32) as u32;
        let class = |value: i32| signed_class(value - estimate);
        let slopes = hash([near.w, near.n, near.nw, near.ne].map(class));
        let gradient = near.w + near.n - near.nw;
        let hashes = [
            hash([class(near.w), class(near.n)]),
            slopes,
            hash([near.w as u32, near.n as u32]),
            self.patches.four,
            hash([offset(gradient), class(near.w + near.ne - near.n)]),
            hash([
                class(2 * near.w - near.ww),
                class(2 * near.n - near.nn),
                class(gradient),
            ]),
            hash([offset(near.w), offset(near.n)]),
            estimate as u32,
            self.patches.w,
            self.patches.n,
            hash([offset(near.n + near.ne - near.nne), class(gradient)]),
            hash([slopes, class(near.ww), class(near.nn)]),
            offset(near.w + near.ne - near.n),
            hash([offset(near.ne), offset(near.nw)]),
            hash([offset(near.w), offset(near.ww)]),
            hash([offset(near.n), offset(near.nn)]),
        ];
        Question {
            topic: Topic::FirstResidual,
            variant: 8 + band,
            hashes,
            hint: Hint::NONE,
            selectors: [band as u8, self.around.choices.w, self.around.choices.n],
        }
    }

    #[inline(always)]
    fn far_question(&self, channel: usize, known: u32, estimate: i32) -> Question {
        let near = self.samples(channel).map(|sample| sample as u32);
        let estimate = estimate as u32;
        let hashes = [
            estimate >> 3,
            hash([known, near.w]),
            hash([known, near.w, near.n]),
            hash([known, self.patches.four]),
            hash([known, near.n, near.ne]),
            hash([near.w >> 4, near.n >> 4, near.ne >> 4, near.nw >> 4]),
            hash([known, self.channels.sample(self.recent, channel) as u32]),
            hash([near.w >> 4, near.n >> 4, near.ww >> 5, near.nn >> 5]),
            known,
            hash([known, near.ne]),
            hash([known, near.nw]),
            hash([near.n >> 3, near.nn >> 3, near.ne >> 5]),
            hash([near.w >> 3, near.ww >> 3, near.n >> 5]),
            hash([known, near.n]),
            hash([known, near.w, near.ww]),
            hash([(near.w + near.n).wrapping_sub(near.nw) >> 2]),
        ];
        Question {
            topic: Topic::SampleDigit,
            variant: 4 * channel,
            hashes,
            hint: Hint::NONE,
            selectors: [channel as u8, self.around.choices.w, self.around.choices.n],
        }
    }

    /// Codes all the hexadecimal digits of a sample that is far from its estimate. `known` is a hash of the samples
    /// before it.
    fn code_far(&self, answers: &mut impl Answers, channel: usize, known: u32, estimate: i32, sample: i32) -> i32 {
        let question = self.far_question(channel, known, estimate);
        let raw_bit_count = if self.around.has_raw_digits {
            self.channels.bit_depth.min(4)
        } else {
            0
        };
        let high = answers.ask_number(
            &question,
            self.channels.bit_depth - raw_bit_count,
            sample as u32 >> raw_bit_count,
        );
        (high << raw_bit_count | answers.raw_bits(sample as u32, raw_bit_count)) as i32
    }

    /// The nearby colours with the least and the greatest first sample.
    #[inline(always)]
    fn ends(&self) -> [Pixel; 2] {
        let near = &self.around.pixels;
        let first = |pixel: Pixel| self.channels.sample(pixel, 0);
        let mut low = near.w;
        let mut high = near.w;
        for pixel in [near.n, near.ne, near.nw, self.recent] {
            low = if first(pixel) < first(low) { pixel } else { low };
            high = if first(pixel) > first(high) { pixel } else { high };
        }
        [low, high]
    }
}

/// The later samples of the colour that has this `first` one, on the line through `low` and `high`.
#[inline(always)]
fn interpolate(channels: &Channels, [low, high]: [Pixel; 2], first: i32) -> Pixel {
    let span = i64::from(channels.sample(high, 0) - channels.sample(low, 0));
    let distance = i64::from(first - channels.sample(low, 0));
    let mut blend = 0;
    for channel in 1..channels.count {
        let start = i64::from(channels.sample(low, channel));
        let rise = i64::from(channels.sample(high, channel)) - start;
        // Ends with the same first sample give no slope; then all samples are taken to change alike.
        let change = if span == 0 {
            distance
        } else {
            (2 * distance * rise + span).div_euclid(2 * span)
        };
        blend |= channels.bits((start + change).clamp(0, channels.max_sample().into()) as i32, channel);
    }
    blend
}

/// What is known of a sample after the first.
struct LaterSample<'a> {
    colour: &'a NewColour<'a>,
    channel: usize,
    known: Pixel,
    estimate: i32,
    completions: [Pixel; COMPLETIONS],
    /// Whether the second completion comes from a colour with the same first sample.
    is_recalled: bool,
    previous_residual: i32,
    path: u32,
    last_answer: u32,
}

impl LaterSample<'_> {
    /// Codes this channel's sample of `rest`, or all of `rest` if a completion equals it. Returns the answer and the
    /// pixel's bits that are now known.
    #[inline(always)]
    fn code(&self, answers: &mut impl Answers, rest: Pixel) -> (usize, Pixel) {
        let Self {
            colour,
            channel,
            estimate,
            ..
        } = *self;
        let sample = colour.channels.sample(rest, channel);
        let answer = match (first_place(&self.completions, rest), sample - estimate) {
            (completion @ ..COMPLETIONS, _) => completion,
            (_, residual) if residual.abs() <= MAX_RESIDUAL => EXACT.wrapping_add_signed(residual as isize),
            (_, BAND_BELOW_START..0) => BAND_BELOW,
            (_, 0..BAND_ABOVE_END) => BAND_ABOVE,
            _ => FAR,
        };
        let question = self.question();
        // Most hints here are too unsure for a flag, and finding that out may itself wait for memory.
        answers.prefetch(&question);
        let answer = answers.ask(&question, answer);
        let sample = match answer {
            ..COMPLETIONS => return (answer, self.completions[answer]),
            BAND_BELOW | BAND_ABOVE => {
                let start = estimate
                    + if answer == BAND_BELOW {
                        BAND_BELOW_START
                    } else {
                        BAND_ABOVE_START
                    };
                let digit = (sample - start) as u32;
                if colour.around.has_raw_digits {
                    start + answers.raw_bits(digit, 4) as i32
                } else {
                    // The variants below 20 are those of the digits of whole samples.
                    let variant = 20 + 2 * channel + (answer - BAND_BELOW);
                    let question = Question {
                        topic: Topic::SampleDigit,
                        variant,
                        hint: Hint::NONE,
                        ..question
                    };
                    start + answers.ask(&question, digit as usize) as i32
                }
            }
            FAR.. => colour.code_far(answers, channel, colour_hash(self.known), estimate, sample),
            _ => estimate + answer as i32 - EXACT as i32,
        };
        (answer, colour.channels.bits(sample, channel))
    }

    #[inline(always)]
    fn question(&self) -> Question {
        let Self {
            colour,
            channel,
            estimate,
            completions,
            path,
            last_answer,
            ..
        } = *self;
        let near = colour.samples(channel);
        let before = colour.samples(channel - 1);
        let previous = colour.channels.sample(self.known, channel - 1);
        // Other estimates: this sample changes from a neighbour's as the one before it did.
        let from_w = near.w + previous - before.w;
        let from_n = near.n + previous - before.n;
        let from_ne = near.ne + previous - before.ne;
        let from_plane = from_w + from_n - (near.nw + previous - before.nw);
        let offset = |value: i32| (value - estimate).clamp(-21, 21) as u32;
        let class = |value: i32| signed_class(value - estimate);
        let [blend, recalled_here, recalled] = completions;
        let agreement = u32::from(blend == recalled_here)
            | u32::from(blend == recalled) << 1
            | u32::from(recalled_here == recalled) << 2
            | u32::from(self.is_recalled) << 3;
        let known = colour_hash(self.known);
        let recalled_class = class(colour.channels.sample(recalled, channel));
        let hashes = [
            hash([agreement, last_answer, path]),
            hash([class(from_w), class(from_n), agreement]),
            hash([known, estimate as u32]),
            hash([known, colour.patches.w]),
            hash([offset(from_plane), agreement]),
            hash([signed_class(self.previous_residual), recalled_class, agreement]),
            hash([class(near.w), class(near.n), class(previous)]),
            hash([offset((from_w + from_n) >> 1), class(from_ne)]),
            hash([known, colour.patches.n]),
            hash([known, agreement]),
            hash([near.w, near.n, near.nw, near.ne].map(class)),
            hash([estimate as u32, path]),
            hash([offset(from_w), last_answer]),
            hash([offset(from_n), self.previous_residual as u32]),
            colour.patches.two,
            hash([class(from_w), class(from_n), class(from_plane), recalled_class]),
        ];
        let hint = Hint {
            branch: usize::from(self.is_recalled && blend != recalled_here),
            state: 1 + agreement as u8,
        };
        let selectors = [(16 * channel as u32 + agreement) as u8, path as u8, last_answer as u8];
        Question {
            topic: Topic::LaterResidual,
            variant: channel,
            hashes,
            hint,
            selectors,
        }
    }
}
