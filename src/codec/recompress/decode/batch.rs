//! Cuts a block's own list into runs of segments that can be rebuilt side by side.

use super::rebuilder::Piece;
use crate::codec::CodecError;
use crate::codec::recompress::segments::{ByKind, StreamKind};
use crate::codec::recompress::segments::Measure;
use crate::codec::recompress::segments::{Segment, list_len};
use crate::codec::recompress::estimate::{JPEG_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK, deflate_effort};
use crate::codec::recompress::tasks::BATCHES;
use std::collections::VecDeque;
use std::sync::Mutex;

/// This many bytes are copied in the time that one is modelled.
const COPIED_BYTES_PER_EFFORT: usize = 256;

pub struct Batch<'a> {
    pub segments: &'a [Segment],
    /// Where its bytes start in the block.
    pub start: usize,
    /// How much of each stream lies before it, and how much before the next.
    pub taken_before: ByKind<u64>,
    pub taken_after: ByKind<u64>,
    /// How many numbered segments end before it.
    pub first_number: usize,
    pub work: u64,
    /// Its pictures, if they were decoded ahead.
    pub pixels: Mutex<VecDeque<Vec<u8>>>,
    /// Its bytes, from when they are rebuilt until they join the block.
    pub piece: Mutex<Option<Piece>>,
}

impl Batch<'_> {
    pub fn taken(&self, kind: StreamKind) -> u64 {
        self.taken_after[kind] - self.taken_before[kind]
    }

    /// Its segments at any depth, in the order in which they end.
    pub fn all_segments(&self) -> impl Iterator<Item = &Segment> {
        all_segments(self.segments)
    }
}

fn all_segments(list: &[Segment]) -> impl Iterator<Item = &Segment> {
    fn gather<'a>(list: &'a [Segment], all: &mut Vec<&'a Segment>) {
        for segment in list {
            match segment {
                Segment::Deflate(deflate) => gather(&deflate.inner, all),
                Segment::Chunks(chunks) => gather(&chunks.inner, all),
                Segment::Font(inner) => gather(inner, all),
                _ => {}
            }
            all.push(segment);
        }
    }
    let mut all = Vec::new();
    gather(list, &mut all);
    all.into_iter()
}

/// Of putting segments together from decoded streams.
fn work(list: &[Segment]) -> u64 {
    let effort_of = |segment: &Segment| match segment {
        Segment::Deflate(deflate) => {
            deflate_effort(deflate.compressed_len, list_len(&deflate.inner)) + work(&deflate.inner)
        }
        Segment::Chunks(chunks) => work(&chunks.inner),
        Segment::Font(inner) => work(inner),
        Segment::Jpeg(jpeg) => (JPEG_WORK_PER_BYTE * jpeg.body_len) as u64,
        Segment::Picture(picture) => (picture.pixel_bytes() / PIXEL_BYTES_PER_WORK / 8) as u64,
        _ => (segment.len() / COPIED_BYTES_PER_EFFORT) as u64,
    };
    list.iter().map(effort_of).sum()
}

pub fn split(mut list: &[Segment], block_len: usize) -> Result<Vec<Batch<'_>>, CodecError> {
    let batch_effort = work(list) / BATCHES;
    let mut batches = Vec::new();
    let mut measure = Measure::new(block_len);
    let mut numbered = 0;
    while !list.is_empty() {
        let (start, taken_before) = (measure.position(), measure.taken.clone());
        let (mut count, mut spent) = (0, 0);
        while count < list.len() && spent <= batch_effort {
            measure.add(&list[count])?;
            spent += work(&list[count..=count]);
            count += 1;
        }
        let (segments, later) = list.split_at(count);
        batches.push(Batch {
            segments,
            start,
            taken_before,
            taken_after: measure.taken.clone(),
            first_number: numbered,
            work: spent,
            pixels: Mutex::default(),
            piece: Mutex::default(),
        });
        numbered += all_segments(segments).filter(|segment| segment.is_numbered()).count();
        list = later;
    }
    Ok(batches)
}
