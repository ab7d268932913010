//! Segments to and from the bytes of the structure stream.

use super::checks::{MAX_PATCH_DISTANCE, Trailer};
use super::chunks::Frame;
use super::directory::StreamKind;
use super::input::Input;
use super::segment::{Chunks, Deflate, Jpeg, Picture, Segment, Take, ZipDirectory};
use crate::codec::CodecError::{self, Corrupt};
use crate::codec::tuned::PictureShape;
use crate::codec::varint::put_varint;

/// How many lists may lie one inside another, the block's own included.
pub const MAX_DEPTH: usize = 8;

/// The tags from 1 to 11 take from the stream of that number.
const END: u8 = 0;
const DEFLATE: u8 = 16;
const CHUNKS: u8 = 17;
const PICTURE: u8 = 18;
const JPEG: u8 = 19;
const ZIP_DIRECTORY: u8 = 20;
const AGAIN: u8 = 21;
const FONT: u8 = 22;

const TRAILERS: [Option<Trailer>; 4] = [None, Some(Trailer::Zlib), Some(Trailer::Gzip), Some(Trailer::Zip)];
const TRAILER_MASK: u8 = 3;
const HAS_WINDOW: u8 = 4;
const HAS_PATCH: u8 = 8;

const WHOLE_FRAMES: u8 = 1;
const DATA_FRAME: u8 = 2;
const LITERAL_FRAME: u8 = 3;

const IS_INDEXED: u8 = 0x20;
const IS_FILTERED: u8 = 0x40;
const HAS_SEED_ROW: u8 = 0x80;

fn put(out: &mut Vec<u8>, tag: u8, numbers: &[usize]) {
    out.push(tag);
    numbers.iter().for_each(|&number| put_varint(out, number as u64));
}

fn flag(is_set: bool, flag: u8) -> u8 {
    if is_set { flag } else { 0 }
}

pub fn write_list(list: &[Segment], out: &mut Vec<u8>) {
    for segment in list {
        match segment {
            Segment::Take(take) => put(out, take.kind as u8, &[take.len]),
            Segment::Deflate(deflate) => write_deflate(deflate, out),
            Segment::Chunks(chunks) => write_chunks(chunks, out),
            Segment::Picture(picture) => write_picture(*picture, out),
            Segment::Jpeg(jpeg) => put(out, JPEG, &[jpeg.len, jpeg.blocks, jpeg.header_len, jpeg.body_len]),
            Segment::ZipDirectory(zip) => put(out, ZIP_DIRECTORY, &[zip.len, zip.distance, zip.residue_len]),
            Segment::Font(inner) => {
                out.push(FONT);
                write_inner_list(inner, out);
            }
            Segment::Again { number, .. } => put(out, AGAIN, &[*number]),
        }
    }
}

fn write_inner_list(list: &[Segment], out: &mut Vec<u8>) {
    write_list(list, out);
    out.push(END);
}

fn write_deflate(deflate: &Deflate, out: &mut Vec<u8>) {
    let trailer = deflate.trailer.map_or(0, |trailer| trailer as u8);
    let window = Some(deflate.window_len).filter(|&len| len > 0);
    let flags = trailer | flag(window.is_some(), HAS_WINDOW) | flag(deflate.patch_distance.is_some(), HAS_PATCH);
    out.push(DEFLATE);
    put(
        out,
        flags,
        &[window.as_slice(), deflate.patch_distance.as_slice()].concat(),
    );
    put(out, deflate.description.kind as u8, &[deflate.description.len]);
    put_varint(out, deflate.compressed_len as u64);
    write_inner_list(&deflate.inner, out);
}

fn write_chunks(chunks: &Chunks, out: &mut Vec<u8>) {
    out.push(CHUNKS);
    for frame in &chunks.frames {
        match frame {
            Frame::Whole { count, data_len } => put(out, WHOLE_FRAMES, &[*count, *data_len]),
            Frame::Data(len) => put(out, DATA_FRAME, &[*len]),
            Frame::Literal(bytes) => {
                put(out, LITERAL_FRAME, &[bytes.len()]);
                out.extend_from_slice(bytes);
            }
        }
    }
    out.push(END);
    write_inner_list(&chunks.inner, out);
}

fn write_picture(picture: Picture, out: &mut Vec<u8>) {
    let shape = picture.shape;
    let samples = (shape.channels - 1) | (shape.bit_depth.ilog2() as u8) << 2 | flag(shape.is_indexed, IS_INDEXED);
    let format = samples | flag(picture.is_filtered, IS_FILTERED) | flag(picture.has_seed_row, HAS_SEED_ROW);
    out.push(PICTURE);
    put(out, format, &[shape.width as usize, shape.height as usize]);
}

/// Yields the block's own list, a segment at a time.
pub struct StructureReader<'a> {
    input: Input<'a>,
    /// Of the numbered segments so far.
    repeatable_lens: Vec<usize>,
}

