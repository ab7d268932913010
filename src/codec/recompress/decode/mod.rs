//! The decoder: reads the segments, decodes as much of each stream as they take, and rebuilds them.

mod assembler;
mod batch;
mod pictures;
mod plan;
mod rebuilder;

use super::format::checks::MAX_PATCH_DISTANCE;
use super::format::directory::{Directory, Entry, StreamKind};
use super::format::measure::Measure;
use super::format::segment::Segment;
use super::format::structure::StructureReader;
use super::gauge::{Gauge, JPEG_WORK_PER_BYTE, PICTURE_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK, scaled};
use super::tasks;
use crate::codec::CodecError::{self, Cancelled, Corrupt, OutOfMemory};
use crate::codec::tuned::{self, PictureDecoder};
use crate::codec::{SpareCores, Watch};
use assembler::Assembler;
use std::cmp::Reverse;
use std::ops::Range;

/// What the segments take in memory for each byte of the structure stream.
const SEGMENT_BYTES_PER_BYTE: u64 = 48;
/// The deflate predictor's chains and plans, or Lepton's model.
pub(super) const REBUILDING_BYTES: u64 = 8 << 20;
/// Zeros after a damaged stream, beyond one for each byte wanted, so that its decoder does not run dry.
const SALVAGE_PADDING_BYTES: usize = 1 << 10;

/// What becomes of a part that cannot be rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strictness {
    /// It fails the block.
    Strict,
    /// Zeros stand for it, so that the files around it may still pass their CRCs.
    Salvage,
}

