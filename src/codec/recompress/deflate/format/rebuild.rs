//! Restores a deflate stream, or one *piece* of a long one, from its inflated (*plain*) bytes and its *description*:
//! the compressor's settings, and where the stream differs from what they predict.

use super::super::alphabet::WINDOW_BYTES;
use super::blocks::BlockCoder;
use super::parameters::Preamble;
use super::writer::Writer;
use crate::codec::coder::{BitCoder, Decoder};
use crate::codec::{Result, corrupt_if};

/// The most plain bytes that one piece may have.
pub const MAX_PIECE_BYTES: usize = 1 << 30;

/// Appends to `out` the `compressed_len` bytes of the piece that `description` describes.
///
/// `history` is the `window_len` bytes before the piece and then its plain bytes. On an error, `out` may have gained up
/// to `compressed_len` bytes.
pub fn rebuild(
    description: &[u8],
    history: &[u8],
    window_len: usize,
    compressed_len: usize,
    out: &mut Vec<u8>,
) -> Result<()> {
    let plain_len = history.len().checked_sub(window_len);
    corrupt_if(
        window_len > WINDOW_BYTES || plain_len.is_none_or(|len| len > MAX_PIECE_BYTES),
        "a deflate piece or its window is too long",
    )?;
    let mut decoder = Decoder::new(description);
    let preamble = Preamble::default().code(&mut decoder)?;
    let mut writer = Writer::new(out, compressed_len, preamble.spare_bits);
    let mut blocks = BlockCoder::new(preamble, history, window_len);
    while let Some(block) = blocks.code(&mut decoder, None, &mut |_, _| Ok(()))? {
        decoder.check()?;
        writer.block(&block, &block.matches, history)?;
    }
    let trailing = blocks.code_trailing(&mut decoder, 0);
    decoder.check()?;
    writer.finish(trailing)
}
