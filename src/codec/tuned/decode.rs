//! The loops that take a block's symbols through the model, in each direction.

use super::Preset;
use super::descent::{Descent, Step};
use super::header::Header;
use super::matching::PADDING;
use super::model::{Listener, Model, PAUSES};
use super::recipe::{BEST_GROUPS, BEST_SETS, Layer, TUNED_GROUPS, TUNED_SETS};
use super::slots::{GROUP, Slots};
use super::tracker::Tracker;
use super::tree::{Child, MAX_DEPTH, Symbol, Trees};
use super::vocabulary::{Kind, Speller, Vocabulary, implies_space};
use crate::codec::coder::{BitCoder, Decoder, Encoder};
use crate::codec::simd::{Backend, Job, Vector, WideLanes};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};

/// How many steps the encoder's tracker is ahead of its model.
const LOOKAHEAD: usize = 3;
/// Room for the lookahead, and for one more symbol with its flag.
const QUEUE_LEN: usize = (LOOKAHEAD + 1 + MAX_DEPTH as usize).next_power_of_two();

/// What both directions are set up from.
#[derive(Clone, Copy)]
pub struct Engine<'a> {
    pub backend: Backend,
    pub header: &'a Header,
    pub vocabulary: &'a Vocabulary,
    /// The last layer that takes part.
    pub layers: Layer,
}

/// Room for `len` symbols, after the padding that a history starts with.
pub fn new_history(len: usize) -> Result<Vec<Symbol>, CodecError> {
    let mut history = Vec::new();
    history.try_reserve_exact(PADDING + len).map_err(|_| CodecError::OutOfMemory(2 * len as u64))?;
    history.resize(PADDING, 0);
    Ok(history)
}

impl Engine<'_> {
    /// Codes the symbols of `history`, but stops soon after the stream grows beyond `max_stream_len`.
    pub fn encode(
        self,
        history: &[Symbol],
        encoder: Encoder,
        max_stream_len: usize,
        watch: Watch,
    ) -> Result<Encoder, CodecError> {
        match self.header.recipe().preset {
            Preset::Tuned => self.backend.run(Encoding::<TUNED_GROUPS, TUNED_SETS> {
                engine: self,
                history,
                encoder,
                max_stream_len,
                watch,
            }),
            Preset::Best => self.backend.run(Encoding::<BEST_GROUPS, BEST_SETS> {
                engine: self,
                history,
                encoder,
                max_stream_len,
                watch,
            }),
        }
    }

    /// Decodes symbols until they spell `wanted` bytes or more.
    pub fn decode(self, decoder: &mut Decoder, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
        match self.header.recipe().preset {
            Preset::Tuned => {
                self.backend.run(Decoding::<TUNED_GROUPS, TUNED_SETS> { engine: self, decoder, wanted, watch })
            }
            Preset::Best => {
                self.backend.run(Decoding::<BEST_GROUPS, BEST_SETS> { engine: self, decoder, wanted, watch })
            }
        }
    }
}

/// A decision that the encoder has planned and not yet coded.
#[derive(Clone, Copy)]
enum Planned<const GROUPS: usize> {
    Flag { miss_probability: u16, missed: bool },
    Step { step: Step<GROUPS>, branch: u8 },
}

struct Encoding<'a, const GROUPS: usize, const SETS: usize> {
    engine: Engine<'a>,
    history: &'a [Symbol],
    encoder: Encoder,
    max_stream_len: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, const SETS: usize> Job for Encoding<'_, GROUPS, SETS> {
    type Output = Result<Encoder, CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { engine: Engine { header, vocabulary, layers, .. }, history, mut encoder, max_stream_len, watch } =
            self;
        let trees = &vocabulary.trees;
        let mut tracker = Tracker::new(header, vocabulary, layers)?;
        let mut model = Model::<GROUPS, SETS>::new(header, trees.node_count(), layers)?;
        let mut queue = [Planned::<GROUPS>::Flag { miss_probability: 0, missed: false }; QUEUE_LEN];
        let (mut planned, mut coded, mut position) = (0, 0, PADDING);
        let (mut done, mut next_tick, mut previous) = (0, WATCH_INTERVAL_BYTES, Kind::Other);

        loop {
            while planned - coded <= LOOKAHEAD && position < history.len() {
                let symbol = history[position];
                let flag = tracker.outlook.flag;
                if let Some(flag) = flag {
                    queue[planned % QUEUE_LEN] =
                        Planned::Flag { miss_probability: flag.miss_probability, missed: symbol != flag.predicted };
                    planned += 1;
                }
                if flag.is_none_or(|flag| symbol != flag.predicted) {
                    let mut descent = Descent::<GROUPS>::start::<V>(&tracker.outlook);
                    let mut path = trees.path(tracker.outlook.root, symbol);
                    loop {
                        let branch = path.branch();
                        queue[planned % QUEUE_LEN] = Planned::Step { step: descent.step, branch: branch as u8 };
                        planned += 1;
                        let Child::Node(node) = trees.child(descent.step.node.into(), branch) else { break };
                        descent.descend::<V>(branch, node, model.slots[0].bucket_shift);
                        path = path.after(branch);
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
                Planned::Flag { miss_probability, missed } => _ = encoder.code((*miss_probability).into(), *missed),
                Planned::Step { step, branch } => {
                    model.step::<V>(&mut encoder, step, usize::from(*branch), &mut Upcoming(upcoming))
                }
            }
            tracker.prefetch(history);
            coded += 1;
        }
    }
}

