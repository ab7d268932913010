//! Decodes a picture's *steps*, the choices among 16 answers that the model codes, one at a time. It picks the vector
//! instructions anew for each step, which costs a call but lets the rest of the picture decoder be compiled once rather
//! than for each instruction set.

use super::question_coder::{StepCoder, hashes_to_keys};
use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Decoder};
use crate::codec::simd::{Backend, Job, Vector};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::predict::counter_table::CounterTable;
use crate::codec::tuned::predict::model::{Model, Prefetcher};
use crate::codec::tuned::v1::mixer::V1Mixer;

pub type PictureModel<const GROUPS: usize, const SETS: usize> = Model<GROUPS, V1Mixer<GROUPS, SETS>>;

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
        self.backend.run(DecodeStep(self.model, self.decoder, &mut step))
    }

    #[inline(always)]
    fn prefetch(&self, mut step: Step<GROUPS>) {
        self.backend.run(PrefetchStep(&self.model.tables, &mut step));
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
        let Self(model, decoder, step) = self;
        hashes_to_keys::<V, GROUPS>(step);
        model.step::<V, _>(decoder, step, 0, &mut NoPrefetch)
    }
}

/// A picture's next step depends on this one's answer, so there is nothing to prefetch.
struct NoPrefetch;

impl<const GROUPS: usize> Prefetcher<GROUPS> for NoPrefetch {}

struct PrefetchStep<'a, const GROUPS: usize>(&'a [CounterTable; GROUPS], &'a mut Step<GROUPS>);

impl<const GROUPS: usize> Job for PrefetchStep<'_, GROUPS> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(tables, step) = self;
        hashes_to_keys::<V, GROUPS>(step);
        for group in 0..GROUPS {
            for key in step.keys[group] {
                tables[group].prefetch(key);
            }
        }
    }
}
