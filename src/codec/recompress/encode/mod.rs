//! The encoder. **Free to change:** any block that decodes to the input is as good as another.

mod frames;
mod opener;
mod streams;
mod zip_residue;

use super::decode::REBUILDING_BYTES;
use super::find::{Cost, Found};
use super::format::directory::{Directory, StreamKind};
use super::format::measure::Measure;
use super::format::segment::Segment;
use super::format::structure::{StructureReader, write_list};
use super::gauge::Gauge;
use crate::codec::detect::{content_type, split_by_content};
use crate::codec::tuned::{self, PictureEncoder, Preset};
use crate::codec::{CodecError, Watch};
use opener::Opener;

/// A block is not split for less than this fraction of it.
const MIN_SPLIT_FRACTION: usize = 64;

/// Codes `block`, in which `streams` were found. `None` if it is all of one kind, for which one stream will do, or if it
/// would pass the format's limits.
pub fn encode(block: &[u8], streams: &[Found], preset: Preset, watch: Watch) -> Result<Option<Vec<u8>>, CodecError> {
    if streams.is_empty() && is_uniform(block) {
        return Ok(None);
    }
    let cost = Cost::of_mixture(block.len(), streams);
    // Opening and proving a byte takes about a third of the time of modelling it.
    let gauge = Gauge::new(watch, block.len(), (cost.weight + cost.stream_bytes / 3) as u64);
    let mut opener = Opener::new(preset, cost.picture_bytes, gauge);
    let segments = opener.list(block, streams)?;
    let (mut sorted, mut gauge) = opener.finish();

    let mut structure = Vec::new();
    write_list(&segments, &mut structure);
    let measure = read_back(&structure, segments, block.len());
    let Some(measure) = measure.filter(|measure| sorted.are_used_up_by(measure)) else {
        return Ok(None);
    };
    sorted.append(StreamKind::Structure, &structure)?;
    Ok(Some(Directory::write(measure.workspace(), sorted.encode(&mut gauge)?)))
}

/// Whether the recipe that it would get as a plain block suits nearly all of it.
fn is_uniform(block: &[u8]) -> bool {
    let content = Some(content_type(block));
    let others = split_by_content(block)
        .into_iter()
        .filter(|stretch| stretch.content != content);
    others.map(|stretch| stretch.len).sum::<usize>() <= block.len() / MIN_SPLIT_FRACTION
}

/// Reads the structure as a decoder will.
fn read_back(structure: &[u8], segments: Vec<Segment>, block_len: usize) -> Option<Measure> {
    let mut measure = Measure::new(block_len);
    let mut reader = StructureReader::new(structure);
    for segment in segments {
        measure
            .add(&reader.next()?.ok().filter(|read| *read == segment)?)
            .ok()?;
    }
    (measure.position() == block_len).then_some(measure)
}

/// An upper bound on what [`encode()`] allocates for a block of this cost.
pub fn encode_memory(cost: Cost, preset: Preset) -> u64 {
    let pictures = match cost.picture_bytes {
        0 => 0,
        bytes => PictureEncoder::memory(preset, bytes),
    };
    let opening = match cost.workspace {
        0 => 0,
        workspace => workspace + REBUILDING_BYTES + pictures,
    };
    let coding = tuned::encode_memory(cost.stream_bytes, preset) + cost.picture_bytes as u64;
    cost.stream_bytes as u64 + opening.max(coding)
}