/// The keys of a step that the encoder will soon take.
struct Upcoming<'a, const GROUPS: usize>(&'a [WideLanes; GROUPS]);

impl<const GROUPS: usize> Listener<GROUPS> for Upcoming<'_, GROUPS> {
    #[inline(always)]
    fn pause(&mut self, pause: usize, slots: &[Slots; GROUPS]) {
        for group in 0..GROUPS {
            for context in pause * GROUP / PAUSES..(pause + 1) * GROUP / PAUSES {
                slots[group].prefetch(self.0[group][context]);
            }
        }
    }
}

/// The decoder's place among the symbols.
struct Walk<'a, const GROUPS: usize> {
    trees: &'a Trees,
    tracker: Tracker<'a>,
    history: Vec<Symbol>,
    descent: Descent<GROUPS>,
    reached: Child,
}

impl<const GROUPS: usize> Walk<'_, GROUPS> {
    #[inline(always)]
    fn push(&mut self, symbol: Symbol) {
        self.history.push(symbol);
        self.tracker.observe(&self.history);
    }

    #[inline(always)]
    fn prefetch(&self, slots: &[Slots; GROUPS]) {
        for group in 0..GROUPS {
            for key in self.descent.step.keys[group] {
                slots[group].prefetch(key);
            }
        }
    }
}

impl<const GROUPS: usize> Listener<GROUPS> for Walk<'_, GROUPS> {
    #[inline(always)]
    fn branch_known<V: Vector>(&mut self, branch: usize, slots: &[Slots; GROUPS]) {
        self.reached = self.trees.child(self.descent.step.node.into(), branch);
        match self.reached {
            Child::Node(node) => self.descent.descend::<V>(branch, node, slots[0].bucket_shift),
            Child::Leaf(symbol) => {
                self.push(symbol);
                self.descent = Descent::start::<V>(&self.tracker.outlook);
            }
            Child::Nothing => {}
        }
        self.prefetch(slots);
    }
}

struct Decoding<'a, 'stream, const GROUPS: usize, const SETS: usize> {
    engine: Engine<'a>,
    decoder: &'a mut Decoder<'stream>,
    wanted: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, const SETS: usize> Job for Decoding<'_, '_, GROUPS, SETS> {
    type Output = Result<Vec<u8>, CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { engine: Engine { header, vocabulary, layers, .. }, decoder, wanted, watch } = self;
        let trees = &vocabulary.trees;
        let mut model = Model::<GROUPS, SETS>::new(header, trees.node_count(), layers)?;
        let mut speller = Speller::new(wanted)?;
        let (tracker, history) = (Tracker::new(header, vocabulary, layers)?, new_history(wanted + 2)?);
        let descent = Descent::start::<V>(&tracker.outlook);
        let mut walk = Walk { trees, tracker, history, descent, reached: Child::Nothing };
        let mut next_tick = WATCH_INTERVAL_BYTES;

        while speller.len() < wanted {
            if let Some(flag) = walk.tracker.outlook.flag.take() {
                let missed = decoder.code(flag.miss_probability.into(), false);
                if !missed {
                    walk.push(flag.predicted);
                }
                if walk.tracker.outlook.flag.is_none() {
                    walk.descent = Descent::start::<V>(&walk.tracker.outlook);
                    walk.prefetch(&model.slots);
                }
                if missed {
                    continue;
                }
            } else {
                let step = walk.descent.step;
                model.step::<V>(decoder, &step, 0, &mut walk);
                walk.tracker.prefetch(&walk.history);
                match walk.reached {
                    Child::Node(_) => continue,
                    Child::Leaf(_) => {}
                    Child::Nothing => return Err(CodecError::Corrupt("a branch leads to no symbol")),
                }
            }
            speller.push(vocabulary, walk.history[walk.history.len() - 1]);
            if walk.history.len() - PADDING > speller.len() + 1 {
                return Err(CodecError::Corrupt("there are more symbols than bytes"));
            }
            if speller.len() >= next_tick {
                decoder.check()?;
                watch(speller.len().min(wanted))?;
                next_tick += WATCH_INTERVAL_BYTES;
            }
        }
        decoder.check()?;
        Ok(speller.finish())
    }
}
