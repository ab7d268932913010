//! The decoder: reads the segments, decodes as much of each stream as they take, and rebuilds them in order.

use super::deflate;
use super::format::checks::{MAX_PATCH_DISTANCE, PATCH_BYTES, zip_checks};
use super::format::directory::{ByKind, Directory, Entry, StreamKind};
use super::format::measure::Measure;
use super::format::segment::{Deflate, Picture, Segment, Take, list_len};
use super::format::structure::StructureReader;
use super::format::{chunks, filters, font, jpeg, zip_directory};
use super::gauge::{Gauge, JPEG_EFFORT, PICTURE_EFFORT, PIXEL_BYTES_PER_EFFORT, scaled};
use crate::codec::CodecError::{self, Cancelled, Corrupt, OutOfMemory};
use crate::codec::tuned::{self, PictureDecoder};
use crate::codec::{Watch, reserve};
use std::collections::{BTreeMap, BTreeSet};

/// What the segments take in memory for each byte of the structure stream.
const SEGMENT_BYTES_PER_BYTE: u64 = 48;
/// The deflate predictor's chains and plans, or Lepton's model.
pub(super) const REBUILDING_BYTES: u64 = 8 << 20;
/// Zeros after a damaged stream, beyond one for each byte wanted, so that its decoder does not run dry.
const SALVAGE_PADDING_BYTES: usize = 1 << 10;

/// What becomes of a part that cannot be rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Care {
    /// It fails the block.
    Strict,
    /// Zeros stand for it, so that the files around it may still pass their CRCs.
    Salvage,
}

