//! The decoder of `tuned` and `best`: it runs the model over a stream in batches of symbols, turns them into bytes and
//! undoes the filter. It can stop after any batch. Its output is **frozen format**; how it gets there is not.

use super::context::walk::{Lookout, Walk};
use super::predict::counter_table::CounterTable;
use super::predict::first_mixer::FirstMixer;
use super::predict::mixer::Mixer;
use super::predict::model::{Model, Prefetcher, with_model_type};
use super::stream::header::Header;
use super::stream::recipe::{Edition, Layer, TUNED_GROUPS, TUNED_SETS};
use super::stream::run::{Parts, Run};
use super::stream::speller::{MAX_SYMBOL_BYTES, Speller};
use super::stream::tree::Symbol;
use super::stream::vocabulary::Vocabulary;
use crate::codec::coder::{BitCoder, Decoder, DecoderState};
use crate::codec::filter::{Filter, Inverse};
use crate::codec::simd::{Backend, Job, Vector, WideLanes};
use crate::codec::stream_decoder::{Resumable, Stored, StreamDecoder};
use crate::codec::table::Table;
use crate::codec::{CodecError, Watch};
use std::sync::Arc;

/// The most symbols between two checks for damage, and between two reports of progress.
const BATCH_LEN: usize = 1 << 14;

/// Reads the header and the vocabulary of a stream that holds `decoded_len` bytes.
pub fn start(backend: Backend, stream: &[u8], decoded_len: usize) -> Result<StreamDecoder, CodecError> {
    StreamDecoder::new(decoded_len, || {
        let mut coded = stream;
        let header = Header::read(&mut coded)?;
        let header_len = stream.len() - coded.len();
        let Some(header) = header else {
            if coded.len() != decoded_len {
                return Err(CodecError::Corrupt("a stored block has the wrong length"));
            }
            return Ok(Box::new(Stored(header_len)));
        };
        let mut coder = DecoderState::new(stream, header_len);
        let run = Run {
            backend,
            header,
            vocabulary: Arc::new(decode_vocabulary(backend, &header, stream, &mut coder)?),
            layers: Layer::Tweedie,
        };
        with_model_type!(header.recipe(), |GROUPS, M| {
            Ok(Box::new(RunDecoder::<GROUPS, M>::new(run, decoded_len, coder)?))
        })
    })
}

fn decode_vocabulary(
    backend: Backend,
    header: &Header,
    stream: &[u8],
    coder: &mut DecoderState,
) -> Result<Vocabulary, CodecError> {
    let (len, edition) = (header.listing_len, header.recipe().edition);
    if len == 0 {
        return Ok(Vocabulary::plain(edition));
    }
    let run = Run::of_listing(backend, header, Layer::Tweedie);
    let mut decoder = RunDecoder::<TUNED_GROUPS, FirstMixer<TUNED_GROUPS, TUNED_SETS>>::new(run, len, *coder)?;
    let mut listing = Vec::new();
    decoder.resume(stream, &mut listing, len, &mut |_| Ok(()))?;
    *coder = decoder.coder;
    Vocabulary::from_listing(&listing, edition)
}

/// The layout of the symbols that decode to `len` bytes. A v1 header does not count them, so v1 gets room for the most
/// that `len` bytes can take, and for one too many, which the detokenizer then refuses.
pub fn parts_of(header: &Header, len: usize) -> Result<Parts, CodecError> {
    let symbol_count = match (header.recipe().edition, header.symbol_count) {
        (Edition::First, _) => len + 2,
        (Edition::Second, None) => len,
        (Edition::Second, Some(count)) if count <= len => count,
        _ => return Err(CodecError::Corrupt("there are more symbols than bytes")),
    };
    Ok(Parts::new(symbol_count, header.part_len))
}

