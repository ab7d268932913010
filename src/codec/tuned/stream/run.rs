//! A run: one pass of the engine over some symbols. A stream has one for its listing, if any, and one for its block.

use super::header::Header;
use super::recipe::Layer;
use super::tree::Symbol;
use super::vocabulary::Vocabulary;
use crate::codec::simd::Backend;
use crate::codec::{CodecError, reserve};

/// This many zero symbols come before the first, so that no look back runs off the start.
pub const PADDING: usize = 16;

/// What both directions are set up from.
#[derive(Clone, Copy)]
pub struct Run<'a> {
    pub backend: Backend,
    pub header: &'a Header,
    pub vocabulary: &'a Vocabulary,
    /// The last layer that takes part.
    pub layers: Layer,
}

/// Room for `len` symbols, after the padding that a history starts with.
pub fn new_history(len: usize) -> Result<Vec<Symbol>, CodecError> {
    let mut history = reserve(PADDING + len)?;
    history.resize(PADDING, 0);
    Ok(history)
}
