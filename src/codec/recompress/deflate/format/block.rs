//! A deflate block in memory: what the encoder parses from a stream, and what the decoder writes the stream from. A
//! long stream is handled in *pieces*, which may start and end inside a block.

use super::super::alphabet::Match;
use super::super::header::Header;

#[derive(Clone, Debug, Default)]
pub enum Kind {
    /// `padding` is the bits between the block's type and its length. `beyond` counts the block's bytes after the
    /// piece.
    Stored {
        padding: usize,
        beyond: usize,
    },
    #[default]
    Fixed,
    Dynamic(Box<Header>),
}

/// The uncompressed bytes between two flushes, which a compressor sees as one input. No match goes on past their end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub end: usize,
    /// Whether the compressor forgot all earlier bytes at the span's start, as after a full flush.
    pub fresh: bool,
}

/// The part of a deflate block that lies in the piece. Positions count inflated bytes, from the start of the piece's
/// *window*: the up to 32 KiB before it.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// The bytes between the matches are literals.
    pub matches: Vec<Match>,
    /// The number of literals and matches.
    pub tokens: usize,
    pub span: Span,
    /// Whether the block is marked as the stream's last.
    pub last: bool,
    /// Whether the block's header lies in an earlier piece.
    pub resumed: bool,
    /// Whether the block's end lies in a later piece.
    pub open: bool,
}
