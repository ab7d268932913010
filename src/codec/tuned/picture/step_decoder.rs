//! Decodes a picture's *steps*, the choices among 16 answers that the model codes, one at a time. It picks the vector
//! instructions anew for each step, which costs a call but lets the rest of the picture decoder be compiled once rather
//! than for each instruction set.
//!
//! Each step waits for memory, and which memory depends on the answer before. So the model learns an answer only once
//! the next step's statistics are on their way.

use super::header::PictureHeader;
use super::question_coder::{NODE_COUNT, StepCoder, hashes_to_keys};
use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Decoder};
use crate::codec::simd::{Backend, Job, Vector};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::predict::model::Model;
use crate::codec::tuned::v1::mixer::V1Mixer;

pub struct PictureModel<const GROUPS: usize, const SETS: usize> {
    model: Model<GROUPS, V1Mixer<GROUPS, SETS>>,
    /// The latest step, until the model has learned from it.
    unlearned: Option<Step<GROUPS>>,
}

impl<const GROUPS: usize, const SETS: usize> PictureModel<GROUPS, SETS> {
    pub fn new(header: PictureHeader) -> Result<Box<Self>, CodecError> {
        let model = Model::new(header.bucket_bits, NODE_COUNT, header.learning())?;
        Ok(Box::new(Self { model, unlearned: None }))
    }
}

pub struct StepDecoder<'a, 'stream, const GROUPS: usize, const SETS: usize> {
    backend: Backend,
    model: &'a mut PictureModel<GROUPS, SETS>,
    decoder: &'a mut Decoder<'stream>,
}

impl<'a, 'stream, const GROUPS: usize, const SETS: usize> StepDecoder<'a, 'stream, GROUPS, SETS> {
    pub fn new(backend: Backend, model: &'a mut PictureModel<GROUPS, SETS>, decoder: &'a mut Decoder<'stream>) -> Self {
        Self {
            backend,
            model,
            decoder,
        }
    }
}

impl<const GROUPS: usize, const SETS: usize> StepCoder<GROUPS> for StepDecoder<'_, '_, GROUPS, SETS> {
    const DECODES: bool = true;

    #[inline(always)]
    fn step(&mut self, mut step: Step<GROUPS>, _: usize) -> usize {
        if self.model.unlearned.is_some() {
            self.prefetch(step);
        }
        self.backend.run(DecodeStep(self.model, self.decoder, &mut step))
    }

    #[inline(always)]
    fn prefetch(&mut self, mut step: Step<GROUPS>) {
        self.backend.run(PrefetchStep(self.model, &mut step));
    }

    #[inline(always)]
    fn decision(&mut self, probability_of_one: u16, _: bool) -> bool {
        self.decoder.code(probability_of_one.into(), false)
    }

    fn check(&self) -> Result<(), CodecError> {
        self.decoder.check()
    }
}

struct DecodeStep<'a, 'stream, const GROUPS: usize, const SETS: usize>(
    &'a mut PictureModel<GROUPS, SETS>,
    &'a mut Decoder<'stream>,
    &'a mut Step<GROUPS>,
);

impl<const GROUPS: usize, const SETS: usize> Job for DecodeStep<'_, '_, GROUPS, SETS> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector>(self) -> usize {
        let Self(PictureModel { model, unlearned }, decoder, step) = self;
        hashes_to_keys::<V, GROUPS>(step);
        *unlearned = Some(*step);
        model.decode_only::<V, _>(decoder, step)
    }
}

/// Prefetches for a step, and meanwhile learns from the one before.
struct PrefetchStep<'a, const GROUPS: usize, const SETS: usize>(
    &'a mut PictureModel<GROUPS, SETS>,
    &'a mut Step<GROUPS>,
);

impl<const GROUPS: usize, const SETS: usize> Job for PrefetchStep<'_, GROUPS, SETS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(PictureModel { model, unlearned }, step) = self;
        hashes_to_keys::<V, GROUPS>(step);
        for group in 0..GROUPS {
            model.tables[group].prefetch_all::<V>(step.keys[group]);
        }
        if let Some(step) = unlearned {
            model.learn_late::<V>(step);
            *unlearned = None;
        }
    }
}
