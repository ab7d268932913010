//! Checks segments against the format's limits, and adds up what they take, before anything is allocated for them.

use super::checks::PATCH_BYTES;
use super::chunks::Frame;
use super::directory::{ByKind, StreamKind};
use super::segment::{Deflate, Jpeg, Segment, list_len};
use crate::codec::CodecError::{self, Corrupt};
use crate::codec::MAX_BLOCK_BYTES;
use std::collections::BTreeSet;

/// What lies inside a block's segments comes to at most this many times the block, and [`INNER_ALLOWANCE`] more.
const MAX_INNER_RATIO: u64 = 2048;
const INNER_ALLOWANCE: u64 = 2 << 20;
const COEFFICIENTS_PER_BLOCK: u64 = 64;

/// A deflate piece holds its plain bytes and its matches.
pub fn deflate_workspace(history_len: usize) -> u64 {
    4 * history_len as u64
}

/// Lepton holds two bytes for each coefficient, and several forms of the file.
pub fn jpeg_workspace(jpeg: Jpeg) -> u64 {
    coefficient_bytes(jpeg.blocks) + 4 * (jpeg.len + jpeg.header_len + jpeg.body_len) as u64
}

pub fn coefficient_bytes(jpeg_blocks: usize) -> u64 {
    2 * COEFFICIENTS_PER_BLOCK * jpeg_blocks as u64
}

/// How far a list has come.
#[derive(Clone, Copy, Default)]
struct Place {
    position: usize,
    /// Where its latest zip directory ends.
    directory_end: usize,
}

pub struct Measure {
    block_len: usize,
    place: Place,
    /// How many bytes the segments use of each stream.
    pub taken: ByKind<u64>,
    /// The numbers of the segments that are repeated.
    pub repeated: BTreeSet<usize>,
    repeated_bytes: u64,
    inner_bytes: u64,
    most_held: u64,
}

impl Measure {
    pub fn new(block_len: usize) -> Self {
        Self {
            block_len,
            place: Place::default(),
            taken: ByKind::default(),
            repeated: BTreeSet::new(),
            repeated_bytes: 0,
            inner_bytes: 0,
            most_held: 0,
        }
    }

    /// How many of the block's bytes the segments so far yield.
    pub fn position(&self) -> usize {
        self.place.position
    }

    pub fn workspace(&self) -> u64 {
        self.most_held + self.repeated_bytes
    }

    /// Adds the next segment of the block's own list.
    pub fn add(&mut self, segment: &Segment) -> Result<(), CodecError> {
        let mut place = self.place;
        self.most_held = self.segment(segment, &mut place)?.max(self.most_held);
        self.place = place;
        if place.position > self.block_len {
            return Err(Corrupt("the segments are longer than their block"));
        }
        Ok(())
    }

    /// Returns what the segment holds while it is rebuilt.
    fn segment(&mut self, segment: &Segment, place: &mut Place) -> Result<u64, CodecError> {
        let start = place.position;
        place.position = start.saturating_add(segment.len());
        if place.position > MAX_BLOCK_BYTES {
            return Err(Corrupt("a list of segments is too long"));
        }
        match segment {
            Segment::Take(take) => self.taken[take.kind] += take.len as u64,
            Segment::Deflate(deflate) => return self.deflate(deflate, start - place.directory_end),
            Segment::Chunks(chunks) => {
                let data_len: usize = chunks.frames.iter().map(Frame::data_len).sum();
                if list_len(&chunks.inner) != data_len {
                    return Err(Corrupt("the chunks do not fit their data"));
                }
                return Ok(self.inner_list(&chunks.inner)? + data_len as u64);
            }
            Segment::Font(inner) => return Ok(self.inner_list(inner)? + (place.position - start) as u64),
            Segment::Picture(picture) => {
                self.taken[StreamKind::Filters] += (picture.rows() * usize::from(picture.is_filtered)) as u64;
                self.taken[StreamKind::Pixels] += picture.pixel_bytes() as u64;
                self.count_inner(u64::from(picture.has_seed_row) * picture.shape.row_bytes() as u64)?;
                return Ok(picture.pixel_bytes() as u64);
            }
            Segment::Jpeg(jpeg) => {
                self.taken[StreamKind::Headers] += jpeg.header_len as u64;
                self.taken[StreamKind::Jpeg] += jpeg.body_len as u64;
                self.count_inner(COEFFICIENTS_PER_BLOCK * jpeg.blocks as u64)?;
                return Ok(jpeg_workspace(*jpeg));
            }
            Segment::ZipDirectory(zip) => {
                if zip.distance > start - place.directory_end {
                    return Err(Corrupt("a zip directory reaches back too far"));
                }
                place.directory_end = place.position;
                self.taken[StreamKind::Headers] += zip.residue_len as u64;
                return Ok(zip.len as u64);
            }
            &Segment::Again { number, len } => {
                if self.repeated.insert(number) {
                    self.repeated_bytes += len as u64;
                }
            }
        }
        Ok(0)
    }

    /// `reach` is how far back a patch may lie.
    fn deflate(&mut self, deflate: &Deflate, reach: usize) -> Result<u64, CodecError> {
        let history_len = list_len(&deflate.inner);
        let is_misplaced = |distance| !(PATCH_BYTES..=reach).contains(&distance);
        if deflate.window_len > history_len || deflate.patch_distance.is_some_and(is_misplaced) {
            return Err(Corrupt("a deflate segment's window or patch is out of range"));
        }
        self.taken[deflate.description.kind] += deflate.description.len as u64;
        Ok(self.inner_list(&deflate.inner)? + deflate_workspace(history_len))
    }

    fn inner_list(&mut self, list: &[Segment]) -> Result<u64, CodecError> {
        let mut place = Place::default();
        let mut most_held = 0;
        for segment in list {
            most_held = self.segment(segment, &mut place)?.max(most_held);
        }
        self.count_inner(place.position as u64)?;
        Ok(most_held)
    }

    fn count_inner(&mut self, bytes: u64) -> Result<(), CodecError> {
        self.inner_bytes += bytes;
        if self.inner_bytes > MAX_INNER_RATIO * self.block_len as u64 + INNER_ALLOWANCE {
            return Err(Corrupt("the segments hold too much for the length of their block"));
        }
        Ok(())
    }
}
