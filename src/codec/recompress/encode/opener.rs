//! Turns bytes and the streams found in them into segments. Each stream is first rebuilt by the decoder's own code and
//! compared; on any difference it stays as it is.

use super::frames::frames_of;
use super::streams::Streams;
use super::zip_residue;
use crate::codec::CodecError;
use crate::codec::detect::split_by_content;
use crate::codec::recompress::deflate;
use crate::codec::recompress::find::{DeflatePiece, Form, Found, Inside, RowCursor};
use crate::codec::recompress::format::checks::{MAX_PATCH_DISTANCE, PATCH_BYTES, Trailer, zip_checks};
use crate::codec::recompress::format::directory::StreamKind;
use crate::codec::recompress::format::segment::{Chunks, Deflate, Jpeg, Segment, ZipDirectory};
use crate::codec::recompress::format::zip_directory::{LOCAL_CHECKS, LOCAL_SIGNATURE, LocalHeader};
use crate::codec::recompress::format::{chunks, filters, font, jpeg};
use crate::codec::recompress::gauge::{Gauge, PICTURE_EFFORT, PIXEL_BYTES_PER_EFFORT};
use crate::codec::tuned::Preset;
use memchr::memmem;
use std::collections::HashMap;
use std::ops::Range;

/// Up to this much between two streams is a container's own.
const MAX_HEADER_BYTES: usize = 1024;
/// A description this short names a compressor's settings, and the same ones recur.
const MAX_MODELLED_DESCRIPTION_BYTES: usize = 12;
/// The models code a shorter repeat about as well, and keep its checks predicted.
const MIN_REPEATED_BYTES: usize = 256;
/// Deflate gains nothing on so few bytes, whatever they are.
const MAX_UNJUDGED_BYTES: usize = 256;
/// Data that deflate shrinks by less than this fraction is modelled as well where it lies.
const MIN_GAIN_FRACTION: usize = 64;

/// A list of segments in the making.
struct List<'a> {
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
    fn new(bytes: &'a [u8], has_streams: bool) -> Self {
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

/// A deflate piece that has come back from its description.
struct Proven {
    history: Vec<u8>,
    description: Vec<u8>,
    compressed_len: usize,
}

pub struct Opener<'a> {
    streams: Streams,
    gauge: Gauge<'a>,
    numbered: usize,
    /// How to repeat the segment that was made for some found bytes.
    repeats: HashMap<blake3::Hash, Segment>,
}

impl<'a> Opener<'a> {
    pub fn new(preset: Preset, picture_bytes: usize, gauge: Gauge<'a>) -> Self {
        Self {
            streams: Streams::new(preset, picture_bytes),
            gauge,
            numbered: 0,
            repeats: HashMap::new(),
        }
    }

    pub fn finish(self) -> (Streams, Gauge<'a>) {
        (self.streams, self.gauge)
    }

    pub fn list(&mut self, bytes: &[u8], streams: &[Found]) -> Result<Vec<Segment>, CodecError> {
        let mut list = List::new(bytes, !streams.is_empty());
        for (index, found) in streams.iter().enumerate() {
            let next_start = streams.get(index + 1).map_or(bytes.len(), |next| next.range.start);
            self.add_found(&mut list, found, next_start)?;
        }
        self.add_plain(&mut list, bytes.len())?;
        Ok(list.segments)
    }

