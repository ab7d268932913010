//! The decoder. What it returns for a stream is **frozen format**; how fast it gets there is not.

use super::context::walk::{Lookout, Walk};
use super::predict::counter_table::CounterTable;
use super::predict::mixer::Mixer;
use super::predict::model::{Model, Prefetcher, with_model_type};
use super::stream::header::Header;
use super::stream::recipe::{Edition, Layer};
use super::stream::run::{Parts, Run};
use super::stream::speller::{MAX_SYMBOL_BYTES, Speller};
use super::stream::tree::Symbol;
use super::stream::vocabulary::Vocabulary;
use crate::codec::coder::{BitCoder, Decoder};
use crate::codec::filter::Filter;
use crate::codec::simd::{Backend, Job, Vector, WideLanes};
use crate::codec::table::Table;
use crate::codec::{CodecError, MAX_BLOCK_BYTES, Watch};

/// The decoder spells what it has, and reports, after this many symbols.
const BATCH_LEN: usize = 1 << 14;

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
    let vocabulary = decode_vocabulary(backend, &header, &mut decoder)?;
    let filter = header.recipe().filter;
    let needed = decoded_len.min(wanted + filter.map_or(0, Filter::lookahead_bytes));
    let run = Run {
        backend,
        header: &header,
        vocabulary: &vocabulary,
        layers: Layer::Tweedie,
    };
    let mut plain = decode_run(run, &mut decoder, decoded_len, needed, &mut |done| {
        watch(done.min(wanted))
    })?;
    if let Some(filter) = filter {
        filter.undo(&mut plain);
    }
    plain.truncate(wanted);
    watch(wanted)?;
    Ok(plain)
}

fn decode_vocabulary(backend: Backend, header: &Header, decoder: &mut Decoder) -> Result<Vocabulary, CodecError> {
    let edition = header.recipe().edition;
    let len = header.listing_len;
    if len == 0 {
        return Ok(Vocabulary::plain(edition));
    }
    let run = Run {
        backend,
        header: &header.of_listing(),
        vocabulary: &Vocabulary::plain(Edition::First),
        layers: Layer::Tweedie,
    };
    Vocabulary::from_listing(&decode_run(run, decoder, len, len, &mut |_| Ok(()))?, edition)
}

/// Where the symbols of a run of `len` bytes lie. The first edition does not say how many they are, so it gets room for
/// the most that can spell the `wanted` bytes, and for one too many, which the speller then refuses.
pub fn parts_of(header: &Header, len: usize, wanted: usize) -> Result<Parts, CodecError> {
    let symbol_count = match (header.recipe().edition, header.symbol_count) {
        (Edition::First, _) => wanted + 2,
        (Edition::Second, None) => len,
        (Edition::Second, Some(count)) if count <= len => count,
        _ => return Err(CodecError::Corrupt("there are more symbols than bytes")),
    };
    Ok(Parts::new(symbol_count, header.part_len))
}

/// Decodes symbols until they spell `wanted` of the run's `len` bytes, or a few more.
fn decode_run(run: Run, decoder: &mut Decoder, len: usize, wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
    let parts = parts_of(run.header, len, wanted)?;
    let mut speller = Speller::new(run.vocabulary, wanted)?;
    with_model_type!(run.header.recipe(), |GROUPS, M| {
        run.backend.run(Decoding::<GROUPS, M> {
            model: Model::for_run(run)?,
            run,
            parts,
            decoder,
            speller: &mut speller,
            len,
            wanted,
            watch,
        })
    })?;
    let has_spare_symbols = run.header.symbol_count > Some(speller.symbol_count());
    if speller.len() > len || (speller.len() == len && has_spare_symbols) {
        return Err(CodecError::Corrupt("the symbols run past the end of the block"));
    }
    Ok(speller.finish())
}

/// Moves on as soon as a branch is known, so that the next step's slots are on their way while the model learns.
struct Follower<'a, const GROUPS: usize> {
    walk: Walk<'a, Table<Symbol>, GROUPS>,
    /// Whether a branch has led to no symbol, as only in a damaged stream.
    is_lost: bool,
}

impl<const GROUPS: usize> Prefetcher<GROUPS> for Follower<'_, GROUPS> {
    #[inline(always)]
    fn branch_known<V: Vector>(&mut self, branch: usize, decoder: &mut impl BitCoder, tables: &[CounterTable; GROUPS]) {
        self.is_lost |= !self.walk.follow::<V>(branch, tables[0].bucket_shift, decoder, tables);
    }
}

impl<const GROUPS: usize> Lookout<GROUPS> for [CounterTable; GROUPS] {
    #[inline(always)]
    fn expect<V: Vector>(&self, keys: &[WideLanes; GROUPS]) {
        for group in 0..GROUPS {
            self[group].prefetch_all::<V>(keys[group]);
        }
    }
}

struct Decoding<'a, 'run, 'stream, const GROUPS: usize, M> {
    model: Model<GROUPS, M>,
    run: Run<'run>,
    parts: Parts,
    decoder: &'a mut Decoder<'stream>,
    speller: &'a mut Speller<'run>,
    len: usize,
    wanted: usize,
    watch: Watch<'a>,
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> Job for Decoding<'_, '_, '_, GROUPS, M> {
    type Output = Result<(), CodecError>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self {
            mut model,
            run,
            parts,
            decoder,
            speller,
            len,
            wanted,
            watch,
        } = self;
        let is_counted = run.header.recipe().edition == Edition::Second;
        let mut follower = Follower {
            walk: Walk::new::<V>(run, parts, Table::zeroed(parts.history_len())?)?,
            is_lost: false,
        };
        while speller.len() < wanted {
            if follower.walk.is_finished() {
                return Err(CodecError::Corrupt("the symbols end before the block does"));
            }
            // No further than is wanted: what comes after may be damaged, or the next run's.
            let batch_len = ((wanted - speller.len()) / MAX_SYMBOL_BYTES).clamp(1, BATCH_LEN);
            let goal = follower.walk.coded_symbols() + batch_len;
            if !is_counted {
                follower.walk.pause = follower.walk.reached(0) + batch_len;
            }
            while follower.walk.coded_symbols() < goal && !follower.walk.is_finished() && !follower.is_lost {
                match follower.walk.step() {
                    Some(&step) => _ = model.step::<V, _>(decoder, &step, 0, &mut follower),
                    None => follower.walk.take_shortcuts::<V>(decoder, &model.tables),
                }
                follower.walk.end_turn();
            }
            if follower.is_lost {
                return Err(CodecError::Corrupt("a branch leads to no symbol"));
            }
            decoder.check()?;
            spell_ready(&follower.walk, parts, speller)?;
            watch(if is_counted {
                parts.share_of(len, follower.walk.coded_symbols())
            } else {
                speller.len()
            })?;
        }
        Ok(())
    }
}

/// Spells on, up to the first symbol that is still to come.
fn spell_ready<const GROUPS: usize>(
    walk: &Walk<'_, Table<Symbol>, GROUPS>,
    parts: Parts,
    speller: &mut Speller<'_>,
) -> Result<(), CodecError> {
    for part in speller.symbol_count() / parts.part_len..parts.count() {
        let start = parts.places(part).start + speller.symbol_count() % parts.part_len;
        speller.spell(&walk.history[start..walk.reached(part)])?;
        if speller.symbol_count() < (part + 1) * parts.part_len {
            break;
        }
    }
    Ok(())
}
