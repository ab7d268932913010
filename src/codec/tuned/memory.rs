//! The memory that a stream's header asks for.

use super::context::high_order::HighOrder;
use super::context::ratings::Ratings;
use super::context::{match_flag, match_odds};
use super::predict::counter_table::BUCKET_BYTES;
use super::predict::first_mixer::FirstMixer;
use super::predict::mixer::Mixer;
use super::predict::second_mixer::SecondMixer;
use super::predict::tweedie;
use super::stream::header::Header;
use super::stream::recipe::{BEST_GROUPS, BEST_SETS, Preset, SECOND_TUNED_SETS, TUNED_GROUPS, TUNED_SETS};
use super::stream::run::Parts;
use super::stream::tree::Symbol;
use crate::codec::table::mapped_bytes;

/// Covers order 0, plain bytes' trees, and the rounding of each table to pages.
const SMALL_TABLE_BYTES: usize = 512 << 10;
/// Covers a vocabulary at its limits, with its listing and the index that reads it.
pub const VOCABULARY_BYTES: usize = 12 << 20;

/// An upper bound on the model's memory, which does not depend on the block's length.
pub fn model_bytes(header: &Header) -> u64 {
    if header.listing_len == 0 {
        return run_bytes(header);
    }
    // The listing's run is over before the block's starts.
    run_bytes(header).max(run_bytes(&header.of_listing())) + VOCABULARY_BYTES as u64
}

/// What the symbols and their ratings take.
pub fn history_bytes(parts: Parts) -> u64 {
    (mapped_bytes(parts.history_len() * size_of::<Symbol>()) + Ratings::memory_bytes(parts.history_len())) as u64
}

fn run_bytes(header: &Header) -> u64 {
    let matches =
        mapped_bytes(size_of::<u32>() << header.match_bits()) + match_flag::MEMORY_BYTES.max(match_odds::MEMORY_BYTES);
    let followers = HighOrder::memory_bytes(header.bucket_bits);
    (predictor_bytes(header.recipe().preset, header.bucket_bits) + matches + followers) as u64
}

/// What the counters, the mixer and the Tweedie layer take.
pub fn predictor_bytes(preset: Preset, bucket_bits: u32) -> usize {
    let (groups, mixer) = match preset {
        Preset::Tuned => (
            TUNED_GROUPS,
            mixer_bytes::<TUNED_GROUPS, TUNED_SETS, SECOND_TUNED_SETS>(),
        ),
        Preset::Best => (BEST_GROUPS, mixer_bytes::<BEST_GROUPS, BEST_SETS, BEST_SETS>()),
    };
    groups * mapped_bytes(BUCKET_BYTES << bucket_bits) + mixer + tweedie::MEMORY_BYTES + SMALL_TABLE_BYTES
}

/// In either edition.
fn mixer_bytes<const GROUPS: usize, const FIRST_SETS: usize, const SECOND_SETS: usize>() -> usize {
    FirstMixer::<GROUPS, FIRST_SETS>::MEMORY_BYTES.max(SecondMixer::<GROUPS, SECOND_SETS>::MEMORY_BYTES)
}
