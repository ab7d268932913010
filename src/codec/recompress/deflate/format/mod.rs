//! The frozen format of a description. Any change to what this folder computes breaks existing archives.
//!
//! Each coding function is written once for both directions: it takes the actual value, which a decoder ignores, and
//! returns the coded one.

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
#[cfg(test)]
pub(super) use {
    chains::Chains,
    parameters::{Hash, RANGES},
    presets::PRESETS,
    search::{Query, Searcher, Token},
};
