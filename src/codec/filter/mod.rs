//! Filters: reversible rewrites of a block that make it easier to predict, as in xz's filter chain. **Frozen format.**
//!
//! A filter runs before the engine when encoding and after it when decoding, and keeps the block's length.

mod arm64_filter;
mod audio_filter;
mod x86_filter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    X86,
    Arm64,
    Audio,
}

impl Filter {
    pub fn apply(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86_filter::to_absolute(block),
            Self::Arm64 => arm64_filter::to_absolute(block),
            Self::Audio => audio_filter::to_residuals(block),
        }
    }

    /// `block` may be a prefix; then its last [`Self::lookahead_bytes`] may come out wrong.
    pub fn undo(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86_filter::to_relative(block),
            Self::Arm64 => arm64_filter::to_relative(block),
            Self::Audio => audio_filter::to_samples(block),
        }
    }

    /// How many bytes beyond a prefix are needed to restore it.
    pub fn lookahead_bytes(self) -> usize {
        match self {
            Self::X86 => x86_filter::OPERAND_BYTES,
            Self::Arm64 => arm64_filter::INSTRUCTION_BYTES,
            Self::Audio => audio_filter::SAMPLE_BYTES,
        }
    }
}