impl Strictness {
    /// `None` for a failure that is passed over.
    fn judge<T>(self, outcome: Result<T, CodecError>) -> Result<Option<T>, CodecError> {
        match outcome {
            Err(error) if self == Self::Salvage && !matches!(error, Cancelled | OutOfMemory(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

/// The work of decoding `len` bytes of a stream.
fn work(entry: &Entry<'_>, len: u64) -> u64 {
    match entry.kind {
        StreamKind::Corrections | StreamKind::Noise => len / 64,
        StreamKind::Jpeg => len * JPEG_WORK_PER_BYTE as u64,
        StreamKind::Pixels => {
            let coded_len = scaled(entry.coded_len as u64, len, entry.decoded_len);
            len / PIXEL_BYTES_PER_WORK as u64 + 2 * PICTURE_WORK_PER_BYTE as u64 * coded_len
        }
        _ => len,
    }
}

/// How many bytes of text take as long to decode as this block, from its first bytes.
pub fn decode_effort(head: &[u8]) -> Result<u64, CodecError> {
    let entries = Directory::read(head)?.entries;
    Ok(entries.iter().map(|entry| work(entry, entry.decoded_len)).sum())
}

/// An upper bound on what [`decode()`] allocates besides what it takes from its cores, from the block's first bytes.
pub fn decode_memory(head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    let directory = Directory::read(head)?;
    let mut held = SEGMENT_BYTES_PER_BYTE * directory.decoded_len(StreamKind::Structure);
    let mut decoding = 0;
    for entry in byte_streams(&directory) {
        decoding = decoding.max(held + stream_memory(entry)?);
        held += entry.decoded_len;
    }
    let pictures = directory.entry(StreamKind::Pixels).map_or(Ok(0), stream_memory)?;
    let rebuilding = directory.memory_for(directory.workspace) + decoded_len as u64 + REBUILDING_BYTES + pictures;
    Ok(decoding.max(held + rebuilding))
}

/// In the order of decoding: the longest first, so that a helper who comes late finds the short ones left.
fn byte_streams<'a>(directory: &'a Directory<'a>) -> Vec<&'a Entry<'a>> {
    let mut entries = Vec::from_iter(
        directory
            .entries
            .iter()
            .filter(|entry| entry.kind != StreamKind::Pixels),
    );
    entries.sort_by_key(|entry| (entry.kind != StreamKind::Structure, Reverse(entry.decoded_len)));
    entries
}

fn stream_memory(entry: &Entry<'_>) -> Result<u64, CodecError> {
    let decoder = match entry.kind {
        StreamKind::Pixels => PictureDecoder::memory(entry.head)?,
        _ => tuned::decode_memory(entry.head, entry.decoded_len as usize)?,
    };
    Ok(decoder + entry.coded_len as u64)
}

/// What salvaging a block may take besides [`decode_memory`]: the zeros after a damaged stream.
pub fn salvage_memory(head: &[u8]) -> Result<u64, CodecError> {
    let directory = Directory::read(head)?;
    let lengths = byte_streams(&directory).into_iter().map(|entry| entry.decoded_len);
    Ok(lengths.max().unwrap_or(0))
}

/// The front of a block that may be damaged.
pub struct Salvaged {
    pub plain: Vec<u8>,
    /// Where the decoder has put a CRC-32 right after the bytes that it computed it from. The CRC-32 of a file around
    /// such a range holds whether those bytes are right or not.
    pub self_checked: Vec<Range<usize>>,
}

/// Returns the first `wanted` of the `decoded_len` bytes in `block`.
pub fn decode(
    block: &[u8],
    decoded_len: usize,
    wanted: usize,
    strictness: Strictness,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    Ok(decode_front(block, decoded_len, wanted, strictness, cores, watch)?.plain)
}

/// Like [`decode()`] with [`Strictness::Salvage`], and tells which bytes a CRC-32 cannot vouch for.
pub fn salvage(
    block: &[u8],
    decoded_len: usize,
    wanted: usize,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Salvaged, CodecError> {
    decode_front(block, decoded_len, wanted, Strictness::Salvage, cores, watch)
}

fn decode_front(
    block: &[u8],
    decoded_len: usize,
    wanted: usize,
    strictness: Strictness,
    cores: &dyn SpareCores,
    watch: Watch,
) -> Result<Salvaged, CodecError> {
    let directory = Directory::read(block)?;
    if strictness == Strictness::Strict && !directory.fits_block() {
        return Err(Corrupt("the streams do not fill their block"));
    }
    let (segments, measure) = read_front(&directory, decoded_len, wanted, strictness, watch)?;
    let used = directory
        .entries
        .iter()
        .filter(|entry| entry.kind != StreamKind::Structure);
    let gauge = Gauge::new(wanted, used.map(|entry| work(entry, measure.taken[entry.kind])).sum());
    let pixels = directory
        .entry(StreamKind::Pixels)
        .filter(|entry| measure.taken[entry.kind] > 0);
    let coded_pixels = pixels.map(|entry| directory.coded(entry));
    let batches = batch::split(&segments, decoded_len)?;
    let assembler = Assembler::new(&measure, pixels.zip(coded_pixels.as_deref()), strictness);
    tasks::run(
        plan::plan(&directory, &measure, &batches, &assembler)?,
        &gauge,
        cores,
        watch,
    )?;
    let mut front = assembler.into_output();
    front.plain.truncate(wanted);
    Ok(front)
}

/// The segments that decide the first `wanted` bytes. A later one may still patch an earlier one's.
fn read_front(
    directory: &Directory<'_>,
    decoded_len: usize,
    wanted: usize,
    strictness: Strictness,
    watch: Watch,
) -> Result<(Vec<Segment>, Measure), CodecError> {
    let entry = directory
        .entry(StreamKind::Structure)
        .ok_or(Corrupt("the block has no structure"))?;
    let structure = decode_stream(directory, entry, entry.decoded_len as usize, strictness, &mut |_| watch(0))?;
    let needed = wanted + MAX_PATCH_DISTANCE;
    let mut measure = Measure::new(decoded_len);
    let mut segments = Vec::new();
    for segment in StructureReader::new(&structure) {
        let mut segment = segment?;
        if let Segment::Take(take) = &mut segment {
            take.len = take.len.min(needed - measure.position());
        }
        measure.add(&segment)?;
        segments.push(segment);
        if measure.position() >= needed {
            break;
        }
    }
    let overdraws = |&kind| measure.taken[kind] > directory.decoded_len(kind);
    if measure.position() < wanted || StreamKind::ALL.iter().any(overdraws) {
        return Err(Corrupt("the segments do not fit their block's streams"));
    }
    if measure.workspace() > directory.workspace {
        return Err(Corrupt("the segments need more room than their block says"));
    }
    Ok((segments, measure))
}

/// The first `wanted` bytes of a stream. When salvaging, one that fails is tried again with zeros after it.
fn decode_stream(
    directory: &Directory<'_>,
    entry: &Entry<'_>,
    wanted: usize,
    strictness: Strictness,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    if wanted == 0 {
        return Ok(Vec::new());
    }
    let mut coded = directory.coded(entry);
    if let Some(plain) = strictness.judge(tuned::decode(&coded, entry.decoded_len as usize, wanted, watch))? {
        return Ok(plain);
    }
    coded.resize(coded.len() + wanted + SALVAGE_PADDING_BYTES, 0);
    tuned::decode(&coded, entry.decoded_len as usize, wanted, watch)
}
