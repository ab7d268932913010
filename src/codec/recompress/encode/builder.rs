//! Turns bytes and the streams found in them into segments, and sorts what they hold by kind. It goes from front to back.

use super::opened::{Candidate, Candidates, Content, Opened, Outcome};
use super::proven::Proven;
use super::streams::Streams;
use super::zip_residue;
use crate::codec::CodecError;
use crate::codec::detect::split_by_content;
use crate::codec::recompress::find::{Strip, identity};
use crate::codec::recompress::segments::{MAX_PATCH_DISTANCE, PATCH_BYTES, Trailer, zip_checks};
use crate::codec::recompress::segments::StreamKind;
use crate::codec::recompress::segments::{Chunks, Deflate, Segment, ZipDirectory};
use crate::codec::recompress::segments::{LOCAL_CHECKS, LOCAL_SIGNATURE, LocalHeader};
use crate::codec::recompress::tasks::TaskContext;
use memchr::memmem;
use std::collections::HashMap;

/// Up to this much between two streams is a container's own.
const MAX_HEADER_BYTES: usize = 1024;
/// A description this short names a compressor's settings, and the same ones recur.
const MAX_MODELLED_DESCRIPTION_BYTES: usize = 12;

/// A list of segments in the making.
pub struct List<'a> {
    bytes: &'a [u8],
    segments: Vec<Segment>,
    /// How many of the bytes they yield.
    position: usize,
    /// Where the latest zip directory ends.
    directory_end: usize,
    /// Whether the bytes are a container, with streams in it.
    has_streams: bool,
}

