//! Encodes a mixed block. **Free to change:** any block that decodes to the input is as good as another.
//!
//! It *opens* (decompresses) the compressed streams that were found, and sorts all bytes by kind into *content
//! streams*, which it codes. It also writes the *segments*: the instructions that put the block's bytes together again.

mod batch;
mod builder;
mod candidate;
mod encoder;
mod plan;
mod streams;

pub use encoder::Models;

use super::estimate::{Estimate, REBUILDING_BYTES};
use super::search::Found;
use super::{repeats, tasks};
use crate::codec::detect::{content_type, split_by_content};
use crate::codec::tuned::{self, Preset};
use crate::codec::{Result, SpareCores, Watch};
use encoder::{MixedEncoder, picture_memory};

/// A block with nothing to open is split by kind only if more than one byte in this many is of another kind than the
/// rest.
const MIN_SPLIT_FRACTION: usize = 64;
/// A block is also coded with nothing opened, for comparison, if that promises to save one in this many of the mixed
/// block's bytes, plus [`MIN_SAVED_BYTES`].
const MIN_SAVED_FRACTION: usize = 32;
const MIN_SAVED_BYTES: usize = 1 << 10;
/// If fewer than one in this many of a block's bytes are outside repeats, coding it unopened is quick, and may shrink
/// those bytes to a quarter. So that is tried more readily.
const REPETITIVE_FRACTION: usize = 8;

/// Codes `block`, in which `streams` were found. `None` if a plain block, coded as it is by one model, is the better
/// choice: when all is of one kind, when a mixed block would pass the format's limits, or when the block is smaller
/// with nothing opened.
pub fn encode(
    block: &[u8],
    streams: &[Found],
    models: Models,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Option<Vec<u8>>> {
    if streams.is_empty() && is_uniform(block) {
        return Ok(None);
    }
    let estimate = Estimate::of_mixture(block.len(), streams);
    // Opening and verifying a byte takes about a third as long as modelling it.
    let work = (estimate.work + estimate.stream_bytes / 3) as u64;
    let batches = batch::split(streams, block.len());
    let encoder = MixedEncoder::new(block, !streams.is_empty(), models, estimate.picture_bytes);
    let plan = plan::plan(&batches, &encoder, estimate);
    tasks::run(plan, block.len(), work, cores, watch)?;
    watch(block.len())?;
    let Some(mixed) = encoder.into_block() else {
        return Ok(None);
    };
    // A mixed block that has not shrunk needs no comparison, since the caller drops it anyway.
    let is_smaller_closed = !streams.is_empty()
        && mixed.len() < block.len()
        && may_be_smaller_closed(block, mixed.len())
        && (models.encode)(content_type(block), block, models.preset, &mut |_| watch(block.len()))?.len() < mixed.len();
    Ok((!is_smaller_closed).then_some(mixed))
}

/// Whether the block is worth coding with nothing opened too. Opening can hide repeats, such as those between versions
/// of one JPEG file, or between the deflate blocks of a long list.
fn may_be_smaller_closed(block: &[u8], mixed_len: usize) -> bool {
    let mut closed_len = repeats::closed_len(block);
    if closed_len < block.len() / REPETITIVE_FRACTION {
        closed_len /= 4;
    }
    closed_len + mixed_len / MIN_SAVED_FRACTION + MIN_SAVED_BYTES < mixed_len
}

/// Whether nearly all of `block` is of the kind of content that it would be coded as in one stream.
fn is_uniform(block: &[u8]) -> bool {
    let content = Some(content_type(block));
    let stretches = split_by_content(block);
    let others = stretches.iter().filter(|stretch| stretch.content != content);
    others.map(|stretch| stretch.len).sum::<usize>() <= block.len() / MIN_SPLIT_FRACTION
}

/// An upper bound on what [`encode()`] allocates for a block with this estimate, besides what helpers borrow.
pub fn encode_memory(estimate: Estimate, preset: Preset) -> u64 {
    let opening = match estimate.workspace {
        0 => 0,
        workspace => workspace + REBUILDING_BYTES + picture_memory(estimate, preset),
    };
    let coding = tuned::encode_memory(estimate.stream_bytes, preset) + estimate.picture_bytes as u64;
    estimate.stream_bytes as u64 + opening.max(coding)
}