/// All the state that the decoding of one pass keeps from one batch to the next.
struct RunDecoder<const GROUPS: usize, M> {
    run: Run,
    parts: Parts,
    /// How many bytes the whole pass decodes to.
    len: usize,
    coder: DecoderState,
    model: Model<GROUPS, M>,
    follower: Follower<GROUPS>,
    /// The current batch ends once this many symbols are decoded.
    batch_end: usize,
    speller: Speller,
    inverse_filter: Option<Inverse>,
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> RunDecoder<GROUPS, M> {
    fn new(run: Run, len: usize, coder: DecoderState) -> Result<Self, CodecError> {
        let parts = parts_of(&run.header, len)?;
        Ok(Self {
            parts,
            len,
            coder,
            model: Model::for_run(&run)?,
            follower: Follower {
                walk: Walk::new(&run, parts, Table::zeroed(parts.history_len())?)?,
                is_lost: false,
            },
            batch_end: 0,
            speller: Speller::default(),
            inverse_filter: run.header.recipe().filter.map(Filter::inverse),
            run,
        })
    }

    fn decode_batch(&mut self, stream: &[u8], batch_len: usize) -> Result<(), CodecError> {
        let walk = &mut self.follower.walk;
        if walk.is_finished() {
            return Err(CodecError::Corrupt("the symbols end before the block does"));
        }
        self.batch_end = walk.coded_symbols() + batch_len;
        if M::EDITION == Edition::First {
            walk.pause = walk.reached(0) + batch_len;
        }
        let mut decoder = self.coder.resume(stream);
        self.run.backend.run(DecodeBatch(self, &mut decoder));
        self.coder = decoder.state;
        // This check comes first so that the error does not depend on where the batches end.
        decoder.check()?;
        if self.follower.is_lost {
            return Err(CodecError::Corrupt("a branch leads to no symbol"));
        }
        Ok(())
    }

    /// Turns symbols into bytes, until `output` has `wanted` or the next symbol has not been decoded yet.
    fn spell_ready(&mut self, output: &mut Vec<u8>, wanted: usize) -> Result<(), CodecError> {
        let (walk, parts, speller) = (&self.follower.walk, self.parts, &mut self.speller);
        for part in speller.symbol_count / parts.part_len..parts.count() {
            let start = parts.places(part).start + speller.symbol_count % parts.part_len;
            speller.spell(
                &self.run.vocabulary,
                &walk.history[start..walk.reached(part)],
                output,
                wanted,
            )?;
            if speller.symbol_count < (part + 1) * parts.part_len {
                break;
            }
        }
        Ok(())
    }
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> Resumable for RunDecoder<GROUPS, M> {
    fn resume(
        &mut self,
        stream: &[u8],
        output: &mut Vec<u8>,
        wanted: usize,
        watch: Watch,
    ) -> Result<usize, CodecError> {
        let lookahead = self.run.header.recipe().filter.map_or(0, Filter::lookahead_bytes);
        let needed = self.len.min(wanted + lookahead);
        self.spell_ready(output, needed)?;
        while output.len() < needed {
            // A batch is too short to pass `needed`: the data after that may be damaged, or belong to the next pass.
            self.decode_batch(stream, ((needed - output.len()) / MAX_SYMBOL_BYTES).clamp(1, BATCH_LEN))?;
            self.spell_ready(output, needed)?;
            watch(match M::EDITION {
                Edition::First => output.len(),
                Edition::Second => self.parts.share_of(self.len, self.follower.walk.coded_symbols()),
            })?;
        }
        let has_spare_symbols = self.run.header.symbol_count > Some(self.speller.symbol_count);
        if output.len() > self.len || (output.len() == self.len && has_spare_symbols) {
            return Err(CodecError::Corrupt("the symbols run past the end of the block"));
        }
        let restored_len = self.inverse_filter.as_mut().map(|inverse| inverse.undo(output));
        Ok(restored_len.filter(|_| output.len() < self.len).unwrap_or(output.len()))
    }
}

/// The decoder's hot loop, which is the only part of it that is compiled for each instruction set.
struct DecodeBatch<'a, 'stream, const GROUPS: usize, M>(&'a mut RunDecoder<GROUPS, M>, &'a mut Decoder<'stream>);

impl<const GROUPS: usize, M: Mixer<GROUPS>> Job for DecodeBatch<'_, '_, GROUPS, M> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(state, decoder) = self;
        let (model, follower, batch_end) = (&mut state.model, &mut state.follower, state.batch_end);
        while follower.walk.coded_symbols() < batch_end && !follower.walk.is_finished() && !follower.is_lost {
            match follower.walk.step() {
                Some(&step) => _ = model.step::<V, _>(decoder, &step, 0, follower),
                None => follower.walk.take_shortcuts::<V>(decoder, &model.tables),
            }
            follower.walk.end_turn();
        }
    }
}

/// Advances the walk as soon as a branch is decoded, so that the next step's slots load while the model learns.
struct Follower<const GROUPS: usize> {
    walk: Walk<Table<Symbol>, GROUPS>,
    /// Whether a branch has led to no symbol, which happens only in a damaged stream.
    is_lost: bool,
}

impl<const GROUPS: usize> Prefetcher<GROUPS> for Follower<GROUPS> {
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
