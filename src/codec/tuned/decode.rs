//! The decoder of `tuned` and `best`: it runs the model over a stream in batches of symbols (bytes or words), turns
//! them into bytes and undoes the filter, if any. It can stop after any batch. Its output is **frozen format**; how it
//! gets there is not.
//!
//! A stream has up to two *passes* of the model: over the word list, which defines the block's words, and then over the
//! block. The *walk* (`pass/walk.rs`) says what is coded next in a pass.

use super::pass::header::Header;
use super::pass::setup::Pass;
use super::pass::setup::with_model_type;
use super::pass::walk::{SlotLoader, Walk};
use super::predict::counter_table::CounterTable;
use super::predict::mixer::Mixer;
use super::predict::model::{Model, Prefetcher};
use super::recipe::{Layer, TUNED_GROUPS, V1_TUNED_SETS, Version};
use super::symbols::detokenizer::{Detokenizer, MAX_SYMBOL_BYTES};
use super::symbols::parts::Parts;
use super::symbols::tree::Symbol;
use super::symbols::vocabulary::Vocabulary;
use super::v1::mixer::V1Mixer;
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
        let pass = Pass {
            backend,
            header,
            vocabulary: Arc::new(decode_vocabulary(backend, &header, stream, &mut coder)?),
            layers: Layer::Tweedie,
        };
        with_model_type!(header.recipe(), |GROUPS, M| {
            Ok(Box::new(PassDecoder::<GROUPS, M>::new(pass, decoded_len, coder)?))
        })
    })
}

fn decode_vocabulary(
    backend: Backend,
    header: &Header,
    stream: &[u8],
    coder: &mut DecoderState,
) -> Result<Vocabulary, CodecError> {
    let (len, version) = (header.word_list_len, header.recipe().version);
    if len == 0 {
        return Ok(Vocabulary::plain(version));
    }
    let pass = Pass::of_word_list(backend, header, Layer::Tweedie);
    let mut decoder = PassDecoder::<TUNED_GROUPS, V1Mixer<TUNED_GROUPS, V1_TUNED_SETS>>::new(pass, len, *coder)?;
    let mut word_list = Vec::new();
    decoder.resume(stream, &mut word_list, len, &mut |_| Ok(()))?;
    *coder = decoder.coder;
    Vocabulary::from_word_list(&word_list, version)
}

/// How the symbols that decode to `len` bytes are laid out in memory. A header of version 1 does not count them, so it
/// gets room for the most that `len` bytes can take, `len + 1`, and for one too many, which the detokenizer then
/// refuses.
pub fn parts_of(header: &Header, len: usize) -> Result<Parts, CodecError> {
    let symbol_count = match (header.recipe().version, header.symbol_count) {
        (Version::V1, _) => len + 2,
        (Version::V2, None) => len,
        (Version::V2, Some(count)) if count <= len => count,
        _ => return Err(CodecError::Corrupt("there are more symbols than bytes")),
    };
    Ok(Parts::new(symbol_count, header.part_len))
}