impl Care {
    /// `None` for a failure that is passed over.
    fn judge<T>(self, outcome: Result<T, CodecError>) -> Result<Option<T>, CodecError> {
        match outcome {
            Err(error) if self == Self::Salvage && !matches!(error, Cancelled | OutOfMemory(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }
}

/// The effort of decoding `len` bytes of a stream.
fn effort(entry: &Entry<'_>, len: u64) -> u64 {
    match entry.kind {
        StreamKind::Corrections | StreamKind::Noise => len / 64,
        StreamKind::Jpeg => len * JPEG_EFFORT as u64,
        StreamKind::Pixels => {
            let coded_len = scaled(entry.coded_len as u64, len, entry.decoded_len);
            len / PIXEL_BYTES_PER_EFFORT as u64 + 2 * PICTURE_EFFORT as u64 * coded_len
        }
        _ => len,
    }
}

/// How many bytes of text take as long to decode as this block, from its first bytes.
pub fn decode_effort(head: &[u8]) -> Result<u64, CodecError> {
    let entries = Directory::read(head)?.entries;
    Ok(entries.iter().map(|entry| effort(entry, entry.decoded_len)).sum())
}

/// An upper bound on what [`decode()`] allocates, from the block's first bytes.
pub fn decode_memory(head: &[u8], decoded_len: usize) -> Result<u64, CodecError> {
    let directory = Directory::read(head)?;
    let mut held = SEGMENT_BYTES_PER_BYTE * directory.decoded_len(StreamKind::Structure);
    let mut rebuilding = directory.workspace + decoded_len as u64 + REBUILDING_BYTES;
    let mut decoding = 0;
    for entry in &directory.entries {
        if entry.kind == StreamKind::Pixels {
            rebuilding += PictureDecoder::memory(entry.head)? + entry.coded_len as u64;
        } else {
            let own = tuned::decode_memory(entry.head, entry.decoded_len as usize)? + entry.coded_len as u64;
            decoding = decoding.max(held + own);
            held += entry.decoded_len;
        }
    }
    Ok(decoding.max(held + rebuilding))
}

/// Returns the first `wanted` of the `decoded_len` bytes in `block`.
pub fn decode(
    block: &[u8],
    decoded_len: usize,
    wanted: usize,
    care: Care,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    let directory = Directory::read(block)?;
    if care == Care::Strict && !directory.fits_block() {
        return Err(Corrupt("the streams do not fill their block"));
    }
    let (segments, measure) = read_front(&directory, decoded_len, wanted, care, watch)?;
    let used = |entry: &&Entry<'_>| entry.kind != StreamKind::Structure;
    let efforts = directory
        .entries
        .iter()
        .filter(used)
        .map(|entry| effort(entry, measure.taken[entry.kind]));
    let mut gauge = Gauge::new(watch, wanted, efforts.sum());

    let mut streams = ByKind::<Vec<u8>>::default();
    for entry in directory
        .entries
        .iter()
        .filter(used)
        .filter(|entry| entry.kind != StreamKind::Pixels)
    {
        let len = measure.taken[entry.kind];
        // The time of a JPEG is spent when it is rebuilt.
        let effort = if entry.kind == StreamKind::Jpeg {
            0
        } else {
            effort(entry, len)
        };
        let len = len as usize;
        streams[entry.kind] = gauge.run(effort, len, |watch| decode_stream(&directory, entry, len, care, watch))?;
    }
    let pixels = directory
        .entry(StreamKind::Pixels)
        .filter(|entry| measure.taken[entry.kind] > 0);
    let coded_pixels = pixels.map(|entry| directory.coded(entry));
    let mut rebuilder = Rebuilder {
        streams: &streams,
        positions: ByKind::default(),
        pictures: coded_pixels
            .as_deref()
            .map(PictureDecoder::new)
            .transpose()?
            .zip(pixels),
        repeated: &measure.repeated,
        kept: BTreeMap::new(),
        numbered: 0,
        care,
        gauge,
    };
    let mut plain = rebuilder.list(&segments)?;
    plain.truncate(wanted);
    Ok(plain)
}

/// The segments that decide the first `wanted` bytes. A later one may still patch an earlier one's.
fn read_front(
    directory: &Directory<'_>,
    decoded_len: usize,
    wanted: usize,
    care: Care,
    watch: Watch,
) -> Result<(Vec<Segment>, Measure), CodecError> {
    let entry = directory
        .entry(StreamKind::Structure)
        .ok_or(Corrupt("the block has no structure"))?;
    let structure = decode_stream(directory, entry, entry.decoded_len as usize, care, &mut |_| watch(0))?;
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

fn decode_stream(
    directory: &Directory<'_>,
    entry: &Entry<'_>,
    wanted: usize,
    care: Care,
    watch: Watch,
) -> Result<Vec<u8>, CodecError> {
    if wanted == 0 {
        return Ok(Vec::new());
    }
    let mut coded = directory.coded(entry);
    if let Some(plain) = care.judge(tuned::decode(&coded, entry.decoded_len as usize, wanted, watch))? {
        return Ok(plain);
    }
    coded.resize(coded.len() + wanted + SALVAGE_PADDING_BYTES, 0);
    tuned::decode(&coded, entry.decoded_len as usize, wanted, watch)
}

/// Relies on [`Measure`] for every length and distance.
struct Rebuilder<'a> {
    streams: &'a ByKind<Vec<u8>>,
    positions: ByKind<usize>,
    /// `None` once a picture is lost.
    pictures: Option<(PictureDecoder<'a>, &'a Entry<'a>)>,
    repeated: &'a BTreeSet<usize>,
    kept: BTreeMap<usize, Vec<u8>>,
    numbered: usize,
    care: Care,
    gauge: Gauge<'a>,
}

impl<'a> Rebuilder<'a> {
    fn take(&mut self, kind: StreamKind, len: usize) -> &'a [u8] {
        self.positions[kind] += len;
        &self.streams[kind][self.positions[kind] - len..][..len]
    }

    fn list(&mut self, list: &[Segment]) -> Result<Vec<u8>, CodecError> {
        let mut out = reserve(list_len(list))?;
        for segment in list {
            let start = out.len();
            self.segment(segment, &mut out)?;
            // What was passed over still takes its place.
            out.resize(start + segment.len(), 0);
            if segment.is_numbered() {
                if self.repeated.contains(&self.numbered) {
                    self.kept
                        .insert(self.numbered, out[start..][..segment.repeatable_len()].to_vec());
                }
                self.numbered += 1;
            }
        }
        Ok(out)
    }

    fn segment(&mut self, segment: &Segment, out: &mut Vec<u8>) -> Result<(), CodecError> {
        match segment {
            &Segment::Take(Take { kind, len }) => out.extend_from_slice(self.take(kind, len)),
            Segment::Deflate(deflate) => self.deflate(deflate, out)?,
            Segment::Chunks(chunks) => chunks::put_frames(&chunks.frames, &self.list(&chunks.inner)?, out),
            &Segment::Picture(picture) => self.picture(picture, out)?,
            &Segment::Jpeg(jpeg) => {
                let header = self.take(StreamKind::Headers, jpeg.header_len);
                let body = self.take(StreamKind::Jpeg, jpeg.body_len);
                out.extend(self.care.judge(jpeg::rebuild(jpeg, header, body))?.unwrap_or_default());
                self.gauge.advance(JPEG_EFFORT * body.len())?;
            }
            Segment::ZipDirectory(zip) => {
                let residue = self.take(StreamKind::Headers, zip.residue_len);
                let records = zip_directory::rebuild(&out[out.len() - zip.distance..], residue, zip.len);
                out.extend(self.care.judge(records)?.unwrap_or_default());
            }
            Segment::Font(inner) => {
                let mut section = self.list(inner)?;
                font::scramble(&mut section);
                out.extend(section);
            }
            Segment::Again { number, .. } => out.extend_from_slice(&self.kept[number]),
        }
        Ok(())
    }

    fn deflate(&mut self, segment: &Deflate, out: &mut Vec<u8>) -> Result<(), CodecError> {
        let description = self.take(segment.description.kind, segment.description.len);
        let history = self.list(&segment.inner)?;
        let plain = &history[segment.window_len..];
        let len = segment.compressed_len;
        if let Some(distance) = segment.patch_distance {
            let patch_start = out.len() - distance;
            out[patch_start..][..PATCH_BYTES].copy_from_slice(&zip_checks(plain, len));
        }
        let rebuilt = self
            .care
            .judge(deflate::rebuild(description, &history, segment.window_len, len, out))?;
        if let (Some(()), Some(trailer)) = (rebuilt, segment.trailer) {
            out.extend(trailer.bytes(plain, len));
        }
        self.gauge.advance(0)
    }

    fn picture(&mut self, picture: Picture, out: &mut Vec<u8>) -> Result<(), CodecError> {
        let filters = self.take(StreamKind::Filters, picture.rows() * usize::from(picture.is_filtered));
        let Some((decoder, entry)) = &mut self.pictures else {
            return Ok(());
        };
        let len = picture.pixel_bytes();
        let decoded = self.gauge.run(effort(entry, len as u64), len, |watch| {
            decoder.next(picture.shape, watch)
        });
        match self.care.judge(decoded)? {
            Some(pixels) => filters::put_rows(picture, &pixels, filters, out),
            None => self.pictures = None,
        }
        Ok(())
    }
}
