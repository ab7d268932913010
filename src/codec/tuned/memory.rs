//! Upper bounds on the memory that coding a stream takes, worked out from its header. They let the archiver decide how
//! many blocks to run at once before it allocates anything.

use super::context::high_order::HighOrder;
use super::pass::header::Header;
use super::predict::counter_table::BUCKET_BYTES;
use super::predict::mixer::Mixer;
use super::predict::tweedie;
use super::recipe::{BEST_GROUPS, BEST_SETS, Preset, TUNED_GROUPS, V1_TUNED_SETS, V2_TUNED_SETS};
use super::symbols::parts::Parts;
use super::symbols::tree::Symbol;
use super::v1::mixer::V1Mixer;
use super::v2::mixer::V2Mixer;
use super::v2::outcomes::Outcomes;
use super::{v1, v2};
use crate::codec::table::mapped_bytes;

/// Covers the counters of order 0, the code tree of a block whose symbols are bytes, and the rounding of each table to
/// pages.
const SMALL_TABLE_BYTES: usize = 512 << 10;
/// Covers the largest vocabulary, with its word list and the hash map that reads the list.
pub const VOCABULARY_BYTES: usize = 12 << 20;

/// An upper bound on the model's memory, which does not depend on the block's length.
pub fn model_bytes(header: &Header) -> u64 {
    if header.word_list_len == 0 {
        return pass_bytes(header);
    }
    // The list of the block's words is coded first, with a model of its own, which is freed before the block's is made.
    pass_bytes(header).max(pass_bytes(&header.of_word_list())) + VOCABULARY_BYTES as u64
}

/// The memory for the block's symbols, and for the two bits each that say how well the match layer predicted them.
pub fn history_bytes(parts: Parts) -> u64 {
    (mapped_bytes(parts.history_len() * size_of::<Symbol>()) + Outcomes::memory_bytes(parts.history_len())) as u64
}

fn pass_bytes(header: &Header) -> u64 {
    let matches = mapped_bytes(size_of::<u32>() << header.match_bits())
        + v1::confidence::MEMORY_BYTES.max(v2::confidence::MEMORY_BYTES);
    let followers = HighOrder::memory_bytes(header.bucket_bits);
    (predictor_bytes(header.recipe().preset, header.bucket_bits) + matches + followers) as u64
}

/// The memory for the counters, the mixer and the Tweedie layer.
pub fn predictor_bytes(preset: Preset, bucket_bits: u32) -> usize {
    let (groups, mixer) = match preset {
        Preset::Tuned => (
            TUNED_GROUPS,
            mixer_bytes::<TUNED_GROUPS, V1_TUNED_SETS, V2_TUNED_SETS>(),
        ),
        Preset::Best => (BEST_GROUPS, mixer_bytes::<BEST_GROUPS, BEST_SETS, BEST_SETS>()),
    };
    groups * mapped_bytes(BUCKET_BYTES << bucket_bits) + mixer + tweedie::MEMORY_BYTES + SMALL_TABLE_BYTES
}

/// The larger of the two versions' mixers.
fn mixer_bytes<const GROUPS: usize, const V1_SETS: usize, const V2_SETS: usize>() -> usize {
    V1Mixer::<GROUPS, V1_SETS>::MEMORY_BYTES.max(V2Mixer::<GROUPS, V2_SETS>::MEMORY_BYTES)
}
