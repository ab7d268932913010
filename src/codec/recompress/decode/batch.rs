//! Cuts a run of a mixed block's *segments*, its rebuilding instructions, into *batches*: shorter runs that different
//! threads can rebuild at the same time.

use super::rebuilder::Rebuilt;
use crate::codec::Result;
use crate::codec::recompress::segments::{ByKind, Measure, Segment, StreamKind};
use crate::codec::recompress::tasks::BATCHES;
use std::collections::VecDeque;
use std::sync::Mutex;

pub struct Batch<'a> {
    pub segments: &'a [Segment],
    /// Where the batch's bytes start in the block.
    pub start: usize,
    /// How much of each content stream the segments before the batch take.
    pub taken_before: ByKind<u64>,
    /// The same with the batch's own segments.
    pub taken_after: ByKind<u64>,
    /// How many of the segments that a `Repeat` may name end before the batch. They are numbered in that order.
    pub first_number: usize,
    pub work: u64,
    /// The batch's pictures, if they were decoded ahead.
    pub pixels: Mutex<VecDeque<Vec<u8>>>,
    /// The batch's bytes, from when they are rebuilt until they are appended to the output.
    pub rebuilt: Mutex<Option<Rebuilt<'a>>>,
}

impl Batch<'_> {
    pub fn taken(&self, kind: StreamKind) -> u64 {
        self.taken_after[kind] - self.taken_before[kind]
    }

    /// The batch's segments at any depth, in the order in which they end.
    pub fn all_segments(&self) -> impl Iterator<Item = &Segment> {
        self.segments.iter().flat_map(Segment::with_nested)
    }
}

/// The work of rebuilding a segment, and those inside it, from decoded streams.
fn work(segment: &Segment) -> usize {
    segment.with_nested().iter().map(|one| one.footprint().work).sum()
}

/// `measure` has the totals of the segments before `list`, and gets those of `list` added.
pub fn split<'a>(mut list: &'a [Segment], measure: &mut Measure) -> Result<Vec<Batch<'a>>> {
    let batch_work = list.iter().map(work).sum::<usize>() / BATCHES;
    let mut batches = Vec::new();
    while !list.is_empty() {
        let (start, taken_before, first_number) = (measure.position(), measure.taken.clone(), measure.numbered);
        let (mut count, mut spent) = (0, 0);
        while count < list.len() && spent <= batch_work {
            measure.add(&list[count])?;
            spent += work(&list[count]);
            count += 1;
        }
        let (segments, later) = list.split_at(count);
        batches.push(Batch {
            segments,
            start,
            taken_before,
            taken_after: measure.taken.clone(),
            first_number,
            work: spent as u64,
            pixels: Mutex::default(),
            rebuilt: Mutex::default(),
        });
        list = later;
    }
    Ok(batches)
}
