//! Turns a block's bytes, and the compressed streams found in them, into *segments*: the instructions by which the
//! decoder will rebuild them. What each segment needs is appended to the *content stream* of its kind, such as text. It
//! goes through the block in order, since the decoder takes those bytes in the same order.

use super::candidate::{Candidate, Candidates, Outcome};
use super::streams::Streams;
use crate::codec::Result;
use crate::codec::detect::split_by_content;
use crate::codec::recompress::formats::find_index;
use crate::codec::recompress::search::{ContentKind, Opened, Strip, identity};
use crate::codec::recompress::segments::{Segment, StreamKind};
use crate::codec::recompress::tasks::TaskContext;
use std::collections::HashMap;

/// Up to this many bytes between two compressed streams are taken for the headers of the file that holds them.
const MAX_HEADER_BYTES: usize = 1024;

/// A list of segments that is being built, and the bytes that it must yield.
pub struct List<'a> {
    bytes: &'a [u8],
    segments: Vec<Segment>,
    /// How many of the bytes the segments so far yield.
    position: usize,
    /// Where the latest index, such as a zip directory, ends. The next one may not refer to bytes before that.
    reach_start: usize,
    /// Whether compressed streams were found in the bytes.
    has_streams: bool,
}

impl<'a> List<'a> {
    pub fn new(bytes: &'a [u8], has_streams: bool) -> Self {
        Self {
            bytes,
            segments: Vec::new(),
            position: 0,
            reach_start: 0,
            has_streams,
        }
    }

    fn push(&mut self, segment: Segment) {
        self.position += segment.len();
        match (self.segments.last_mut(), segment) {
            (Some(Segment::Take(last)), Segment::Take(next)) if last.kind == next.kind => last.len += next.len,
            (_, segment) => self.segments.push(segment),
        }
    }
}

/// What the segments so far have left behind, at all depths.
#[derive(Default)]
pub struct Built {
    pub streams: Streams,
    /// How many segments have ended that a `Repeat` may name. It names them by this count.
    numbered: usize,
    /// For each stream that was opened, by its [`identity`]: the number and the length with which to repeat its
    /// segment.
    repeats: HashMap<blake3::Hash, (usize, usize)>,
}

/// Is given each picture, in the order of the pixel stream.
pub type AddPicture<'a> = &'a mut dyn FnMut(Strip) -> Result<()>;

pub struct SegmentBuilder<'a> {
    pub built: &'a mut Built,
    pub add_picture: AddPicture<'a>,
    pub context: TaskContext<'a>,
}

impl SegmentBuilder<'_> {
    /// Adds `streams` and the bytes between them. `next_start` is where the stream after them starts, or the list ends.
    pub fn add_streams(&mut self, list: &mut List<'_>, streams: Candidates<'_>, next_start: usize) -> Result<()> {
        let mut streams = streams.into_iter().peekable();
        while let Some(candidate) = streams.next() {
            let next_start = streams.peek().map_or(next_start, |next| next.found.range.start);
            self.add_stream(list, candidate, next_start)?;
        }
        Ok(())
    }

    /// Adds the bytes after the last stream, and returns the list's segments.
    pub fn end(&mut self, list: &mut List<'_>) -> Result<Vec<Segment>> {
        self.add_plain(list, list.bytes.len())?;
        Ok(std::mem::take(&mut list.segments))
    }

    /// Adds a stream and the bytes before it. If it cannot be opened, it is left to be added later with the bytes after
    /// it.
    fn add_stream(&mut self, list: &mut List<'_>, mut candidate: Candidate<'_>, next_start: usize) -> Result<()> {
        let found = candidate.found;
        let start = found.range.start;
        let hash = identity(&list.bytes[found.range.clone()]);
        if let Some(&(number, len)) = hash.and_then(|hash| self.built.repeats.get(&hash)) {
            self.add_plain(list, start)?;
            list.push(Segment::Repeat { number, len });
            return self.context.advance(found.estimate.work);
        }
        candidate.open(list.bytes, self.context)?;
        let Outcome::Opened(mut opened, inner) = candidate.outcome else {
            return Ok(());
        };
        let (before, rest) = list.bytes[list.position..next_start].split_at(start - list.position);
        let header = opened.transform.absorb_checksums(&opened.contents, before, rest);
        self.add_plain(list, start - header.len())?;
        if !header.is_empty() {
            self.add_take(list, StreamKind::Headers, &header)?;
        }
        let repeat = self.add_opened(list, *opened, inner)?;
        self.built.repeats.extend(hash.zip(repeat));
        Ok(())
    }

    /// Adds the segment of an opened stream with its inner list. Returns its number and its repeatable length, if any.
    fn add_opened(
        &mut self,
        list: &mut List<'_>,
        opened: Opened,
        streams: Candidates<'_>,
    ) -> Result<Option<(usize, usize)>> {
        let contents = &opened.contents;
        let footprint = opened.transform.footprint(contents.len());
        for (take, bytes) in footprint.takes.iter().zip(&opened.taken) {
            self.built.streams.append(take.kind, bytes)?;
        }
        let mut inner = List::new(contents, !streams.is_empty());
        match opened.kind {
            ContentKind::Unknown => {
                self.add_streams(&mut inner, streams, contents.len())?;
                self.add_plain(&mut inner, contents.len())?;
            }
            ContentKind::Known(kind) => self.add_take(&mut inner, kind, contents)?,
            ContentKind::Rows(strips) => self.add_rows(&mut inner, strips)?,
        }
        list.push(Segment::Transform(opened.transform, inner.segments));
        let repeat = footprint.repeatable_len.map(|len| (self.built.numbered, len));
        self.built.numbered += usize::from(repeat.is_some());
        Ok(repeat)
    }

    /// Adds the bytes up to `end`, among which no stream is opened.
    fn add_plain(&mut self, list: &mut List<'_>, end: usize) -> Result<()> {
        while let Some((start, index)) = find_index(&list.bytes[..end], list.position, &mut list.reach_start) {
            self.add_by_content(list, start)?;
            self.add_opened(list, index, Vec::new())?;
        }
        self.add_by_content(list, end)
    }

    /// Adds the bytes up to `end` to the content streams that the detector chooses for them.
    fn add_by_content(&mut self, list: &mut List<'_>, end: usize) -> Result<()> {
        let bytes = list.bytes;
        if list.has_streams && (1..=MAX_HEADER_BYTES).contains(&(end - list.position)) {
            return self.add_take(list, StreamKind::Headers, &bytes[list.position..end]);
        }
        for stretch in split_by_content(&bytes[list.position..end]) {
            let stretch_bytes = &bytes[list.position..][..stretch.len];
            self.add_take(list, StreamKind::of(stretch.content), stretch_bytes)?;
        }
        Ok(())
    }

    fn add_take(&mut self, list: &mut List<'_>, kind: StreamKind, bytes: &[u8]) -> Result<()> {
        list.push(Segment::Take(self.built.streams.append(kind, bytes)?));
        Ok(())
    }

    fn add_rows(&mut self, list: &mut List<'_>, strips: Vec<Strip>) -> Result<()> {
        for strip in strips {
            self.add_by_content(list, strip.range.start)?;
            self.built.streams.append(StreamKind::Filters, &strip.filters)?;
            self.built.streams.pixel_bytes += strip.pixels.len() as u64;
            list.push(Segment::Picture(strip.picture));
            (self.add_picture)(strip)?;
        }
        self.add_by_content(list, list.bytes.len())
    }
}
