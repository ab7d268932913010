//! Decodes a block, at once or a prefix at a time, and tells beforehand how much time and memory that will take.
//!
//! A *plain* block is one coded stream; a *mixed* block has one for each kind of content, and a *directory* that lists
//! them. To *salvage* is to decode a block that is known to be damaged, for whatever files in it are still whole.

use crate::codec::recompress::{Decoded, Directory, MAX_DIRECTORY_BYTES, MixedDecoder, StreamKind, Strictness};
use crate::codec::stream_decoder::StreamDecoder;
use crate::codec::{Layout, Method, Result, SpareCores, Watch, corrupt_if, tuned};

/// The first this many coded bytes of a block are enough for all that [`CodedBlock`] does, except decoding.
pub const BLOCK_HEAD_BYTES: usize = MAX_DIRECTORY_BYTES;

/// A block as an archive holds it.
#[derive(Clone, Copy)]
pub struct CodedBlock<'a> {
    pub method: Method,
    pub layout: Layout,
    pub decoded_len: usize,
    /// The coded bytes, or only the first [`BLOCK_HEAD_BYTES`] of them.
    pub stream: &'a [u8],
}

impl<'a> CodedBlock<'a> {
    /// `None` unless the block is mixed.
    pub fn directory(&self) -> Result<Option<Directory<'a>>> {
        let is_mixed = self.layout == Layout::Mixed;
        is_mixed.then(|| Directory::read(self.stream)).transpose()
    }

    /// The kind of content that a plain block was coded as.
    pub fn plain_kind(&self) -> StreamKind {
        StreamKind::of(self.method.content_of(self.stream))
    }

    /// Whether mdc 1.0 can decode the block.
    pub fn is_for_release_1(&self) -> bool {
        let is_old_method = self.layout == Layout::Plain && self.method != Method::Fast;
        is_old_method && (self.method.preset().is_none() || tuned::is_for_release_1(self.stream))
    }

    /// The work of decoding the whole block, in text bytes: the number of bytes of text that take as long.
    pub fn decode_work(&self) -> Result<u64> {
        let plain_work = self.method.work(self.decoded_len);
        Ok(self.directory()?.map_or(plain_work, |mixed| mixed.decode_work()))
    }

    /// An upper bound on what [`Self::decode`] allocates, besides what helper threads borrow.
    pub fn decode_memory(&self) -> Result<u64> {
        self.memory(false)
    }

    /// The same for a decoder that `may_pause`, as one on which [`BlockDecoder::decode_to`] is called does.
    pub fn memory(&self, may_pause: bool) -> Result<u64> {
        match self.directory()? {
            Some(mixed) => mixed.decode_memory(self.decoded_len, may_pause),
            None => self.method.decode_memory(self.stream, self.decoded_len),
        }
    }

    /// The memory that salvaging needs on top of decoding. Damaged streams are padded with zeros. And the caller tries
    /// several lengths to find how far the block decodes, keeping the best result during the next try.
    pub fn salvage_memory(&self) -> Result<u64> {
        Ok(2 * self.decoded_len as u64 + self.directory()?.map_or(0, |mixed| mixed.salvage_memory()))
    }

    pub fn decoder(&self) -> Result<BlockDecoder> {
        Ok(match self.layout {
            Layout::Plain => BlockDecoder::Plain(self.method.decoder(self.stream, self.decoded_len)?),
            Layout::Mixed => BlockDecoder::Mixed(Box::new(MixedDecoder::new(self.decoded_len))),
        })
    }

    /// The first `wanted` bytes, or all if the block has fewer.
    pub fn decode(&self, wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<Vec<u8>> {
        let decoder = self.decoder()?;
        let decoded = decoder.finish(self.stream, wanted, Strictness::Strict, cores, watch)?;
        corrupt_if(
            self.method == Method::Store && self.stream.len() != self.decoded_len,
            "a stored block has the wrong length",
        )?;
        Ok(decoded.plain)
    }

    /// What the first `wanted` bytes of a damaged block decode to, right or wrong.
    pub fn salvage(&self, wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<Decoded> {
        self.decoder()?
            .finish(self.stream, wanted, Strictness::Salvage, cores, watch)
    }
}

/// Decodes a block in as many calls as its owner likes, and no part of it twice. It is `Send` and borrows nothing: each
/// call takes the stream of the block that the decoder was made from.
pub enum BlockDecoder {
    Plain(StreamDecoder),
    Mixed(Box<MixedDecoder>),
}

#[allow(dead_code, reason = "no command reads a block in several steps")]
impl BlockDecoder {
    /// The bytes that the successful calls have decoded so far: at least as many as they asked for.
    pub fn decoded(&self) -> &[u8] {
        match self {
            Self::Plain(decoder) => decoder.decoded(),
            Self::Mixed(decoder) => decoder.decoded(),
        }
    }

    /// Goes on until [`Self::decoded`] has `wanted` bytes, or the whole block. `watch`, the progress callback, is told
    /// the bytes done since the block's start. After an error, even from `watch`, a call that wants more bytes may
    /// return that error again.
    pub fn decode_to(&mut self, stream: &[u8], wanted: usize, cores: &dyn SpareCores, watch: Watch) -> Result<()> {
        match self {
            Self::Plain(decoder) => decoder.decode_to(stream, wanted, watch),
            Self::Mixed(decoder) => decoder.decode_to(stream, wanted, cores, watch),
        }
    }

    /// Decodes as far as `wanted` and returns exactly those bytes. Since no call follows, each model is freed early.
    pub fn finish(
        self,
        stream: &[u8],
        wanted: usize,
        strictness: Strictness,
        cores: &dyn SpareCores,
        watch: Watch,
    ) -> Result<Decoded> {
        match self {
            Self::Plain(decoder) => Ok(Decoded {
                plain: decoder.finish(stream, wanted, watch)?,
                self_checked: Vec::new(),
            }),
            Self::Mixed(decoder) => decoder.finish(stream, wanted, strictness, cores, watch),
        }
    }
}
