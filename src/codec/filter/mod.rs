//! Filters: reversible rewrites of a block that make it easier to predict, as in xz's filter chain.
//!
//! A filter runs before the model when encoding and after it when decoding, and keeps the block's length. Released
//! streams depend on each filter, so none may change.

mod arm64;
mod audio;
mod swap;
mod x86;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    X86,
    Arm64,
    Audio,
    Swap,
}

impl Filter {
    pub fn apply(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86::Rewriter::default().apply(block),
            Self::Arm64 => arm64::Rewriter::default().apply(block),
            Self::Audio => audio::Rewriter::default().apply(block),
            Self::Swap => _ = swap::swap(block),
        }
    }

    /// How many bytes beyond a prefix are needed to restore the prefix.
    pub fn lookahead_bytes(self) -> usize {
        match self {
            Self::X86 => x86::OPERAND_BYTES,
            Self::Arm64 => arm64::INSTRUCTION_BYTES,
            Self::Audio | Self::Swap => size_of::<i16>(),
        }
    }

    pub fn inverse(self) -> Inverse {
        match self {
            Self::X86 => Inverse::X86(Default::default()),
            Self::Arm64 => Inverse::Arm64(Default::default()),
            Self::Audio => Inverse::Audio(Default::default()),
            Self::Swap => Inverse::Swap(0),
        }
    }
}

/// Undoes a filter on a block that is still growing, and remembers how far it has got.
pub enum Inverse {
    X86(x86::Rewriter),
    Arm64(arm64::Rewriter),
    Audio(Box<audio::Rewriter>),
    Swap(usize),
}

impl Inverse {
    /// Restores the bytes that `block` has gained since the last call. Returns how many of its bytes are restored: all
    /// but an incomplete instruction or sample at the end. If the block really ends there, the filter left those as
    /// they were.
    pub fn undo(&mut self, block: &mut [u8]) -> usize {
        match self {
            Self::X86(rewriter) => rewriter.undo(block),
            Self::Arm64(rewriter) => rewriter.undo(block),
            Self::Audio(rewriter) => rewriter.undo(block),
            Self::Swap(position) => {
                *position += swap::swap(&mut block[*position..]);
                *position
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::{Random, arm64, wav, x86};

    /// Code, sound and noise, at every alignment.
    fn mixture() -> Vec<u8> {
        let mut random = Random(3);
        let mut block = Vec::new();
        for gap in 0..4 {
            block.extend(
                [
                    &random.bytes(gap)[..],
                    b"\x7fELF",
                    &arm64(200),
                    &random.bytes(40),
                    &wav(120, 1),
                    &x86(90),
                ]
                .concat(),
            );
        }
        block
    }

    #[test]
    fn any_prefix_is_restored_from_the_lookahead() {
        let plain = mixture();
        for filter in [Filter::X86, Filter::Arm64, Filter::Audio, Filter::Swap] {
            let mut filtered = plain.clone();
            filter.apply(&mut filtered);
            assert_ne!(filtered, plain);
            let (mut resumed, mut growing) = (filter.inverse(), Vec::new());
            for wanted in (0..plain.len()).step_by(7).chain([plain.len()]) {
                let mut restored = filtered[..plain.len().min(wanted + filter.lookahead_bytes())].to_vec();
                growing.extend_from_slice(&restored[growing.len()..]);
                let restored_len = filter.inverse().undo(&mut restored);
                assert!(restored_len >= wanted || restored.len() == plain.len());
                assert!(resumed.undo(&mut growing) == restored_len && growing == restored);
                assert!(restored[..wanted] == plain[..wanted], "{filter:?} at {wanted}");
            }
        }
    }
}
