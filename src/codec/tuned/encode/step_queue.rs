//! Encodes a picture's steps in batches. A *step* is one choice among 16, such as which likely colour a pixel has. The
//! encoder knows every choice without the model, so the steps can wait in a queue while their statistics are
//! prefetched.

use super::decision_queue::DecisionQueue;
use super::pass_encoder::{LOOKAHEAD, PlannedStep, UpcomingKeys};
use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Encoder};
use crate::codec::simd::{Backend, Job, Vector};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::picture::header::PictureHeader;
use crate::codec::tuned::picture::question_coder::{NODE_COUNT, StepCoder, hashes_to_keys};
use crate::codec::tuned::predict::model::Model;
use crate::codec::tuned::v1::mixer::V1Mixer;

const BATCH_LEN: usize = 256;

pub struct StepQueue<const GROUPS: usize, const SETS: usize> {
    backend: Backend,
    model: Model<GROUPS, V1Mixer<GROUPS, SETS>>,
    encoder: Encoder,
    steps: Vec<PlannedStep<GROUPS>>,
    decisions: DecisionQueue,
}

impl<const GROUPS: usize, const SETS: usize> StepQueue<GROUPS, SETS> {
    pub fn new(backend: Backend, header: PictureHeader) -> Result<Self, CodecError> {
        Ok(Self {
            backend,
            model: Model::new(header.bucket_bits, NODE_COUNT, header.learning())?,
            encoder: Encoder::new(header.to_bytes()),
            steps: Vec::new(),
            decisions: DecisionQueue::default(),
        })
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.flush();
        self.encoder.finish()
    }

    #[inline(never)]
    fn flush(&mut self) {
        self.backend.run(&mut *self);
        self.steps.clear();
    }
}

impl<const GROUPS: usize, const SETS: usize> StepCoder<GROUPS> for StepQueue<GROUPS, SETS> {
    const DECODES: bool = false;

    #[inline(always)]
    fn step(&mut self, step: Step<GROUPS>, branch: usize) -> usize {
        self.steps.push(PlannedStep {
            step,
            branch,
            decisions_before: self.decisions.len(),
        });
        if self.steps.len() == BATCH_LEN {
            self.flush();
        }
        branch
    }

    #[inline(always)]
    fn prefetch(&mut self, _: Step<GROUPS>) {}

    #[inline(always)]
    fn decision(&mut self, probability_of_one: u16, bit: bool) -> bool {
        self.decisions.code(probability_of_one.into(), bit);
        if self.decisions.len() == 4 * BATCH_LEN {
            self.flush();
        }
        bit
    }

    fn check(&self) -> Result<(), CodecError> {
        Ok(())
    }
}

/// Codes all that is queued.
impl<const GROUPS: usize, const SETS: usize> Job for &mut StepQueue<GROUPS, SETS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let StepQueue {
            model,
            encoder,
            steps,
            decisions,
            ..
        } = self;
        for queued in steps.iter_mut() {
            hashes_to_keys::<V, GROUPS>(&mut queued.step);
        }
        for index in 0..steps.len() {
            let queued = &steps[index];
            decisions.code_up_to(queued.decisions_before, encoder);
            let upcoming = &steps[(index + LOOKAHEAD).min(steps.len() - 1)].step.keys;
            model.step::<V, _>(encoder, &queued.step, queued.branch, &mut UpcomingKeys(upcoming));
        }
        decisions.flush(encoder);
    }
}