    fn add_found(&mut self, list: &mut List<'_>, found: &Found, next_start: usize) -> Result<(), CodecError> {
        let body = &list.bytes[found.range.clone()];
        let hash = (body.len() >= MIN_REPEATED_BYTES).then(|| blake3::hash(body));
        if let Some(again) = hash.and_then(|hash| self.repeats.get(&hash)).cloned() {
            self.add_plain(list, found.range.start)?;
            list.push(again);
            return self.gauge.advance(found.cost.weight);
        }
        let segment = match &found.form {
            Form::Deflate(piece) => self.deflate(list, found.range.clone(), piece, next_start)?,
            Form::Chunks { data, stream } => self.chunks(list, found.range.clone(), data, stream)?,
            Form::Font => self.font(list, found.range.clone())?,
            &Form::Jpeg { blocks } => {
                self.gauge.advance(found.cost.weight)?;
                self.jpeg(list, found.range.clone(), blocks)?
            }
        };
        if let Some(segment) = segment {
            let again = Segment::Again {
                number: self.numbered,
                len: segment.repeatable_len(),
            };
            self.repeats.extend(hash.map(|hash| (hash, again)));
            self.numbered += 1;
            list.push(segment);
        }
        Ok(())
    }

    /// Adds the bytes up to `end`, among which nothing is opened.
    fn add_plain(&mut self, list: &mut List<'_>, end: usize) -> Result<(), CodecError> {
        while let Some(run) = zip_residue::next_run(&list.bytes[..end], list.position, &mut list.directory_end) {
            self.add_sorted(list, run.range.start)?;
            list.push(Segment::ZipDirectory(ZipDirectory {
                len: run.range.len(),
                distance: run.distance,
                residue_len: self.streams.append(StreamKind::Headers, &run.residue)?.len,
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
        list.push(Segment::Take(self.streams.append(kind, bytes)?));
        Ok(())
    }

    fn deflate(
        &mut self,
        list: &mut List<'_>,
        range: Range<usize>,
        piece: &DeflatePiece,
        next_start: usize,
    ) -> Result<Option<Segment>, CodecError> {
        let Some(proven) = prove(piece, &list.bytes[range.clone()]) else {
            return self.gauge.advance(0).map(|()| None);
        };
        let window_len = piece.start.window().len();
        let plain = &proven.history[window_len..];
        let len = proven.compressed_len;
        let patch_distance = self.add_zip_header(list, range.start, || zip_checks(plain, len))?;
        self.add_plain(list, range.start)?;
        let following = &list.bytes[range.start + len..next_start];
        let trailers = [Trailer::Zlib, Trailer::Gzip, Trailer::Zip].into_iter();
        let trailer = trailers
            .filter(|_| patch_distance.is_none())
            .find(|trailer| following.starts_with(&trailer.bytes(plain, len)));
        let kind = match proven.description.len() {
            ..=MAX_MODELLED_DESCRIPTION_BYTES => StreamKind::Headers,
            _ => StreamKind::Corrections,
        };
        let description = self.streams.append(kind, &proven.description)?;
        let inner = match &piece.inside {
            Inside::Streams(streams) => {
                self.gauge.advance(plain.len() / 3)?;
                self.list(&proven.history, streams)?
            }
            Inside::Rows(rows) => {
                self.gauge.advance(PICTURE_EFFORT * len)?;
                self.rows(&proven.history, window_len, rows.clone())?
            }
        };
        Ok(Some(Segment::Deflate(Box::new(Deflate {
            compressed_len: len,
            window_len,
            trailer,
            patch_distance,
            description,
            inner,
        }))))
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

    fn rows(&mut self, history: &[u8], window_len: usize, mut rows: RowCursor) -> Result<Vec<Segment>, CodecError> {
        let mut list = List::new(history, false);
        let mut next_start = window_len;
        let mut rebuilt = Vec::new();
        while let Some(band) = rows.next_band(history, next_start) {
            next_start = band.range.end;
            rebuilt.clear();
            filters::put_rows(band.picture, &band.pixels, &band.filters, &mut rebuilt);
            if band.picture.shape.byte_len().is_none() || rebuilt != history[band.range.clone()] {
                continue;
            }
            self.add_sorted(&mut list, band.range.start)?;
            self.streams.append(StreamKind::Filters, &band.filters)?;
            let len = band.pixels.len();
            self.gauge.run((len / PIXEL_BYTES_PER_EFFORT) as u64, len, |watch| {
                self.streams.add_picture(band.picture.shape, &band.pixels, watch)
            })?;
            list.push(Segment::Picture(band.picture));
        }
        self.add_sorted(&mut list, history.len())?;
        Ok(list.segments)
    }

    fn chunks(
        &mut self,
        list: &mut List<'_>,
        range: Range<usize>,
        data: &[Range<usize>],
        stream: &Found,
    ) -> Result<Option<Segment>, CodecError> {
        let bytes = &list.bytes[range.clone()];
        let joined = data
            .iter()
            .map(|range| &bytes[range.clone()])
            .collect::<Vec<_>>()
            .concat();
        let frames = frames_of(bytes, data);
        let mut rebuilt = Vec::new();
        chunks::put_frames(&frames, &joined, &mut rebuilt);
        if rebuilt != bytes {
            return Ok(None);
        }
        drop(rebuilt);
        self.add_plain(list, range.start)?;
        let inner = self.list(&joined, std::slice::from_ref(stream))?;
        Ok(Some(Segment::Chunks(Box::new(Chunks { frames, inner }))))
    }

    fn font(&mut self, list: &mut List<'_>, range: Range<usize>) -> Result<Option<Segment>, CodecError> {
        let mut section = list.bytes[range.clone()].to_vec();
        font::unscramble(&mut section);
        let mut rebuilt = section.clone();
        font::scramble(&mut rebuilt);
        if rebuilt != list.bytes[range.clone()] {
            return Ok(None);
        }
        self.add_plain(list, range.start)?;
        let take = self.streams.append(StreamKind::Binary, &section)?;
        Ok(Some(Segment::Font(vec![Segment::Take(take)])))
    }

    fn jpeg(&mut self, list: &mut List<'_>, range: Range<usize>, blocks: usize) -> Result<Option<Segment>, CodecError> {
        let bytes = &list.bytes[range.clone()];
        let Some(parts) = jpeg::take_apart(bytes).filter(|parts| parts.header.len() + parts.body.len() < bytes.len())
        else {
            return Ok(None);
        };
        let segment = Jpeg {
            len: bytes.len(),
            blocks,
            header_len: parts.header.len(),
            body_len: parts.body.len(),
        };
        if !jpeg::rebuild(segment, &parts.header, &parts.body).is_ok_and(|rebuilt| rebuilt == bytes) {
            return Ok(None);
        }
        self.add_plain(list, range.start)?;
        self.streams.append(StreamKind::Headers, &parts.header)?;
        self.streams.append(StreamKind::Jpeg, &parts.body)?;
        Ok(Some(Segment::Jpeg(segment)))
    }
}

/// `None` if the piece does not come back exactly, or would not be smaller.
fn prove(piece: &DeflatePiece, bytes: &[u8]) -> Option<Proven> {
    let window_len = piece.start.window().len();
    let mut history = piece.start.window().to_vec();
    history.reserve(piece.plain_len);
    let compressed = &bytes[..piece
        .start
        .clone()
        .inflate(bytes, &mut history, piece.plain_len)
        .consumed];
    let plain_len = history.len() - window_len;
    let is_bare = matches!(&piece.inside, Inside::Streams(streams) if streams.is_empty());
    let min_plain_len = match compressed.len() {
        len if is_bare && len > MAX_UNJUDGED_BYTES => len + len / MIN_GAIN_FRACTION,
        _ => 1,
    };
    if plain_len < min_plain_len {
        return None;
    }
    let description = deflate::describe(&piece.start, compressed, &history, plain_len)?;
    let mut rebuilt = Vec::with_capacity(compressed.len());
    deflate::rebuild(&description, &history, window_len, compressed.len(), &mut rebuilt).ok()?;
    (rebuilt == compressed && description.len() <= compressed.len() / 2).then_some(Proven {
        compressed_len: compressed.len(),
        history,
        description,
    })
}
