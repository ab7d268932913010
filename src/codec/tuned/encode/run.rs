//! The loop that takes a run's symbols through the model. It knows the symbols to come, so it works out their
//! contexts a few steps early and has their slots in the cache by the time they are needed.

use crate::codec::coder::{BitCoder, Encoder};
use crate::codec::simd::{Job, Vector, WideLanes};
use crate::codec::tuned::context::symbol_path::{Step, SymbolPath};
use crate::codec::tuned::context::tracker::Tracker;
use crate::codec::tuned::predict::counter_table::CounterTable;
use crate::codec::tuned::predict::model::{Model, PAUSES, Prefetcher};
use crate::codec::tuned::stream::recipe::{BEST_GROUPS, BEST_SETS, GROUP, Preset, TUNED_GROUPS, TUNED_SETS};
use crate::codec::tuned::stream::run::{PADDING, Run};
use crate::codec::tuned::stream::tree::{Child, MAX_DEPTH, Symbol};
use crate::codec::tuned::stream::vocabulary::{SymbolKind, implies_space};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};

/// How many steps the tracker is ahead of the model.
pub const LOOKAHEAD: usize = 3;
/// Room for the lookahead, and for one more symbol with its flag.
const QUEUE_LEN: usize = (LOOKAHEAD + 1 + MAX_DEPTH as usize).next_power_of_two();

/// Codes the symbols of `history`, but stops soon after the stream grows beyond `max_stream_len`.
pub fn encode_run(
    run: Run,
    history: &[Symbol],
    encoder: Encoder,
    max_stream_len: usize,
    watch: Watch,
) -> Result<Encoder, CodecError> {
    match run.header.recipe().preset {
        Preset::Tuned => run.backend.run(Encoding::<TUNED_GROUPS, TUNED_SETS> {
            run,
            history,
            encoder,
            max_stream_len,
            watch,
        }),
        Preset::Best => run.backend.run(Encoding::<BEST_GROUPS, BEST_SETS> {
            run,
            history,
            encoder,
            max_stream_len,
            watch,
        }),
    }
}

/// A decision that the encoder has planned and not yet coded.
#[derive(Clone, Copy)]
enum Planned<const GROUPS: usize> {
    Flag { miss_probability: u16, missed: bool },
    Step { step: Step<GROUPS>, branch: u8 },
}

struct Encoding<'a, const GROUPS: usize, const SETS: usize> {
    run: Run<'a>,
    history: &'a [Symbol],
    encoder: Encoder,
    max_stream_len: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, const SETS: usize> Job for Encoding<'_, GROUPS, SETS> {
    type Output = Result<Encoder, CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            run,
            history,
            mut encoder,
            max_stream_len,
            watch,
        } = self;
        let Run {
            header,
            vocabulary,
            layers,
            ..
        } = run;
        let trees = &vocabulary.trees;
        let mut tracker = Tracker::new(header, vocabulary, layers)?;
        let mut model = Model::<GROUPS, SETS>::for_run(run)?;
        let mut queue = [Planned::<GROUPS>::Flag {
            miss_probability: 0,
            missed: false,
        }; QUEUE_LEN];
        let mut planned = 0;
        let mut coded = 0;
        let mut position = PADDING;
        let mut done = 0;
        let mut next_tick = WATCH_INTERVAL_BYTES;
        let mut previous = SymbolKind::Other;

        loop {
            while planned - coded <= LOOKAHEAD && position < history.len() {
                let symbol = history[position];
                let flag = tracker.next.flag;
                if let Some(flag) = flag {
                    queue[planned % QUEUE_LEN] = Planned::Flag {
                        miss_probability: flag.miss_probability,
                        missed: symbol != flag.predicted,
                    };
                    planned += 1;
                }
                if flag.is_none_or(|flag| symbol != flag.predicted) {
                    let mut path = SymbolPath::<GROUPS>::start::<V>(&tracker.next);
                    let mut branches = trees.path(tracker.next.root, symbol);
                    loop {
                        let branch = branches.branch();
                        queue[planned % QUEUE_LEN] = Planned::Step {
                            step: path.step,
                            branch: branch as u8,
                        };
                        planned += 1;
                        let Child::Node(node) = trees.child(path.step.node.into(), branch) else {
                            break;
                        };
                        path.descend::<V>(branch, node, model.tables[0].bucket_shift);
                        branches = branches.after(branch);
                    }
                }
                position += 1;
                tracker.observe(&history[..position]);

                let traits = vocabulary.traits(symbol);
                done += usize::from(traits.len) + usize::from(implies_space(previous, traits.kind));
                previous = traits.kind;
                if done >= next_tick {
                    watch(done)?;
                    next_tick += WATCH_INTERVAL_BYTES;
                }
            }
            if coded == planned || encoder.written() > max_stream_len {
                return Ok(encoder);
            }
            let upcoming = match &queue[(coded + LOOKAHEAD) % QUEUE_LEN] {
                Planned::Step { step, .. } => &step.keys,
                Planned::Flag { .. } => &[[0; GROUP]; GROUPS],
            };
            match &queue[coded % QUEUE_LEN] {
                Planned::Flag {
                    miss_probability,
                    missed,
                } => _ = encoder.code((*miss_probability).into(), *missed),
                Planned::Step { step, branch } => {
                    model.step::<V>(&mut encoder, step, usize::from(*branch), &mut Upcoming(upcoming));
                }
            }
            tracker.prefetch(history);
            coded += 1;
        }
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