impl Iterator for StructureReader<'_> {
    type Item = Result<Segment, CodecError>;

    fn next(&mut self) -> Option<Self::Item> {
        let tag = self.input.byte().ok()?;
        Some(self.segment(tag, 1))
    }
}

impl<'a> StructureReader<'a> {
    pub fn new(structure: &'a [u8]) -> Self {
        Self {
            input: Input(structure),
            repeatable_lens: Vec::new(),
        }
    }

    fn segment(&mut self, tag: u8, depth: usize) -> Result<Segment, CodecError> {
        let segment = match tag {
            DEFLATE => Segment::Deflate(Box::new(self.deflate(depth)?)),
            CHUNKS => Segment::Chunks(Box::new(Chunks {
                frames: self.frames()?,
                inner: self.list(depth + 1)?,
            })),
            PICTURE => Segment::Picture(self.picture()?),
            JPEG => Segment::Jpeg(Jpeg {
                len: self.input.length()?,
                blocks: self.input.length()?,
                header_len: self.input.length()?,
                body_len: self.input.length()?,
            }),
            ZIP_DIRECTORY => Segment::ZipDirectory(ZipDirectory {
                len: self.input.length()?,
                distance: self.input.length()?,
                residue_len: self.input.length()?,
            }),
            FONT => Segment::Font(self.list(depth + 1)?),
            AGAIN => {
                let number = self.input.length()?;
                let earlier = self.repeatable_lens.get(number);
                let &len = earlier.ok_or(Corrupt("a segment repeats one that has not ended"))?;
                Segment::Again { number, len }
            }
            _ => Segment::Take(self.take(tag)?),
        };
        if segment.is_numbered() {
            self.repeatable_lens.push(segment.repeatable_len());
        }
        Ok(segment)
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Segment>, CodecError> {
        if depth > MAX_DEPTH {
            return Err(Corrupt("the segments are nested too deeply"));
        }
        let mut list = Vec::new();
        while let tag @ 1.. = self.input.byte()? {
            list.push(self.segment(tag, depth)?);
        }
        list.shrink_to_fit();
        Ok(list)
    }

    fn take(&mut self, tag: u8) -> Result<Take, CodecError> {
        match StreamKind::ALL.get(usize::from(tag)) {
            None | Some(StreamKind::Structure | StreamKind::Pixels) => Err(Corrupt("a segment has an unknown tag")),
            Some(&kind) => Ok(Take {
                kind,
                len: self.input.length()?,
            }),
        }
    }

    fn deflate(&mut self, depth: usize) -> Result<Deflate, CodecError> {
        let flags = self.input.byte()?;
        if flags & !(TRAILER_MASK | HAS_WINDOW | HAS_PATCH) != 0 {
            return Err(Corrupt("a deflate segment has unknown flags"));
        }
        let window_len = (flags & HAS_WINDOW != 0).then(|| self.input.length()).transpose()?;
        let patch_distance = (flags & HAS_PATCH != 0).then(|| self.input.varint(MAX_PATCH_DISTANCE as u64));
        let patch_distance = patch_distance.transpose()?.map(|distance| distance as usize);
        let description_tag = self.input.byte()?;
        Ok(Deflate {
            window_len: window_len.unwrap_or(0),
            trailer: TRAILERS[usize::from(flags & TRAILER_MASK)],
            patch_distance,
            description: self.take(description_tag)?,
            compressed_len: self.input.length()?,
            inner: self.list(depth + 1)?,
        })
    }

    fn frames(&mut self) -> Result<Vec<Frame>, CodecError> {
        let mut frames = Vec::new();
        loop {
            frames.push(match self.input.byte()? {
                END => return Ok(frames),
                WHOLE_FRAMES => Frame::Whole {
                    count: self.input.length()?,
                    data_len: self.input.length()?,
                },
                DATA_FRAME => Frame::Data(self.input.length()?),
                LITERAL_FRAME => {
                    let len = self.input.length()?;
                    Frame::Literal(self.input.take(len)?.into())
                }
                _ => return Err(Corrupt("a frame has an unknown tag")),
            });
        }
    }

    fn picture(&mut self) -> Result<Picture, CodecError> {
        let format = self.input.byte()?;
        let shape = PictureShape {
            width: self.input.length()? as u32,
            height: self.input.length()? as u32,
            channels: (format & 3) + 1,
            bit_depth: 1 << (format >> 2 & 7),
            is_indexed: format & IS_INDEXED != 0,
        };
        shape.byte_len().ok_or(Corrupt("a picture has an impossible shape"))?;
        Ok(Picture {
            shape,
            is_filtered: format & IS_FILTERED != 0,
            has_seed_row: format & HAS_SEED_ROW != 0,
        })
    }
}
