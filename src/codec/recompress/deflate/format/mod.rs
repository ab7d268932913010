//! The format of a *description*: the few bytes that, with a deflate stream's inflated bytes, give the stream back
//! exactly. It names a compressor to imitate, and codes where the stream differs from the imitation. **Frozen:** any
//! change to what this folder computes breaks existing archives.
//!
//! Each function called `code` serves both directions. It takes the `actual` value, which a decoder does not know and
//! which is ignored then, and returns the value that was coded.

mod block;
mod blocks;
mod chains;
mod codes;
mod compare;
mod counts;
mod huffman;
mod misses;
mod model;
mod parameters;
mod planner;
mod predictor;
mod presets;
mod prices;
mod rebuild;
mod search;
mod splitter;
mod tokens;
mod writer;

pub use rebuild::{MAX_PIECE_BYTES, rebuild};

pub(super) use block::{Block, Kind, Span};
pub(super) use blocks::BlockCoder;
pub(super) use parameters::{Field, Parameters, Parse, Preamble};
pub(super) use tokens::{MAX_VISITS_PER_BYTE, Progress};
pub(super) use writer::Writer;
#[cfg(test)]
pub(super) use {
    chains::Chains,
    parameters::{Hash, RANGES},
    presets::PRESETS,
    search::{Query, Searcher, Token},
};
