//! An inflater that can stop after any literal or match, and go on later. zlib's cannot, and mdc needs that to cut a
//! long stream into *pieces* that are inflated and rebuilt one at a time. *Plain* bytes are inflated ones.

mod blocks;
mod output;
mod reader;

pub(super) use blocks::{Body, Sink};
pub use reader::End;

use super::alphabet::WINDOW_BYTES;
use blocks::{Inflated, State};
use output::Output;

/// A piece ends after this many block headers, since blocks may be empty and describing each takes memory.
const MAX_PIECE_BLOCKS: usize = 1 << 16;

/// [`Inflater::inflate`] may briefly write this many bytes past its limit. A caller that reserves room adds them.
pub const OVERRUN_BYTES: usize = output::CHUNK_BYTES;

/// Inflates one raw deflate stream, piece by piece.
#[derive(Clone, Default)]
pub struct Inflater {
    pub(super) state: State,
    window: Vec<u8>,
}

impl Inflater {
    /// An inflater at the start of a stream. It allocates nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// The last 32 KiB of the plain bytes so far, or all of them if there are fewer.
    pub fn window(&self) -> &[u8] {
        &self.window
    }

    /// Appends at most `max_plain` bytes to `plain`. The next call's input starts after the bytes that this one
    /// consumed.
    ///
    /// However the piece ends, even at invalid input, the bytes that it consumed can be rebuilt. With `max_plain` below
    /// 258, the longest match, it may be empty.
    pub fn inflate(&mut self, input: &[u8], plain: &mut Vec<u8>, max_plain: usize) -> Inflated {
        let start = plain.len();
        let mut output = Output::new(&self.window, std::mem::take(plain), max_plain);
        let piece = self.state.advance(input, &mut output, MAX_PIECE_BLOCKS);
        *plain = output.finish();

        let newest = &plain[start.max(plain.len().saturating_sub(WINDOW_BYTES))..];
        self.window
            .drain(..(self.window.len() + newest.len()).saturating_sub(WINDOW_BYTES));
        self.window.extend_from_slice(newest);
        piece
    }
}
