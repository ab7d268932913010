//! A deflate block in memory, between the deflate bits on one side and the description on the other.

use super::super::alphabet::Match;
use super::super::header::Header;

#[derive(Clone, Debug, Default)]
pub enum Kind {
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
pub struct Span {
    pub end: usize,
    /// Whether the compressor forgot all earlier bytes at its start.
    pub fresh: bool,
}

/// The part of a deflate block that lies in the piece. Positions count from the start of the history.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    /// The bytes between these are literals.
    pub matches: Vec<Match>,
    /// How many literals and matches it has.
    pub tokens: usize,
    pub span: Span,
    pub last: bool,
    /// Its header lies in an earlier piece.
    pub resumed: bool,
    /// Its end lies in a later piece.
    pub open: bool,
}
