//! A *cursor* is a position in the *history*, the array of a block's symbols, with all that is predicted from there:
//! the summaries of the symbols before it (features), and an earlier occurrence of them (the match). There is one
//! cursor, or two that share one model and code different *parts* of the history in turns, so that one works while the
//! other waits for memory.

use crate::codec::tuned::context::features::Features;
use crate::codec::tuned::context::matching::{Flag, Matcher};
use crate::codec::tuned::context::symbol_path::SymbolContext;
use crate::codec::tuned::context::units::Units;
use crate::codec::tuned::context::word::Words;
use crate::codec::tuned::feature::Feature;
use crate::codec::tuned::symbols::parts::PADDING;
use crate::codec::tuned::symbols::tree::Symbol;
use crate::codec::tuned::v2::confidence::MissEstimate;
use std::ops::Range;

#[derive(Default)]
pub struct Cursor {
    /// Where the padding before the cursor's part starts.
    pub origin: usize,
    /// The position of the next symbol.
    pub position: usize,
    /// Where the part ends.
    pub end: usize,
    /// Present if the match is so sure that a flag, one binary decision, codes the next symbol. Unless that flag
    /// misses, `next` is left out of date.
    pub flag: Option<Flag>,
    pub next: SymbolContext,
    pub features: Features,
    /// The last symbol that the high-order layer observed. The history cannot tell, since most symbols of a long repeat
    /// (a match run) are not observed.
    pub latest: Symbol,
    pub words: Words,
    pub units: Units,
    pub matcher: Matcher,
    /// v2's estimate for the match's prediction, kept until the next symbol shows whether it held.
    pub estimate: Option<MissEstimate>,
}

impl Cursor {
    /// Cursor `number`, at the start of the part that lies at `part` in the history.
    pub fn new(number: usize, part: Range<usize>) -> Self {
        let mut cursor = Self {
            origin: part.start - PADDING,
            position: part.start,
            end: part.end,
            ..Self::default()
        };
        cursor.features[Feature::Cursor] = number as u32;
        cursor
    }
}
