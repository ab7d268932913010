//! Decodes one zstd frame (RFC 8878). It adds what the `ruzstd` crate leaves to its caller: skippable frames, the final
//! checks, and a count of memory.

use super::memory::Memory;
use super::source::Input;
use crate::tar::compression::{Compression, is_legacy_zstd, is_skippable_zstd};
use ruzstd::decoding::errors::FrameDecoderError;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use std::io::{self, Read};

const MAX_FRAME_HEADER_BYTES: usize = 18;
const MAX_BLOCK_BYTES: u64 = 128 << 10;
/// The memory needed besides the window of past output: the blocks in progress, with their literals, sequences and
/// tables.
const WORKING_MEMORY_BYTES: u64 = 3 << 20;

#[derive(Default)]
pub(super) struct ZstdDecoder {
    frame: FrameDecoder,
    /// `None` until the frame header has been read.
    window_len: Option<u64>,
    decoded_len: u64,
}

impl ZstdDecoder {
    pub(super) fn read(
        &mut self,
        input: &mut Input<impl Read>,
        output: &mut [u8],
        memory: &mut Memory<'_>,
    ) -> io::Result<usize> {
        let window_len = match self.window_len {
            Some(len) => len,
            None if is_skippable_zstd(input.peek(MAX_FRAME_HEADER_BYTES)?) => return skip_frame(input).map(|()| 0),
            None => self.read_header(input)?,
        };
        while self.frame.can_collect() == 0 && !self.frame.is_finished() {
            // `zstd --long` declares a window that a short input never fills, so only the filled part is counted.
            let filled_len = window_len.min((self.frame.blocks_decoded() as u64 + 1) * MAX_BLOCK_BYTES);
            // The window's buffer grows by doubling, and during the copy the old one exists too.
            memory.need(filled_len.next_power_of_two() / 2 * 3 + WORKING_MEMORY_BYTES)?;
            feed(&mut *input, |input| {
                self.frame.decode_blocks(input, BlockDecodingStrategy::UptoBlocks(1))
            })?;
        }
        let len = self.frame.read(output)?;
        self.decoded_len += len as u64;
        if len == 0 {
            self.check()?;
        }
        Ok(len)
    }

    /// Reads the frame header, and returns the window's length.
    fn read_header(&mut self, input: &mut Input<impl Read>) -> io::Result<u64> {
        if is_legacy_zstd(input.peek(MAX_FRAME_HEADER_BYTES)?) {
            return Err(Compression::Zstd.unsupported("a frame from before zstd 0.8").into());
        }
        // The crate reveals the window's length only in the error that refuses it, so that error is provoked first.
        self.frame.set_max_window_size(0);
        let window_len = match self.frame.init(input.peek(MAX_FRAME_HEADER_BYTES)?) {
            Err(FrameDecoderError::WindowSizeTooBig { requested, .. }) => requested,
            _ => 0,
        };
        self.frame.set_max_window_size(window_len);
        feed(input, |input| self.frame.init(input))?;
        self.window_len = Some(window_len);
        Ok(window_len)
    }

    /// Checks the frame's checksum and length. Both are optional.
    fn check(&self) -> io::Result<()> {
        let stored = self.frame.get_checksum_from_data();
        if stored.is_some() && stored != self.frame.get_calculated_checksum() {
            return Err(io::Error::other("a frame fails its checksum"));
        }
        if ![0, self.decoded_len].contains(&self.frame.content_size()) {
            return Err(io::Error::other("a frame's length differs from its header"));
        }
        Ok(())
    }
}

fn skip_frame(input: &mut Input<impl Read>) -> io::Result<()> {
    let mut header = [0; 8];
    input.read_exact(&mut header)?;
    let [_, _, _, _, len @ ..] = header;
    if input.skip(u32::from_le_bytes(len).into())? {
        Ok(())
    } else {
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

/// Runs one step of the decoder. The decoder would report a failed read or an early end as its own error, so those are
/// recorded on the side and returned instead.
fn feed<R: Read, T>(input: R, step: impl FnOnce(&mut Watched<R>) -> Result<T, FrameDecoderError>) -> io::Result<T> {
    let mut watched = Watched { input, failure: None };
    step(&mut watched).map_err(|error| match (watched.failure, error) {
        (Some(failure), _) => failure,
        (None, FrameDecoderError::DictNotProvided { .. }) => Compression::Zstd
            .unsupported("a frame that needs a dictionary")
            .with_hint("decompress it in a pipe: zstd -D DICTIONARY -dc FILE | mdc a ARCHIVE --from-tar -")
            .into(),
        (None, error) => io::Error::other(error.to_string()),
    })
}

/// A reader that keeps its error, or its early end, for `feed` to return.
struct Watched<R> {
    input: R,
    failure: Option<io::Error>,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.failure = Some(match self.input.read(output) {
            Ok(0) if !output.is_empty() => io::ErrorKind::UnexpectedEof.into(),
            Ok(len) => return Ok(len),
            Err(error) => error,
        });
        Err(io::ErrorKind::Other.into())
    }
}
