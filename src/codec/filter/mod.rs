//! Filters: reversible rewrites of a block that make it easier to predict, as in xz's filter chain. **Frozen format.**
//!
//! A filter runs before the engine when encoding and after it when decoding, and keeps the block's length.

mod arm64_filter;
mod audio_filter;
mod swap_filter;
mod x86_filter;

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
            Self::X86 => x86_filter::to_absolute(block),
            Self::Arm64 => arm64_filter::to_absolute(block),
            Self::Audio => audio_filter::to_residuals(block),
            Self::Swap => swap_filter::swap(block),
        }
    }

    /// `block` may be a prefix; then its last [`Self::lookahead_bytes`] may come out wrong.
    pub fn undo(self, block: &mut [u8]) {
        match self {
            Self::X86 => x86_filter::to_relative(block),
            Self::Arm64 => arm64_filter::to_relative(block),
            Self::Audio => audio_filter::to_samples(block),
            Self::Swap => swap_filter::swap(block),
        }
    }

    /// How many bytes beyond a prefix are needed to restore it.
    pub fn lookahead_bytes(self) -> usize {
        match self {
            Self::X86 => x86_filter::OPERAND_BYTES,
            Self::Arm64 => arm64_filter::INSTRUCTION_BYTES,
            Self::Audio => audio_filter::SAMPLE_BYTES,
            Self::Swap => swap_filter::SAMPLE_BYTES,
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
            for wanted in (0..plain.len()).step_by(7).chain([plain.len()]) {
                let mut restored = filtered[..plain.len().min(wanted + filter.lookahead_bytes())].to_vec();
                filter.undo(&mut restored);
                assert!(restored[..wanted] == plain[..wanted], "{filter:?} at {wanted}");
            }
        }
    }
}
