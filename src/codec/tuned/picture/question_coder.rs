//! Codes a picture's *questions*, each a choice among 16 answers. If the expected answer (the *hint*) is nearly always
//! right, one binary decision (a *flag*) says whether it is. Otherwise, or if the hint is wrong, the answer takes one
//! *step* of the model, as a branch of a code tree does for bytes.

use super::drawing::Drawing;
use super::header::PictureHeader;
use super::question::{Answers, Question, Topic, hash};
use crate::codec::CodecError;
use crate::codec::coder::PROBABILITY_BITS;
use crate::codec::simd::Vector;
use crate::codec::tuned::context::matching::FAILED_STATE;
use crate::codec::tuned::context::symbol_path::{Step, node_keys, salted};
use crate::codec::tuned::symbols::tree::{BRANCHES, Symbol};
use crate::codec::tuned::v1::confidence::V1Confidence;

const NODES_PER_TOPIC: usize = 32;
pub const NODE_COUNT: usize = (Topic::SampleDigit as usize + 1) * NODES_PER_TOPIC;
const LONG_MATCH_STATE: u8 = 16;

/// The model and the arithmetic coder, as an encoder or a decoder. The steps that it gets hold the contexts' hashes in
/// place of keys: it calls [`hashes_to_keys`] itself, because only its code runs with vector instructions.
pub trait StepCoder<const GROUPS: usize> {
    const DECODES: bool;

    /// Codes `branch` and returns it. A decoder ignores `branch`.
    fn step(&mut self, step: Step<GROUPS>, branch: usize) -> usize;

    fn prefetch(&mut self, step: Step<GROUPS>);

    /// Codes one decision without the model.
    fn decision(&mut self, probability_of_one: u16, bit: bool) -> bool;

    fn check(&self) -> Result<(), CodecError>;
}

#[inline(always)]
pub fn hashes_to_keys<V: Vector, const GROUPS: usize>(step: &mut Step<GROUPS>) {
    for group in 0..GROUPS {
        step.keys[group] = node_keys::<V>(salted::<V>(&step.keys[group]), step.node.into()).wide_lanes();
    }
}

/// What the pictures of a stream learn from each other, besides the model's statistics.
pub struct SharedState {
    flags: V1Confidence,
    flag_miss_limit: u16,
    drawing: Drawing,
}

impl SharedState {
    pub fn new(header: PictureHeader) -> Result<Self, CodecError> {
        Ok(Self {
            flags: V1Confidence::new(header.bucket_bits)?,
            flag_miss_limit: header.flag_miss_limit(),
            drawing: Drawing::new(header.match_bits)?,
        })
    }

    /// What `Rows::code_row` needs to code one picture with `coder`.
    pub fn with_coder<'a, C, const GROUPS: usize>(
        &'a mut self,
        coder: &'a mut C,
    ) -> (QuestionCoder<'a, C, GROUPS>, &'a mut Drawing) {
        let engine = QuestionCoder {
            coder,
            flags: &mut self.flags,
            flag_miss_limit: self.flag_miss_limit,
        };
        (engine, &mut self.drawing)
    }
}

pub struct QuestionCoder<'a, C, const GROUPS: usize> {
    coder: &'a mut C,
    flags: &'a mut V1Confidence,
    flag_miss_limit: u16,
}

fn node(question: &Question) -> u16 {
    (question.topic as usize * NODES_PER_TOPIC + question.variant) as u16
}

#[inline(always)]
fn step_for<const GROUPS: usize>(question: &Question, match_state: u8) -> Step<GROUPS> {
    Step {
        keys: std::array::from_fn(|group| question.hashes.as_chunks().0[group]),
        node: node(question),
        predicted_branch: question.hint.branch as u8,
        match_state,
        stage: question.topic as u8,
        coarse_stage: match question.topic {
            Topic::Run | Topic::RunDigit => 0,
            Topic::Choice => 1,
            Topic::FirstResidual | Topic::LaterResidual => 2,
            Topic::SampleDigit => 3,
        },
        match_grade: u8::from(match_state > 0) + u8::from(match_state >= LONG_MATCH_STATE),
        selectors: question.selectors,
    }
}

impl<C: StepCoder<GROUPS>, const GROUPS: usize> Answers for QuestionCoder<'_, C, GROUPS> {
    const DECODES: bool = C::DECODES;

    #[inline(always)]
    fn ask(&mut self, question: &Question, answer: usize) -> usize {
        let hinted = question.hint.branch;
        let mut match_state = question.hint.state;
        if hinted < BRANCHES {
            let flag = self
                .flags
                .estimate(hash([question.hashes[0], node(question).into()]), hinted as Symbol, 0);
            if flag.miss_probability < self.flag_miss_limit {
                if !self.coder.decision(flag.miss_probability, answer != hinted) {
                    self.flags.learn(false);
                    return hinted;
                }
                match_state = FAILED_STATE;
            }
        }
        let answer = self.coder.step(step_for(question, match_state), answer);
        self.flags.learn(answer != hinted);
        answer
    }

    #[inline(always)]
    fn prefetch(&mut self, question: &Question) {
        self.coder.prefetch(step_for(question, 0));
    }

    fn raw_bits(&mut self, bits: u32, count: u32) -> u32 {
        let mut coded = 0;
        for place in (0..count).rev() {
            let bit = self.coder.decision(1 << (PROBABILITY_BITS - 1), bits >> place & 1 == 1);
            coded = coded << 1 | u32::from(bit);
        }
        coded
    }

    fn check(&self) -> Result<(), CodecError> {
        self.coder.check()
    }
}
