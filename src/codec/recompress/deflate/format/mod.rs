//! The frozen format of a description. Any change to what this folder computes breaks existing archives.
//!
//! Each coding function is written once for both directions: it takes the actual value, which a decoder ignores, and
//! returns the coded one.

mod blocks;
mod chains;
mod codes;
mod compare;
mod ending;
mod huffman;
mod misses;
mod model;
mod parameters;
mod planner;
mod predictor;
mod presets;
mod prices;
mod search;
mod tokens;
mod writer;

pub(super) use blocks::{BlockCoder, Preamble};
pub(super) use parameters::{Field, Parameters, Parse};
pub(super) use tokens::{Progress, WORK_PER_BYTE};
#[cfg(test)]
pub(super) use {
    chains::Chains,
    parameters::{Hash, RANGES},
    presets::PRESETS,
    search::{Query, Searcher, Token},
};

use super::alphabet::{Placed, WINDOW_BYTES};
use super::header::Header;
use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, Decoder};
use writer::Writer;

/// The most plain bytes that one piece may have.
pub const MAX_PIECE_BYTES: usize = 1 << 30;

#[derive(Clone, Debug, Default)]
pub(super) enum Kind {
    /// `beyond` counts the block's bytes that lie after the piece.
    Stored {
        padding: usize,
        beyond: usize,
    },
    #[default]
    Fixed,
    Dynamic(Box<Header>),
}

/// The plain bytes between two flushes, which a compressor sees as one input.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub end: usize,
    /// Whether the compressor forgot all earlier bytes at its start.
    pub fresh: bool,
}

/// The part of a deflate block that lies in the piece. Places count from the start of the history.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// The bytes between these are literals.
    pub matches: Vec<Placed>,
    /// How many literals and matches it has.
    pub tokens: usize,
    pub span: Span,
    pub last: bool,
    /// Its header lies in an earlier piece.
    pub resumed: bool,
    /// Its end lies in a later piece.
    pub open: bool,
}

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
) -> Result<(), CodecError> {
    if window_len > WINDOW_BYTES
        || history
            .len()
            .checked_sub(window_len)
            .is_none_or(|plain| plain > MAX_PIECE_BYTES)
    {
        return Err(CodecError::Corrupt(
            "a deflate piece or its window has an impossible length",
        ));
    }
    let mut decoder = Decoder::new(description);
    let preamble = Preamble::default().code(&mut decoder)?;
    let mut writer = Writer::new(out, compressed_len, preamble.spare_bits);
    let mut blocks = BlockCoder::new(preamble, history, window_len);
    while let Some(block) = blocks.code(&mut decoder, None, &mut |_, _| Ok(()))? {
        decoder.check()?;
        writer.block(&block, history)?;
    }
    let trailing = blocks.code_trailing(&mut decoder, 0);
    decoder.check()?;
    writer.finish(trailing)
}
