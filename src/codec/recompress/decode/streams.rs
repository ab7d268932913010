//! The decoders of a mixed block's *content streams*, one for each kind of data, and what becomes of a stream or a
//! picture that fails to decode.

use crate::codec::CodecError::{Corrupt, Unsupported};
use crate::codec::recompress::segments::{Directory, Entry, Picture, StreamKind};
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::stream_decoder::StreamDecoder;
use crate::codec::tuned::{self, PictureDecoder};
use crate::codec::{Result, Watch};

/// A damaged stream is padded with a zero for each byte wanted and this many more, so that its decoder has input left.
const SALVAGE_PADDING_BYTES: usize = 1 << 10;

/// Whether to go on after a part of the block has failed to decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// The failure is the whole block's.
    Strict,
    /// For a block that is known to be damaged. Zeros replace the part, so that the files around it may still pass
    /// their CRCs. An unknown value in such a block is taken for damage too, and not for a newer version's.
    Salvage,
}

impl Strictness {
    /// Turns a failure that is to be passed over into `None`.
    pub(super) fn tolerate<T>(self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Corrupt(_) | Unsupported(_)) if self == Self::Salvage => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

/// What the tasks of one call of the block's decoder share.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub directory: &'a Directory<'a>,
    pub strictness: Strictness,
    /// Whether no call will follow, so that each model can be freed as soon as it has decoded what this call needs.
    pub is_last: bool,
}

/// A content stream of bytes.
#[derive(Default)]
pub struct ByteStream {
    /// The coded bytes and their decoder, between two calls.
    paused: Option<(Vec<u8>, StreamDecoder)>,
    /// The decoded bytes, in the last call.
    finished: Vec<u8>,
}

impl ByteStream {
    /// Returns at least the first `wanted` bytes. When salvaging, a stream that fails is tried again with padding.
    pub fn decode_to(&mut self, entry: &Entry<'_>, wanted: usize, call: Call<'_>, watch: Watch) -> Result<&[u8]> {
        let len = entry.decoded_len as usize;
        let (coded, decoder) = self.paused.take().unzip();
        let mut coded = coded.unwrap_or_else(|| call.directory.coded(entry));
        let decoder = decoder.map_or_else(|| tuned::decoder(&coded, len), Ok);
        if !call.is_last {
            let (coded, decoder) = self.paused.insert((coded, decoder?));
            decoder.decode_to(coded, wanted, watch)?;
            return Ok(decoder.decoded());
        }
        let outcome = decoder.and_then(|decoder| decoder.finish(&coded, wanted, watch));
        self.finished = match call.strictness.tolerate(outcome)? {
            Some(bytes) => bytes,
            None => {
                coded.resize(coded.len() + wanted + SALVAGE_PADDING_BYTES, 0);
                tuned::decode(&coded, len, wanted, watch)?
            }
        };
        Ok(&self.finished)
    }
}

/// The content stream of pixels. One model decodes all of a block's pictures, in order.
#[derive(Default)]
pub struct PixelStream {
    /// The coded bytes and their decoder. Made for the first picture, when the other streams' models may be freed.
    started: Option<(Vec<u8>, PictureDecoder)>,
    has_failed: bool,
}

impl PixelStream {
    /// The pixels of the next picture. `None` if salvage passes over it, as it then does over all later ones.
    pub fn next(&mut self, picture: Picture, call: Call<'_>, context: TaskContext<'_>) -> Result<Option<Vec<u8>>> {
        let Some(entry) = call.directory.entry(StreamKind::Pixels).filter(|_| !self.has_failed) else {
            return Ok(None);
        };
        let (coded, decoder) = match &mut self.started {
            Some(started) => started,
            none => {
                let coded = call.directory.coded(entry);
                let decoder = PictureDecoder::new(&coded)?;
                none.insert((coded, decoder))
            }
        };
        let len = picture.pixel_bytes();
        let decode = |watch: Watch| decoder.next(coded, picture.shape, watch);
        let outcome = context.track(entry.work(len as u64), len, decode);
        let pixels = call.strictness.tolerate(outcome)?;
        self.has_failed = pixels.is_none();
        Ok(pixels)
    }
}
