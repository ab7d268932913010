//! The loop that takes a run's symbols through the model. It knows the symbols to come, so it works out their
//! contexts a few steps early and has their slots in the cache by the time they are needed.

use super::decision_queue::DecisionQueue;
use crate::codec::coder::Encoder;
use crate::codec::simd::{Job, Vector, WideLanes};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::context::walk::{Lookout, Walk};
use crate::codec::tuned::predict::counter_table::CounterTable;
use crate::codec::tuned::predict::mixer::Mixer;
use crate::codec::tuned::predict::model::{Model, PAUSES, Prefetcher, with_model_type};
use crate::codec::tuned::stream::recipe::GROUP;
use crate::codec::tuned::stream::run::{Parts, Run};
use crate::codec::tuned::stream::tree::Symbol;
use crate::codec::{CodecError, Watch};

/// How many steps the walk is ahead of the model.
pub const LOOKAHEAD: usize = 3;
const QUEUE_LEN: usize = (LOOKAHEAD + 1).next_power_of_two();
/// The encoder reports after this many turns.
const BATCH_TURNS: usize = 1 << 11;

/// Codes the symbols of `history`, but stops soon after the stream grows beyond `max_stream_len`. `watch` counts symbols.
pub fn encode_run(
    run: Run,
    history: &[Symbol],
    parts: Parts,
    encoder: Encoder,
    max_stream_len: usize,
    watch: Watch,
) -> Result<Encoder, CodecError> {
    with_model_type!(run.header.recipe(), |GROUPS, M| {
        run.backend.run(Encoding::<GROUPS, M> {
            model: Model::for_run(run)?,
            run,
            history,
            parts,
            encoder,
            max_stream_len,
            watch,
        })
    })
}

/// A step that the encoder has planned and not yet coded.
#[derive(Clone, Copy, Default)]
pub struct Planned<const GROUPS: usize> {
    pub step: Step<GROUPS>,
    pub branch: usize,
    /// How many of the queued decisions come before it.
    pub decisions_before: usize,
}

/// What the walk has passed and the model has not.
struct Backlog<const GROUPS: usize> {
    steps: [Planned<GROUPS>; QUEUE_LEN],
    planned: usize,
    coded: usize,
    decisions: DecisionQueue,
}

impl<const GROUPS: usize> Backlog<GROUPS> {
    /// Adds a turn of the walk, but does not end it.
    #[inline(always)]
    fn plan_turn<V: Vector>(&mut self, walk: &mut Walk<'_, &[Symbol], GROUPS>, bucket_shift: u32) {
        let Some(&step) = walk.step() else {
            return walk.take_shortcuts::<V>(&mut self.decisions, &Unhurried);
        };
        let branch = walk.known_branch();
        self.steps[self.planned % QUEUE_LEN] = Planned {
            step,
            branch,
            decisions_before: self.decisions.len(),
        };
        self.planned += 1;
        let is_in_tree = walk.follow::<V>(branch, bucket_shift, &mut self.decisions, &Unhurried);
        assert!(is_in_tree, "a symbol is missing from its code tree");
    }

    #[inline(always)]
    fn code_step<V: Vector>(&mut self, model: &mut Model<GROUPS, impl Mixer<GROUPS>>, encoder: &mut Encoder) {
        let planned = &self.steps[self.coded % QUEUE_LEN];
        self.decisions.code_up_to(planned.decisions_before, encoder);
        let upcoming = &self.steps[(self.coded + LOOKAHEAD) % QUEUE_LEN].step.keys;
        model.step::<V, _>(encoder, &planned.step, planned.branch, &mut Upcoming(upcoming));
        self.coded += 1;
    }
}

/// The encoder asks for slots by [`Upcoming`] instead.
struct Unhurried;

impl<const GROUPS: usize> Lookout<GROUPS> for Unhurried {
    #[inline(always)]
    fn expect<V: Vector>(&self, _: &[WideLanes; GROUPS]) {}
}

struct Encoding<'a, const GROUPS: usize, M> {
    model: Model<GROUPS, M>,
    run: Run<'a>,
    history: &'a [Symbol],
    parts: Parts,
    encoder: Encoder,
    max_stream_len: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> Job for Encoding<'_, GROUPS, M> {
    type Output = Result<Encoder, CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            mut model,
            run,
            history,
            parts,
            mut encoder,
            max_stream_len,
            watch,
        } = self;
        let mut walk = Walk::<_, GROUPS>::new::<V>(run, parts, history)?;
        let mut backlog = Backlog {
            steps: [Planned::default(); QUEUE_LEN],
            planned: 0,
            coded: 0,
            decisions: DecisionQueue::default(),
        };
        while !walk.is_finished() && encoder.written() <= max_stream_len {
            let mut turns = 0;
            while turns < BATCH_TURNS && !walk.is_finished() {
                backlog.plan_turn::<V>(&mut walk, model.tables[0].bucket_shift);
                if backlog.planned - backlog.coded > LOOKAHEAD {
                    backlog.code_step::<V>(&mut model, &mut encoder);
                }
                walk.end_turn();
                turns += 1;
            }
            // Catching up after each batch bounds the decisions that wait.
            while backlog.coded < backlog.planned {
                backlog.code_step::<V>(&mut model, &mut encoder);
            }
            backlog.decisions.flush(&mut encoder);
            watch(walk.coded_symbols())?;
        }
        Ok(encoder)
    }
}

/// The keys of a step that the encoder will soon take.
pub struct Upcoming<'a, const GROUPS: usize>(pub &'a [WideLanes; GROUPS]);

impl<const GROUPS: usize> Prefetcher<GROUPS> for Upcoming<'_, GROUPS> {
    #[inline(always)]
    fn pause(&mut self, pause: usize, tables: &[CounterTable; GROUPS]) {
        for group in 0..GROUPS {
            for context in pause * GROUP / PAUSES..(pause + 1) * GROUP / PAUSES {
                tables[group].prefetch(self.0[group][context]);
            }
        }
    }
}
