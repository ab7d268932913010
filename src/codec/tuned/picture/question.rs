//! The interface between the picture coders and the model. A picture is coded as the answers to *questions*, such as
//! "which of these colours?". Each has 16 possible answers, and 16 *contexts*: hashes of what is known, such as the
//! neighbours' colours. The model predicts the answer from those that came in the same contexts before.

use super::shape::Pixel;
use crate::codec::CodecError;
use crate::codec::tuned::context::features::extend;
use crate::codec::tuned::recipe::{BEST_GROUPS, GROUP, MAX_SELECTORS};
use crate::codec::tuned::symbols::tree::BRANCHES;

/// The hashes of a question's contexts. `tuned` reads only the first eight. The first should sum up the situation,
/// since it is also the context in which the coder learns how often the `Hint` is right.
pub type Hashes = [u32; BEST_GROUPS * GROUP];

/// What a question is about. Each topic has weights of its own.
#[derive(Clone, Copy)]
pub enum Topic {
    Run,
    RunDigit,
    Choice,
    FirstResidual,
    LaterResidual,
    SampleDigit,
}

/// The answer that is expected, such as the colour that followed the same neighbours last time. It goes to the model as
/// a match's prediction does for bytes.
#[derive(Clone, Copy)]
pub struct Hint {
    pub branch: usize,
    /// What kind of hint this is, up to 32. The model learns one weight for hints with the same state; from 16 on it
    /// treats them as it does long matches.
    pub state: u8,
}

impl Hint {
    pub const NONE: Self = Self {
        branch: BRANCHES,
        state: 0,
    };
}

pub struct Question {
    pub topic: Topic,
    /// Tells apart the questions of one topic that share no counters. Below 32.
    pub variant: usize,
    pub hashes: Hashes,
    pub hint: Hint,
    /// Each picks one of the mixer's sets of weights. `tuned` reads only the first.
    pub selectors: [u8; MAX_SELECTORS],
}

impl Question {
    /// The question for digit `index` of a number, after the `known` digits.
    #[inline(always)]
    pub fn of_digit(&self, index: usize, known: u32) -> Self {
        Self {
            variant: self.variant + index,
            hashes: self.hashes.map(|hash| extend(hash, known)),
            hint: Hint::NONE,
            ..*self
        }
    }
}

/// An encoder or a decoder of answers, so that each picture coder is written once for both.
pub trait Answers {
    const DECODES: bool;

    /// Codes `answer` and returns it. A decoder ignores `answer`.
    fn ask(&mut self, question: &Question, answer: usize) -> usize;

    /// Says that a question much like this one is coming, so that its counters can be fetched.
    fn prefetch(&mut self, question: &Question);

    /// Codes the low `count` bits of `bits` at even odds.
    fn raw_bits(&mut self, bits: u32, count: u32) -> u32;

    fn check(&self) -> Result<(), CodecError>;

    /// Codes a number of `bit_count` bits as hexadecimal digits, the highest first.
    #[inline(always)]
    fn ask_number(&mut self, question: &Question, bit_count: u32, number: u32) -> u32 {
        let mut known = 0;
        for (index, place) in (0..bit_count.div_ceil(4)).rev().enumerate() {
            let digit_question = question.of_digit(index, known);
            known = known << 4 | self.ask(&digit_question, (number >> (4 * place)) as usize % BRANCHES) as u32;
        }
        known
    }
}

/// Hashes a few numbers together.
#[inline(always)]
pub fn hash<const LEN: usize>(values: [u32; LEN]) -> u32 {
    values.into_iter().fold(0, extend)
}

#[inline(always)]
pub fn colour_hash(pixel: Pixel) -> u32 {
    (pixel.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}
