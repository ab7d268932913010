//! A map of the compressed streams that an old block had *opened* (decompressed), read from its *segments*, the
//! instructions that rebuild it. A long stream was opened in *pieces*, with one segment for each.
//!
//! When files are deleted from a block, the rest is coded again. The headers by which its streams were first found may
//! be gone by then, or lie in another block, so the map says where to look for a stream, and of which format.

use super::budget::within_budget;
use super::finder::Finder;
use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::formats::{probe_again, read_structure};
use crate::codec::recompress::search::limits::Limits;
use crate::codec::recompress::search::{Found, RowCursor, Scanner};
use crate::codec::recompress::segments::{Directory, Picture, Segment, StreamKind};
use crate::codec::tuned::{self, PictureShape};
use crate::codec::{MAX_BLOCK_BYTES, Watch};
use std::ops::Range;

/// The number of passes in an interlaced PNG picture.
const MAX_PASSES: usize = 7;

pub struct StreamMap {
    /// Where each stream starts in the block, in rising order.
    starts: Vec<(usize, TracedStream)>,
    /// Every stream and piece that the block had opened. No others are opened, since the memory that is set aside for
    /// coding the block again is reckoned from these.
    opened: Vec<Range<usize>>,
    limits: Limits,
}

impl StreamMap {
    /// `None` if the block is damaged.
    pub fn read(directory: &Directory<'_>, block_len: usize, watch: Watch) -> Option<Self> {
        let entry = directory.entry(StreamKind::Structure)?;
        let len = entry.decoded_len as usize;
        let structure = tuned::decode(&directory.coded(entry), len, len, watch).ok()?;
        let mut tracer = Tracer::default();
        let mut starts = Vec::<(usize, TracedStream)>::new();
        let mut opened = Vec::new();
        let (mut position, mut latest_end) = (0usize, 0);
        for segment in read_structure(&structure) {
            let segment = segment.ok()?;
            let end = position.checked_add(segment.len()).filter(|&end| end <= block_len)?;
            if let Some(trace) = tracer.trace(&segment).filter(|_| end > position) {
                opened.push(position..end);
                if !trace.is_continuation {
                    starts.push((position, TracedStream::new(trace.tag)));
                    latest_end = position;
                }
                if let Some((_, stream)) = starts.last_mut().filter(|_| latest_end == position) {
                    stream.extend(trace);
                    latest_end = end;
                }
            }
            position = end;
        }
        Some(Self {
            starts,
            opened,
            limits: tracer.limits(),
        })
    }

    /// The map for what is `kept` of the block: ranges in rising order, each with its start in the new block.
    #[must_use]
    pub fn retain(mut self, kept: &[(Range<usize>, usize)]) -> Self {
        let moved = |position: usize| {
            let (range, new_start) = kept.get(kept.partition_point(|(range, _)| range.end <= position))?;
            Some(position.checked_sub(range.start)? + new_start)
        };
        self.starts
            .retain_mut(|(position, _)| moved(*position).map(|new| *position = new).is_some());
        self.opened
            .retain_mut(|range| moved(range.start).map(|new| *range = new..new + range.len()).is_some());
        self
    }

    /// The streams in the new block's `bytes` for which `budget` has room.
    pub fn find_again(self, bytes: &[u8], budget: Estimate) -> Vec<Found> {
        let starts = self.starts.iter().map(|(start, stream)| (*start, stream.scanner()));
        let ends = self.starts.iter().map(|&(position, _)| position).chain([bytes.len()]);
        let parts = [(0, Scanner::at_start())].into_iter().chain(starts).zip(ends);
        let streams = parts.flat_map(|((position, scanner), end)| {
            Finder::with_scanner(scanner, self.limits).streams(&bytes[..end], position)
        });
        within_budget(streams.filter(|found| self.was_opened(&found.range)), bytes, budget)
    }

    fn was_opened(&self, range: &Range<usize>) -> bool {
        let earlier = &self.opened[..self.opened.partition_point(|opened| opened.start < range.end)];
        earlier.last().is_some_and(|opened| opened.end > range.start)
    }
}

/// What one segment tells about the stream that it is, or is a piece of.
#[derive(Clone, Default)]
struct Trace {
    tag: u8,
    is_continuation: bool,
    plain_len: usize,
    /// The segment's pictures, each with where it ends in the plain bytes.
    pictures: Vec<(Picture, usize)>,
}

