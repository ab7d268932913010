//! The decoder. What it returns for a stream is **frozen format**; how fast it gets there is not.

use super::context::symbol_path::SymbolPath;
use super::context::tracker::Tracker;
use super::predict::counter_table::CounterTable;
use super::predict::model::{Model, Prefetcher};
use super::stream::header::Header;
use super::stream::recipe::{BEST_GROUPS, BEST_SETS, Layer, Preset, TUNED_GROUPS, TUNED_SETS};
use super::stream::run::{PADDING, Run, new_history};
use super::stream::tree::{Child, Symbol, Trees};
use super::stream::vocabulary::{Speller, Vocabulary};
use crate::codec::coder::{BitCoder, Decoder};
use crate::codec::filter::Filter;
use crate::codec::simd::{Backend, Job, Vector};
use crate::codec::{CodecError, MAX_BLOCK_BYTES, WATCH_INTERVAL_BYTES, Watch};

/// The first `wanted` of the `decoded_len` bytes in `stream`.
pub fn decode_block(
    backend: Backend,
    mut stream: &[u8],
    decoded_len: usize,
    wanted: usize,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    assert!(wanted <= decoded_len, "more bytes are wanted than the block has");
    if decoded_len > MAX_BLOCK_BYTES {
        return Err(CodecError::Corrupt("the block is too long"));
    }
    let Some(header) = Header::read(&mut stream)? else {
        if stream.len() != decoded_len {
            return Err(CodecError::Corrupt("a stored block has the wrong length"));
        }
        watch(wanted)?;
        return Ok(stream[..wanted].to_vec());
    };
    let mut decoder = Decoder::new(stream);
    let mut vocabulary = Vocabulary::plain();
    if header.listing_len > 0 {
        let run = Run {
            backend,
            header: &header.of_listing(),
            vocabulary: &vocabulary,
            layers: Layer::Tweedie,
        };
        vocabulary = Vocabulary::from_listing(&decode_run(run, &mut decoder, header.listing_len, &mut |_| Ok(()))?)?;
    }
    let filter = header.recipe().filter;
    let needed = decoded_len.min(wanted + filter.map_or(0, Filter::lookahead_bytes));
    let run = Run {
        backend,
        header: &header,
        vocabulary: &vocabulary,
        layers: Layer::Tweedie,
    };
    let mut plain = decode_run(run, &mut decoder, needed, &mut |done| watch(done.min(wanted)))?;
    if plain.len() > decoded_len {
        return Err(CodecError::Corrupt("the last symbol runs past the end of the block"));
    }
    if let Some(filter) = filter {
        filter.undo(&mut plain);
    }
    plain.truncate(wanted);
    watch(wanted)?;
    Ok(plain)
}

/// Decodes symbols until they spell `wanted` bytes or more.
fn decode_run(run: Run, decoder: &mut Decoder, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    match run.header.recipe().preset {
        Preset::Tuned => run.backend.run(Decoding::<TUNED_GROUPS, TUNED_SETS> {
            run,
            decoder,
            wanted,
            watch,
        }),
        Preset::Best => run.backend.run(Decoding::<BEST_GROUPS, BEST_SETS> {
            run,
            decoder,
            wanted,
            watch,
        }),
    }
}

/// The decoder's place among the symbols. It moves on as soon as a branch is known, so that the next step's slots
/// are on their way while the model learns.
struct Cursor<'a, const GROUPS: usize> {
    trees: &'a Trees,
    tracker: Tracker<'a>,
    history: Vec<Symbol>,
    path: SymbolPath<GROUPS>,
    reached: Child,
}

impl<const GROUPS: usize> Cursor<'_, GROUPS> {
    #[inline(always)]
    fn push(&mut self, symbol: Symbol) {
        self.history.push(symbol);
        self.tracker.observe(&self.history);
    }

    #[inline(always)]
    fn prefetch(&self, tables: &[CounterTable; GROUPS]) {
        for group in 0..GROUPS {
            for key in self.path.step.keys[group] {
                tables[group].prefetch(key);
            }
        }
    }
}

impl<const GROUPS: usize> Prefetcher<GROUPS> for Cursor<'_, GROUPS> {
    #[inline(always)]
    fn branch_known<V: Vector>(&mut self, branch: usize, tables: &[CounterTable; GROUPS]) {
        self.reached = self.trees.child(self.path.step.node.into(), branch);
        match self.reached {
            Child::Node(node) => self.path.descend::<V>(branch, node, tables[0].bucket_shift),
            Child::Leaf(symbol) => {
                self.push(symbol);
                self.path = SymbolPath::start::<V>(&self.tracker.next);
            }
            Child::Nothing => {}
        }
        self.prefetch(tables);
    }
}

struct Decoding<'a, 'stream, const GROUPS: usize, const SETS: usize> {
    run: Run<'a>,
    decoder: &'a mut Decoder<'stream>,
    wanted: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, const SETS: usize> Job for Decoding<'_, '_, GROUPS, SETS> {
    type Output = Result<Vec<u8>, CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            run,
            decoder,
            wanted,
            watch,
        } = self;
        let Run {
            header,
            vocabulary,
            layers,
            ..
        } = run;
        let trees = &vocabulary.trees;
        let mut model = Model::<GROUPS, SETS>::for_run(run)?;
        let mut speller = Speller::new(wanted)?;
        let tracker = Tracker::new(header, vocabulary, layers)?;
        // A capital spells nothing, so there can be a symbol more than bytes, and one more before that is noticed.
        let history = new_history(wanted + 2)?;
        let path = SymbolPath::start::<V>(&tracker.next);
        let mut cursor = Cursor {
            trees,
            tracker,
            history,
            path,
            reached: Child::Nothing,
        };
        let mut next_tick = WATCH_INTERVAL_BYTES;

        while speller.len() < wanted {
            if let Some(flag) = cursor.tracker.next.flag.take() {
                let missed = decoder.code(flag.miss_probability.into(), false);
                if !missed {
                    cursor.push(flag.predicted);
                }
                if cursor.tracker.next.flag.is_none() {
                    cursor.path = SymbolPath::start::<V>(&cursor.tracker.next);
                    cursor.prefetch(&model.tables);
                }
                if missed {
                    continue;
                }
            } else {
                let step = cursor.path.step;
                model.step::<V>(decoder, &step, 0, &mut cursor);
                cursor.tracker.prefetch(&cursor.history);
                match cursor.reached {
                    Child::Node(_) => continue,
                    Child::Leaf(_) => {}
                    Child::Nothing => return Err(CodecError::Corrupt("a branch leads to no symbol")),
                }
            }
            speller.push(vocabulary, cursor.history[cursor.history.len() - 1]);
            if cursor.history.len() - PADDING > speller.len() + 1 {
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