/// All the state that the decoding of one pass keeps from one batch to the next.
struct PassDecoder<const GROUPS: usize, M> {
    pass: Pass,
    parts: Parts,
    /// How many bytes the whole pass decodes to.
    len: usize,
    coder: DecoderState,
    model: Model<GROUPS, M>,
    follower: BranchFollower<GROUPS>,
    /// The current batch ends once this many symbols are decoded.
    batch_end: usize,
    detokenizer: Detokenizer,
    inverse_filter: Option<Inverse>,
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> PassDecoder<GROUPS, M> {
    fn new(pass: Pass, len: usize, coder: DecoderState) -> Result<Self, CodecError> {
        let parts = parts_of(&pass.header, len)?;
        Ok(Self {
            parts,
            len,
            coder,
            model: pass.model()?,
            follower: BranchFollower {
                walk: Walk::new(&pass, parts, Table::zeroed(parts.history_len())?)?,
                is_lost: false,
            },
            batch_end: 0,
            detokenizer: Detokenizer::default(),
            inverse_filter: pass.header.recipe().filter.map(Filter::inverse),
            pass,
        })
    }

    fn decode_batch(&mut self, stream: &[u8], batch_len: usize) -> Result<(), CodecError> {
        let walk = &mut self.follower.walk;
        if walk.is_finished() {
            return Err(CodecError::Corrupt("the symbols end before the block does"));
        }
        self.batch_end = walk.coded_symbols() + batch_len;
        if M::VERSION == Version::V1 {
            walk.stop_at = walk.reached(0) + batch_len;
        }
        let mut decoder = self.coder.resume(stream);
        self.pass.backend.run(DecodeBatch(self, &mut decoder));
        self.coder = decoder.state;
        // This check comes first so that the error does not depend on where the batches end.
        decoder.check()?;
        if self.follower.is_lost {
            return Err(CodecError::Corrupt("a code in the stream stands for no symbol"));
        }
        Ok(())
    }

    /// Turns symbols into bytes, until `output` has `wanted` or the next symbol has not been decoded yet.
    fn detokenize(&mut self, output: &mut Vec<u8>, wanted: usize) -> Result<(), CodecError> {
        let (walk, parts, detokenizer) = (&self.follower.walk, self.parts, &mut self.detokenizer);
        for part in detokenizer.symbol_count / parts.part_len..parts.count() {
            let start = parts.range(part).start + detokenizer.symbol_count % parts.part_len;
            detokenizer.append(
                &self.pass.vocabulary,
                &walk.history[start..walk.reached(part)],
                output,
                wanted,
            )?;
            if detokenizer.symbol_count < (part + 1) * parts.part_len {
                break;
            }
        }
        Ok(())
    }
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> Resumable for PassDecoder<GROUPS, M> {
    fn resume(
        &mut self,
        stream: &[u8],
        output: &mut Vec<u8>,
        wanted: usize,
        watch: Watch,
    ) -> Result<usize, CodecError> {
        let lookahead = self.pass.header.recipe().filter.map_or(0, Filter::lookahead_bytes);
        let needed = self.len.min(wanted + lookahead);
        self.detokenize(output, needed)?;
        while output.len() < needed {
            // A batch is kept so short that it cannot pass `needed`: the data after that may be damaged, or belong to
            // the next pass.
            self.decode_batch(stream, ((needed - output.len()) / MAX_SYMBOL_BYTES).clamp(1, BATCH_LEN))?;
            self.detokenize(output, needed)?;
            watch(match M::VERSION {
                Version::V1 => output.len(),
                Version::V2 => self.parts.share_of(self.len, self.follower.walk.coded_symbols()),
            })?;
        }
        let has_spare_symbols = self.pass.header.symbol_count > Some(self.detokenizer.symbol_count);
        if output.len() > self.len || (output.len() == self.len && has_spare_symbols) {
            return Err(CodecError::Corrupt("the symbols run past the end of the block"));
        }
        let restored_len = self.inverse_filter.as_mut().map(|inverse| inverse.undo(output));
        Ok(restored_len.filter(|_| output.len() < self.len).unwrap_or(output.len()))
    }
}

/// The decoder's hot loop, which is the only part of it that is compiled for each instruction set.
struct DecodeBatch<'a, 'stream, const GROUPS: usize, M>(&'a mut PassDecoder<GROUPS, M>, &'a mut Decoder<'stream>);

impl<const GROUPS: usize, M: Mixer<GROUPS>> Job for DecodeBatch<'_, '_, GROUPS, M> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Self(state, decoder) = self;
        let (model, follower, batch_end) = (&mut state.model, &mut state.follower, state.batch_end);
        while follower.walk.coded_symbols() < batch_end && !follower.walk.is_finished() && !follower.is_lost {
            match follower.walk.step() {
                Some(&step) => _ = model.step::<V, _>(decoder, &step, 0, follower),
                None => follower.walk.code_matches::<V>(decoder, &model.tables),
            }
            follower
                .walk
                .speculate::<V>(model.tables[0].bucket_shift, &model.tables);
            follower.walk.end_turn();
        }
    }
}

/// Advances the walk as soon as a branch of the code tree is decoded, so that the statistics (slots) for the next
/// branch load from memory while the model learns.
struct BranchFollower<const GROUPS: usize> {
    walk: Walk<Table<Symbol>, GROUPS>,
    /// Whether a branch has led to no symbol, which happens only in a damaged stream.
    is_lost: bool,
}

impl<const GROUPS: usize> Prefetcher<GROUPS> for BranchFollower<GROUPS> {
    #[inline(always)]
    fn branch_known<V: Vector>(&mut self, branch: usize, decoder: &mut impl BitCoder, tables: &[CounterTable; GROUPS]) {
        self.is_lost |= !self.walk.follow::<V>(branch, tables[0].bucket_shift, decoder, tables);
    }
}

impl<const GROUPS: usize> SlotLoader<GROUPS> for [CounterTable; GROUPS] {
    #[inline(always)]
    fn load_slots<V: Vector>(&self, keys: &[WideLanes; GROUPS]) {
        for group in 0..GROUPS {
            self[group].prefetch_all::<V>(keys[group]);
        }
    }
}
