//! Filters: reversible rewrites of a block that make it easier to predict, as in xz's filter chain. **Frozen format.**
//!
//! A filter runs before the engine when encoding and after it when decoding, and keeps the block's length.

mod x86_filter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    X86,
}

impl Filter {
    pub fn apply(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86_filter::to_absolute(block),
        }
    }

    /// `block` may be a prefix; then its last [`Self::lookahead_bytes`] may come out wrong.
    pub fn undo(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86_filter::to_relative(block),
        }
    }

    /// How many bytes beyond a prefix are needed to restore it.
    pub fn lookahead_bytes(self) -> usize {
        match self {
            Self::X86 => x86_filter::OPERAND_BYTES,
        }
    }
}
