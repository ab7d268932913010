//! A decoder that can pause and resume, so that a cache can decode a block only as far as it has been read.

use super::{CodecError, MAX_BLOCK_BYTES, Watch, reserve};

/// Extra room after the output, because `tuned` copies each word as 32 bytes, whatever its length, and so may overshoot
/// the end.
pub const OUTPUT_SLACK_BYTES: usize = 64;

/// One method's decoding state for one stream.
pub trait Resumable: Send {
    /// Appends to `output` until at least `wanted` of its bytes are final, and returns how many are. Each call gets the
    /// same `stream` and `output`. After an error from the progress callback `watch`, the next call must be able to go
    /// on.
    fn resume(&mut self, stream: &[u8], output: &mut Vec<u8>, wanted: usize, watch: Watch)
    -> Result<usize, CodecError>;
}

/// Decodes one stream in as many calls as its owner likes, and no part of it twice. It is `Send` and borrows nothing:
/// each call takes the stream, which must be the one that the decoder was made from.
pub struct StreamDecoder {
    /// `None` once the stream is decoded or has failed, which frees the model's tables.
    state: Option<Box<dyn Resumable>>,
    failure: Option<CodecError>,
    output: Vec<u8>,
    /// How much of `output` is final. A filter holds back the last few bytes until it sees what follows them.
    final_len: usize,
    decoded_len: usize,
}

impl StreamDecoder {
    /// `start` reads the stream's header and makes the model, once `decoded_len` is known to be in range.
    pub fn new(
        decoded_len: usize,
        start: impl FnOnce() -> Result<Box<dyn Resumable>, CodecError>,
    ) -> Result<Self, CodecError> {
        check_block_len(decoded_len)?;
        Ok(Self {
            state: Some(start()?),
            failure: None,
            output: reserve(decoded_len + OUTPUT_SLACK_BYTES)?,
            final_len: 0,
            decoded_len,
        })
    }

    /// The bytes that the successful calls have decoded so far. They may be a few more than were asked for.
    pub fn decoded(&self) -> &[u8] {
        &self.output[..self.final_len]
    }

    /// Goes on until [`Self::decoded`] has `wanted` bytes, or all that the stream holds. The progress callback `watch`
    /// is told the bytes done since the start of the stream. An error from it only pauses the decoder; any other is
    /// returned again by each later call that wants more than has been decoded.
    pub fn decode_to(&mut self, stream: &[u8], wanted: usize, watch: Watch) -> Result<(), CodecError> {
        let wanted = wanted.min(self.decoded_len);
        let Some(state) = &mut self.state else {
            let failure = self.failure.filter(|_| wanted > self.final_len);
            return failure.map_or_else(|| watch(wanted), Err);
        };
        let mut is_paused = false;
        let mut watch = |done: usize| watch(done.min(wanted)).inspect_err(|_| is_paused = true);
        match state.resume(stream, &mut self.output, wanted, &mut watch) {
            Ok(final_len) => {
                self.final_len = final_len;
                self.state.take_if(|_| final_len == self.decoded_len);
                watch(wanted)
            }
            Err(error) => {
                if !is_paused {
                    (self.state, self.failure) = (None, Some(error));
                }
                Err(error)
            }
        }
    }

    /// Decodes as far as `wanted` and returns exactly those bytes.
    pub fn finish(mut self, stream: &[u8], wanted: usize, watch: Watch) -> Result<Vec<u8>, CodecError> {
        self.decode_to(stream, wanted, watch)?;
        self.output.truncate(wanted.min(self.decoded().len()));
        self.output.shrink_to_fit();
        Ok(self.output)
    }
}

pub fn check_block_len(len: usize) -> Result<(), CodecError> {
    if len > MAX_BLOCK_BYTES {
        return Err(CodecError::Corrupt("the block is too long"));
    }
    Ok(())
}

/// Uncompressed bytes that follow a header of this length.
pub struct Stored(pub usize);

impl Resumable for Stored {
    fn resume(&mut self, stream: &[u8], output: &mut Vec<u8>, wanted: usize, _: Watch) -> Result<usize, CodecError> {
        let more = stream.get(self.0 + output.len()..self.0 + wanted.max(output.len()));
        output.extend_from_slice(more.ok_or(CodecError::Corrupt("the stored data ends too soon"))?);
        Ok(output.len())
    }
}
