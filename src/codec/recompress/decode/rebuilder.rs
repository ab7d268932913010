//! Turns segments into their bytes. It relies on `Measure` for every length and distance.

use super::Strictness;
use crate::codec::recompress::deflate;
use crate::codec::recompress::segments::{PATCH_BYTES, Trailer, ends_stored, zip_checks};
use crate::codec::recompress::segments::{ByKind, StreamKind};
use crate::codec::recompress::segments::{Deflate, Picture, Segment, Take, ZipDirectory, list_len};
use crate::codec::recompress::format::{chunks, filters, font, jpeg, zip_directory};
use crate::codec::recompress::estimate::JPEG_WORK_PER_BYTE;
use crate::codec::recompress::tasks::TaskContext;
use crate::codec::{CodecError, reserve};
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// What the segments draw on. Each part is there before a segment that needs it starts.
pub struct Sources {
    pub streams: ByKind<OnceLock<Vec<u8>>>,
    /// The bytes of the segments that are repeated, by number, and whether they are self-checked.
    pub kept: BTreeMap<usize, OnceLock<(Vec<u8>, bool)>>,
    pub strictness: Strictness,
}

impl Sources {
    fn bytes(&self, kind: StreamKind, start: u64, len: usize) -> &[u8] {
        match len {
            0 => &[],
            _ => &self.streams[kind].get().expect("its stream is decoded")[start as usize..][..len],
        }
    }
}

/// The part of a segment that needs the bytes before it in its list.
pub enum Mend {
    Patch { distance: usize, checks: [u8; PATCH_BYTES] },
    Directory { zip: ZipDirectory, residue_start: u64 },
}

impl Mend {
    /// For the segment at `start` in `list`.
    pub fn apply(self, list: &mut [u8], start: usize, sources: &Sources) -> Result<(), CodecError> {
        let (before, own) = list.split_at_mut(start);
        match self {
            Self::Patch { distance, checks } => before[start - distance..][..PATCH_BYTES].copy_from_slice(&checks),
            Self::Directory { zip, residue_start } => {
                let residual = sources.bytes(StreamKind::Headers, residue_start, zip.residual_len);
                let records = zip_directory::rebuild(&before[start - zip.distance..], residual, zip.len);
                if let Some(records) = sources.strictness.judge(records)? {
                    own[..zip.len].copy_from_slice(&records);
                }
            }
        }
        Ok(())
    }
}

/// A run of the block's own list, rebuilt without the bytes before it.
#[derive(Default)]
pub struct Piece {
    /// Empty if they went straight into the block.
    pub bytes: Vec<u8>,
    /// Each with its segment's place in the block.
    pub mends: Vec<(usize, Mend)>,
}

pub type NextPicture<'a> = &'a mut dyn FnMut(Picture) -> Result<Option<Vec<u8>>, CodecError>;

pub struct Rebuilder<'a> {
    pub sources: &'a Sources,
    pub positions: ByKind<u64>,
    pub numbered: usize,
    pub next_picture: NextPicture<'a>,
    pub context: TaskContext<'a>,
    /// Counts the segments so far that are [self-checked](super::Salvaged::self_checked).
    pub self_checked: usize,
}

impl<'a> Rebuilder<'a> {
    /// Appends a segment's bytes, but for those that it leaves to be mended.
    pub fn append(&mut self, segment: &Segment, out: &mut Vec<u8>) -> Result<Option<Mend>, CodecError> {
        let (start, self_checked_before) = (out.len(), self.self_checked);
        let mend = self.segment(segment, out)?;
        // What was passed over still takes its place.
        out.resize(start + segment.len(), 0);
        if segment.is_numbered() {
            if let Some(kept) = self.sources.kept.get(&self.numbered) {
                let is_self_checked = self.self_checked > self_checked_before;
                kept.get_or_init(|| (out[start..][..segment.repeatable_len()].to_vec(), is_self_checked));
            }
            self.numbered += 1;
        }
        Ok(mend)
    }

    fn take(&mut self, kind: StreamKind, len: usize) -> &'a [u8] {
        let start = self.positions[kind];
        self.positions[kind] += len as u64;
        self.sources.bytes(kind, start, len)
    }

    fn list(&mut self, list: &[Segment]) -> Result<Vec<u8>, CodecError> {
        let mut out = reserve(list_len(list))?;
        for segment in list {
            let start = out.len();
            if let Some(mend) = self.append(segment, &mut out)? {
                mend.apply(&mut out, start, self.sources)?;
            }
        }
        Ok(out)
    }

    fn segment(&mut self, segment: &Segment, out: &mut Vec<u8>) -> Result<Option<Mend>, CodecError> {
        match segment {
            &Segment::Take(Take { kind, len }) => out.extend_from_slice(self.take(kind, len)),
            Segment::Deflate(deflate) => return self.deflate(deflate, out),
            Segment::Chunks(chunks) => chunks::put_frames(&chunks.frames, &self.list(&chunks.inner)?, out),
            &Segment::Picture(picture) => {
                let filters = self.take(StreamKind::Filters, picture.rows() * usize::from(picture.is_filtered));
                if let Some(pixels) = (self.next_picture)(picture)? {
                    filters::put_rows(picture, &pixels, filters, out);
                }
            }
            &Segment::Jpeg(jpeg) => {
                let header = self.take(StreamKind::Headers, jpeg.header_len);
                let body = self.take(StreamKind::Jpeg, jpeg.body_len);
                out.extend(
                    self.sources
                        .strictness
                        .judge(jpeg::rebuild(jpeg, header, body))?
                        .unwrap_or_default(),
                );
                self.context.advance(JPEG_WORK_PER_BYTE * body.len())?;
            }
            &Segment::ZipDirectory(zip) => {
                let residue_start = self.positions[StreamKind::Headers];
                self.take(StreamKind::Headers, zip.residual_len);
                return Ok(Some(Mend::Directory { zip, residue_start }));
            }
            Segment::Font(inner) => {
                let mut section = self.list(inner)?;
                font::scramble(&mut section);
                out.extend(section);
            }
            Segment::Repeat { number, .. } => {
                let (bytes, is_self_checked) = self.sources.kept[number].get().expect("the segment has ended");
                out.extend_from_slice(bytes);
                self.self_checked += usize::from(*is_self_checked);
            }
        }
        Ok(None)
    }

    fn deflate(&mut self, segment: &Deflate, out: &mut Vec<u8>) -> Result<Option<Mend>, CodecError> {
        let description = self.take(segment.description.kind, segment.description.len);
        let history = self.list(&segment.inner)?;
        let plain = &history[segment.window_len..];
        let len = segment.compressed_len;
        let rebuilt = deflate::rebuild(description, &history, segment.window_len, len, out);
        if let (Some(()), Some(trailer)) = (self.sources.strictness.judge(rebuilt)?, segment.trailer) {
            self.self_checked += usize::from(trailer == Trailer::Gzip && ends_stored(out, plain));
            out.extend(trailer.bytes(plain, len));
        }
        self.context.advance(0)?;
        Ok(segment.patch_distance.map(|distance| Mend::Patch {
            distance,
            checks: zip_checks(plain, len),
        }))
    }
}
