//! The loops that take a block's symbols through the model, in each direction.

use super::Preset;
use super::header::Header;
use super::matching::{FAILED_STATE, PADDING};
use super::model::{Model, Position};
use super::recipe::Layer;
use super::tracker::{Outlook, Tracker};
use super::tree::{Child, Path, Symbol, Trees};
use super::vocabulary::{Kind, Speller, Vocabulary, implies_space};
use crate::codec::coder::{BitCoder, Decoder, Encoder};
use crate::codec::simd::{Backend, Job, Vector};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};

/// How many symbols the encoder's tracker is ahead of its model.
const LOOKAHEAD: usize = 4;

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
            Preset::Tuned => {
                self.backend.run(Encoding::<1, 2> { engine: self, history, encoder, max_stream_len, watch })
            }
            Preset::Best => {
                self.backend.run(Encoding::<3, 5> { engine: self, history, encoder, max_stream_len, watch })
            }
        }
    }

    /// Decodes symbols until they spell `wanted` bytes or more, of a block of `decoded_len`.
    pub fn decode(self, decoder: &mut Decoder, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
        match self.header.recipe().preset {
            Preset::Tuned => self.backend.run(Decoding::<1, 2> { engine: self, decoder, wanted, watch }),
            Preset::Best => self.backend.run(Decoding::<3, 5> { engine: self, decoder, wanted, watch }),
        }
    }
}

impl Position {
    #[inline(always)]
    fn start<const GROUPS: usize>(outlook: &Outlook<GROUPS>) -> Self {
        let match_state = if outlook.flag_hash.is_some() { FAILED_STATE } else { outlook.match_state };
        Self { node: outlook.root, depth: 0, match_state, predicted: outlook.predicted_path }
    }

    #[inline(always)]
    fn descend(self, branch: usize, node: usize) -> Self {
        Self { node, depth: self.depth + 1, predicted: self.predicted.after(branch), ..self }
    }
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
        let mut outlooks = [tracker.outlook::<V, GROUPS>(&history[..PADDING]); LOOKAHEAD];
        let (mut done, mut next_tick, mut previous) = (0, WATCH_INTERVAL_BYTES, Kind::Other);

        for ahead in PADDING..history.len() + LOOKAHEAD {
            let outlook = &mut outlooks[ahead % LOOKAHEAD];
            if ahead >= PADDING + LOOKAHEAD {
                let symbol = history[ahead - LOOKAHEAD];
                encode_symbol::<V, GROUPS, SETS>(&mut model, &mut encoder, trees, outlook, symbol);
                let traits = vocabulary.traits(symbol);
                done += usize::from(traits.len) + usize::from(implies_space(previous, traits.kind));
                previous = traits.kind;
                if encoder.written() > max_stream_len {
                    break;
                }
                if done >= next_tick {
                    watch(done)?;
                    next_tick += WATCH_INTERVAL_BYTES;
                }
            }
            if let Some(&symbol) = history.get(ahead) {
                tracker.prefetch(history);
                *outlook = tracker.outlook::<V, GROUPS>(history);
                if outlook.flag_hash.is_none() || outlook.predicted != symbol {
                    prefetch_path::<V, GROUPS, SETS>(&model, trees, outlook, trees.path(outlook.root, symbol));
                }
                tracker.observe(&history[..=ahead]);
            }
        }
        Ok(encoder)
    }
}

#[inline(always)]
fn prefetch_path<V: Vector, const GROUPS: usize, const SETS: usize>(
    model: &Model<GROUPS, SETS>,
    trees: &Trees,
    outlook: &Outlook<GROUPS>,
    mut path: Path,
) {
    let mut next = Child::Node(outlook.root);
    while let Child::Node(node) = next {
        model.prefetch::<V>(outlook, node);
        next = trees.child(node, path.branch());
        path = path.after(path.branch());
    }
}

#[inline(always)]
fn encode_symbol<V: Vector, const GROUPS: usize, const SETS: usize>(
    model: &mut Model<GROUPS, SETS>,
    encoder: &mut Encoder,
    trees: &Trees,
    outlook: &Outlook<GROUPS>,
    symbol: Symbol,
) {
    if let Some(hash) = outlook.flag_hash
        && !model.flags.code(encoder, hash, outlook.match_len, symbol != outlook.predicted)
    {
        return;
    }
    let (mut at, mut path) = (Position::start(outlook), trees.path(outlook.root, symbol));
    loop {
        let branch = path.branch();
        let forecast = model.predict::<V>(outlook, at);
        let outcome = model.code(encoder, &forecast, branch);
        model.learn(&forecast, outcome);
        let Child::Node(node) = trees.child(at.node, branch) else { return };
        (at, path) = (at.descend(branch, node), path.after(branch));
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
        let mut tracker = Tracker::new(header, vocabulary, layers)?;
        let mut model = Model::<GROUPS, SETS>::new(header, trees.node_count(), layers)?;
        let mut history = new_history(wanted + 1)?;
        let mut speller = Speller::new(wanted)?;
        let mut outlook = tracker.outlook::<V, GROUPS>(&history);
        let mut next_tick = WATCH_INTERVAL_BYTES;

        while speller.len() < wanted {
            if history.len() > PADDING + speller.len() + 1 {
                return Err(CodecError::Corrupt("there are more symbols than bytes"));
            }
            let is_predicted = match outlook.flag_hash {
                Some(hash) => !model.flags.code(decoder, hash, outlook.match_len, false),
                None => false,
            };
            if is_predicted {
                history.push(outlook.predicted);
                tracker.observe(&history);
                outlook = tracker.outlook::<V, GROUPS>(&history);
            } else {
                let mut at = Position::start(&outlook);
                loop {
                    let forecast = model.predict::<V>(&outlook, at);
                    tracker.prefetch(&history);
                    let outcome = model.code(decoder, &forecast, 0);
                    // The next slots are asked for first, so that they arrive while this step learns.
                    let child = trees.child(at.node, outcome.0);
                    match child {
                        Child::Node(node) => at = at.descend(outcome.0, node),
                        Child::Leaf(symbol) => {
                            history.push(symbol);
                            tracker.observe(&history);
                            outlook = tracker.outlook::<V, GROUPS>(&history);
                            at.node = outlook.root;
                        }
                        Child::Nothing => return Err(CodecError::Corrupt("a branch leads to no symbol")),
                    }
                    model.prefetch::<V>(&outlook, at.node);
                    model.learn(&forecast, outcome);
                    if matches!(child, Child::Leaf(_)) {
                        break;
                    }
                }
            }
            speller.push(vocabulary, history[history.len() - 1]);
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
