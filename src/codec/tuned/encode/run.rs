//! The loop that takes a run's symbols through the model. It knows the symbols to come, so it works out their
//! contexts a few steps early and has their slots in the cache by the time they are needed.

use crate::codec::coder::{BitCoder, Encoder};
use crate::codec::simd::{Job, Vector, WideLanes};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::context::walk::Walk;
use crate::codec::tuned::predict::counter_table::CounterTable;
use crate::codec::tuned::predict::mixer::Mixer;
use crate::codec::tuned::predict::model::{Model, PAUSES, Prefetcher, with_model_type};
use crate::codec::tuned::stream::recipe::GROUP;
use crate::codec::tuned::stream::run::{Parts, Run};
use crate::codec::tuned::stream::tree::Symbol;
use crate::codec::{CodecError, Watch};
use std::collections::VecDeque;

/// How many steps the walk is ahead of the model.
pub const LOOKAHEAD: usize = 3;
const QUEUE_LEN: usize = (LOOKAHEAD + 1).next_power_of_two();
/// The encoder reports after this many turns.
const BATCH_TURNS: usize = 1 << 13;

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

/// The decisions of flags and leaps, which wait for the steps before them.
#[derive(Default)]
struct Shortcuts {
    /// Each a probability of a one, and the bit.
    waiting: VecDeque<(u16, bool)>,
    /// How many have come since the latest step was planned.
    recent: usize,
}

impl Shortcuts {
    #[inline(always)]
    fn release(&mut self, count: usize, encoder: &mut Encoder) {
        for _ in 0..count {
            if let Some((probability, bit)) = self.waiting.pop_front() {
                encoder.code(probability.into(), bit);
            }
        }
    }
}

impl BitCoder for Shortcuts {
    const DECODES: bool = false;

    #[inline(always)]
    fn code(&mut self, probability_of_one: u32, bit: bool) -> bool {
        self.waiting.push_back((probability_of_one as u16, bit));
        self.recent += 1;
        bit
    }

    fn check(&self) -> Result<(), CodecError> {
        Ok(())
    }
}

/// A step that the encoder has planned and not yet coded.
#[derive(Clone, Copy, Default)]
struct Planned<const GROUPS: usize> {
    step: Step<GROUPS>,
    branch: usize,
    shortcuts_before: usize,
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
        let mut shortcuts = Shortcuts::default();
        let mut queue = [Planned::<GROUPS>::default(); QUEUE_LEN];
        let (mut planned, mut coded) = (0, 0);

        while !walk.is_finished() && encoder.written() <= max_stream_len {
            // The queue is emptied after each batch, which bounds the shortcuts that wait.
            let mut turns = 0;
            loop {
                let is_planning = turns < BATCH_TURNS && !walk.is_finished();
                if is_planning {
                    if let Some(&step) = walk.step() {
                        let branch = walk.known_branch();
                        queue[planned % QUEUE_LEN] = Planned {
                            step,
                            branch,
                            shortcuts_before: std::mem::take(&mut shortcuts.recent),
                        };
                        planned += 1;
                        let is_in_tree = walk.follow::<V>(branch, model.tables[0].bucket_shift);
                        assert!(is_in_tree, "a symbol is missing from its code tree");
                    }
                    walk.take_shortcuts::<V>(&mut shortcuts);
                    turns += 1;
                } else if coded == planned {
                    break;
                }
                if planned - coded > LOOKAHEAD || !is_planning {
                    let Planned {
                        step,
                        branch,
                        shortcuts_before,
                    } = &queue[coded % QUEUE_LEN];
                    shortcuts.release(*shortcuts_before, &mut encoder);
                    let upcoming = &queue[(coded + LOOKAHEAD) % QUEUE_LEN].step.keys;
                    model.step::<V>(&mut encoder, step, *branch, &mut Upcoming(upcoming));
                    coded += 1;
                }
                if is_planning {
                    walk.end_turn();
                }
            }
            let recent = std::mem::take(&mut shortcuts.recent);
            shortcuts.release(recent, &mut encoder);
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