/// Goes through a block's segments in order. It keeps their traces by number, since a duplicate stream is stored as a
/// `Repeat` with only the number of the first.
#[derive(Default)]
struct Tracer {
    numbered: Vec<Trace>,
}

impl Tracer {
    /// `None` for a segment that is not an opened stream.
    fn trace(&mut self, segment: &Segment) -> Option<&Trace> {
        let (transform, inner) = match segment {
            Segment::Take(_) | Segment::Picture(_) => return None,
            Segment::Repeat { number, .. } => return self.numbered.get(*number),
            Segment::Transform(transform, inner) => (transform, inner),
        };
        // Inner segments are numbered too, and may be repeated outside their list.
        let last_inner = inner.iter().filter_map(|segment| self.trace(segment).cloned()).last();
        let footprint = segment.footprint();
        footprint.repeatable_len?;
        // A segment that is no piece itself, as PNG's chunks are not, stands for the stream inside it.
        let piece = footprint.window_len.map(|len| Trace::of_piece(inner, len));
        let mut trace = piece.or(last_inner).unwrap_or_default();
        trace.tag = transform.tag();
        self.numbered.push(trace);
        self.numbered.last()
    }

    /// Limits with which the search cuts pieces about as long as the old ones.
    fn limits(&self) -> Limits {
        let longest = self.numbered.iter().map(|trace| trace.plain_len).max();
        match longest {
            Some(len) if self.numbered.iter().any(|trace| trace.is_continuation) => Limits::for_pieces(len),
            _ => Limits::WIDEST,
        }
    }
}

impl Trace {
    /// For a piece whose inner list yields its *window* (the end of the piece before, which its matches copy from), and
    /// then its own decompressed bytes.
    fn of_piece(inner: &[Segment], window_len: usize) -> Self {
        // No piece of a valid block passes `MAX_BLOCK_BYTES`. Capping at that keeps the sums of a damaged block's
        // lengths from overflowing.
        let plain_len = |history_len: usize| history_len.saturating_sub(window_len).min(MAX_BLOCK_BYTES);
        let mut pictures = Vec::new();
        let mut end = 0usize;
        for segment in inner {
            end = end.saturating_add(segment.len());
            if let &Segment::Picture(picture) = segment
                && pictures.len() < MAX_PASSES
            {
                pictures.push((picture, plain_len(end)));
            }
        }
        Self {
            tag: 0,
            is_continuation: window_len > 0,
            plain_len: plain_len(end),
            pictures,
        }
    }
}

/// What the traces of a stream's pieces add up to.
#[derive(Default)]
struct TracedStream {
    tag: u8,
    plain_len: usize,
    /// The passes of the stream's picture, if it is one: up to seven if it is interlaced, and otherwise one.
    passes: Vec<PictureShape>,
    is_filtered: bool,
    /// How many of the plain bytes the passes cover.
    pictured_len: usize,
}

impl TracedStream {
    fn new(tag: u8) -> Self {
        Self { tag, ..Self::default() }
    }

    /// Adds the next piece. A row that two pieces share is in neither's pictures, so rows are counted from where each
    /// picture ends, and not from its height.
    fn extend(&mut self, piece: &Trace) {
        for &(picture, end) in &piece.pictures {
            let stride = picture.shape.row_bytes() + usize::from(picture.is_filtered);
            let rows = (self.plain_len + end - self.pictured_len) / stride;
            self.pictured_len += rows * stride;
            self.is_filtered = picture.is_filtered;
            let goes_on = picture.has_seed_row || !picture.is_filtered;
            let has_room = self.passes.len() < MAX_PASSES;
            match self.passes.last_mut() {
                Some(pass) if goes_on && pass.width == picture.shape.width => {
                    pass.height = pass.height.saturating_add(rows as u32);
                }
                _ if has_room => self.passes.push(PictureShape {
                    height: rows as u32,
                    ..picture.shape
                }),
                _ => {}
            }
        }
        self.plain_len += piece.plain_len;
    }

    /// A scanner that finds the stream at its very first byte.
    fn scanner(&self) -> Scanner {
        let rows = RowCursor::new(self.passes.iter().copied(), self.is_filtered);
        probe_again(self.tag, rows).map_or_else(Scanner::at_start, Scanner::expecting)
    }
}