impl<'a> List<'a> {
    pub fn new(bytes: &'a [u8], has_streams: bool) -> Self {
        Self {
            bytes,
            segments: Vec::new(),
            position: 0,
            directory_end: 0,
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

/// What has been sorted so far.
#[derive(Default)]
pub struct Sorted {
    pub streams: Streams,
    /// How many numbered segments have ended.
    numbered: usize,
    /// How to repeat the segment that was made for some found bytes.
    repeats: HashMap<blake3::Hash, Segment>,
}

pub type AddPicture<'a> = &'a mut dyn FnMut(Strip) -> Result<(), CodecError>;

pub struct SegmentBuilder<'a> {
    pub sorted: &'a mut Sorted,
    pub add_picture: AddPicture<'a>,
    pub context: TaskContext<'a>,
}

impl SegmentBuilder<'_> {
    /// Adds streams and the bytes before them. `next_start` is that of the stream after them, or the list's end.
    pub fn add_streams(
        &mut self,
        list: &mut List<'_>,
        streams: Candidates<'_>,
        next_start: usize,
    ) -> Result<(), CodecError> {
        let mut streams = streams.into_iter().peekable();
        while let Some(candidate) = streams.next() {
            let next_start = streams.peek().map_or(next_start, |next| next.found.range.start);
            self.add_stream(list, candidate, next_start)?;
        }
        Ok(())
    }

    /// Adds the bytes after the last stream.
    pub fn end(&mut self, list: &mut List<'_>) -> Result<Vec<Segment>, CodecError> {
        self.add_plain(list, list.bytes.len())?;
        Ok(std::mem::take(&mut list.segments))
    }

    fn list(&mut self, bytes: &[u8], streams: Candidates<'_>) -> Result<Vec<Segment>, CodecError> {
        let mut list = List::new(bytes, !streams.is_empty());
        self.add_streams(&mut list, streams, bytes.len())?;
        self.end(&mut list)
    }

    fn add_stream(
        &mut self,
        list: &mut List<'_>,
        mut candidate: Candidate<'_>,
        next_start: usize,
    ) -> Result<(), CodecError> {
        let found = candidate.found;
        let start = found.range.start;
        let hash = identity(&list.bytes[found.range.clone()]);
        if let Some(again) = hash.and_then(|hash| self.sorted.repeats.get(&hash)).cloned() {
            self.add_plain(list, start)?;
            list.push(again);
            return self.context.advance(found.estimate.work);
        }
        candidate.open(list.bytes, self.context)?;
        let Outcome::Opened(opened) = candidate.outcome else {
            return Ok(());
        };
        let segment = match *opened {
            Opened::Deflate(proven, content) => self.deflate(list, start, &proven, content, next_start)?,
            Opened::Chunks { frames, joined, inner } => {
                self.add_plain(list, start)?;
                let inner = self.list(&joined, inner)?;
                Segment::Chunks(Box::new(Chunks { frames, inner }))
            }
            Opened::Font(section) => {
                self.add_plain(list, start)?;
                Segment::Font(vec![Segment::Take(
                    self.sorted.streams.append(StreamKind::Binary, &section)?,
                )])
            }
            Opened::Jpeg(jpeg, parts) => {
                self.add_plain(list, start)?;
                self.sorted.streams.append(StreamKind::Headers, &parts.header)?;
                self.sorted.streams.append(StreamKind::Jpeg, &parts.body)?;
                Segment::Jpeg(jpeg)
            }
        };
        let again = Segment::Repeat {
            number: self.sorted.numbered,
            len: segment.repeatable_len(),
        };
        self.sorted.repeats.extend(hash.map(|hash| (hash, again)));
        self.sorted.numbered += 1;
        list.push(segment);
        Ok(())
    }

    /// Adds the bytes up to `end`, among which nothing is opened.
    fn add_plain(&mut self, list: &mut List<'_>, end: usize) -> Result<(), CodecError> {
        while let Some(run) = zip_residue::next_run(&list.bytes[..end], list.position, &mut list.directory_end) {
            self.add_sorted(list, run.range.start)?;
            list.push(Segment::ZipDirectory(ZipDirectory {
                len: run.range.len(),
                distance: run.distance,
                residual_len: self.sorted.streams.append(StreamKind::Headers, &run.residual)?.len,
            }));
        }
        self.add_sorted(list, end)
    }

    /// Adds the bytes up to `end` to the streams of their kinds.
    fn add_sorted(&mut self, list: &mut List<'_>, end: usize) -> Result<(), CodecError> {
        let bytes = list.bytes;
        if list.has_streams && (1..=MAX_HEADER_BYTES).contains(&(end - list.position)) {
            return self.add_take(list, StreamKind::Headers, &bytes[list.position..end]);
        }
        for stretch in split_by_content(&bytes[list.position..end]) {
            self.add_take(
                list,
                StreamKind::of(stretch.content),
                &bytes[list.position..][..stretch.len],
            )?;
        }
        Ok(())
    }

    fn add_take(&mut self, list: &mut List<'_>, kind: StreamKind, bytes: &[u8]) -> Result<(), CodecError> {
        list.push(Segment::Take(self.sorted.streams.append(kind, bytes)?));
        Ok(())
    }

    fn deflate(
        &mut self,
        list: &mut List<'_>,
        start: usize,
        proven: &Proven,
        content: Content<'_>,
        next_start: usize,
    ) -> Result<Segment, CodecError> {
        let plain = &proven.history[proven.window_len..];
        let len = proven.compressed_len;
        let patch_distance = self.add_zip_header(list, start, || zip_checks(plain, len))?;
        self.add_plain(list, start)?;
        let following = &list.bytes[start + len..next_start];
        let trailers = [Trailer::Zlib, Trailer::Gzip, Trailer::Zip].into_iter();
        let trailer = trailers
            .filter(|_| patch_distance.is_none())
            .find(|trailer| following.starts_with(&trailer.bytes(plain, len)));
        let kind = match proven.description.len() {
            ..=MAX_MODELLED_DESCRIPTION_BYTES => StreamKind::Headers,
            _ => StreamKind::Corrections,
        };
        let description = self.sorted.streams.append(kind, &proven.description)?;
        let inner = match content {
            Content::Streams(streams) => self.list(&proven.history, streams)?,
            Content::Rows(strips) => self.rows(&proven.history, strips)?,
        };
        Ok(Segment::Deflate(Box::new(Deflate {
            compressed_len: len,
            window_len: proven.window_len,
            trailer,
            patch_distance,
            description,
            inner,
        })))
    }

    /// If a zip header with these checks ends at `end`, adds all up to there without them and tells where they go.
    fn add_zip_header(
        &mut self,
        list: &mut List<'_>,
        end: usize,
        checks: impl FnOnce() -> [u8; PATCH_BYTES],
    ) -> Result<Option<usize>, CodecError> {
        let near = &list.bytes[list.position.max(end.saturating_sub(MAX_PATCH_DISTANCE))..end];
        let header = memmem::rfind(near, LOCAL_SIGNATURE).map(|start| &near[start..]);
        let header = header.filter(|header| LocalHeader::new(header).is_some_and(|local| local.len() == header.len()));
        let Some(header) = header.filter(|header| header[LOCAL_CHECKS..].starts_with(&checks())) else {
            return Ok(None);
        };
        self.add_plain(list, end - header.len())?;
        let mut blanked = header.to_vec();
        blanked[LOCAL_CHECKS..][..PATCH_BYTES].fill(0);
        self.add_take(list, StreamKind::Headers, &blanked)?;
        Ok(Some(header.len() - LOCAL_CHECKS))
    }

    fn rows(&mut self, history: &[u8], strips: Vec<Strip>) -> Result<Vec<Segment>, CodecError> {
        let mut list = List::new(history, false);
        for strip in strips {
            self.add_sorted(&mut list, strip.range.start)?;
            self.sorted.streams.append(StreamKind::Filters, &strip.filters)?;
            self.sorted.streams.pixel_bytes += strip.pixels.len() as u64;
            list.push(Segment::Picture(strip.picture));
            (self.add_picture)(strip)?;
        }
        self.add_sorted(&mut list, history.len())?;
        Ok(list.segments)
    }
}
