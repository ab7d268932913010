//! Writes a mixed block's *segments*, the instructions that rebuild its bytes, and reads them back. Each is a tag byte
//! and then its fields. Together they make the block's *structure stream*.

use super::directory::StreamKind;
use super::segment::{Picture, Segment, Take, Transform};
use crate::codec::CodecError::{Corrupt, Unsupported};
use crate::codec::tuned::PictureShape;
use crate::codec::varint::put_varint;
use crate::codec::{Fields, Result, corrupt_if};

/// How many lists may lie one inside another, the block's own included.
const MAX_DEPTH: usize = 8;

// A tag from 1 to 11 is a `Take` from the content stream of that number. The file formats define the other tags.
const END: u8 = 0;
const PICTURE: u8 = 18;
const REPEAT: u8 = 21;

// The flags in a picture's first byte, whose lower bits hold its channels and its bit depth.
const IS_INDEXED: u8 = 0x20;
const IS_FILTERED: u8 = 0x40;
const HAS_SEED_ROW: u8 = 0x80;

/// Parses the fields that [`Transform::write`] has written.
pub type ReadTransform = fn(&mut Fields<'_>) -> Result<Box<dyn Transform>>;

/// Writes `bytes` as they are, and then `numbers` as varints.
pub fn put_fields(out: &mut Vec<u8>, bytes: &[u8], numbers: &[usize]) {
    out.extend_from_slice(bytes);
    numbers.iter().for_each(|&number| put_varint(out, number as u64));
}

pub fn flag(is_set: bool, flag: u8) -> u8 {
    if is_set { flag } else { 0 }
}

pub fn write_list(list: &[Segment], out: &mut Vec<u8>) {
    for segment in list {
        match segment {
            Segment::Take(take) => put_fields(out, &[take.kind as u8], &[take.len]),
            Segment::Picture(picture) => write_picture(*picture, out),
            Segment::Repeat { number, .. } => put_fields(out, &[REPEAT], &[*number]),
            Segment::Transform(transform, inner) => {
                out.push(transform.tag());
                transform.write(out);
                write_list(inner, out);
                out.extend(transform.has_inner_list().then_some(END));
            }
        }
    }
}

fn write_picture(picture: Picture, out: &mut Vec<u8>) {
    let shape = picture.shape;
    let samples = (shape.channels - 1) | (shape.bit_depth.ilog2() as u8) << 2 | flag(shape.is_indexed, IS_INDEXED);
    let format = samples | flag(picture.is_filtered, IS_FILTERED) | flag(picture.has_seed_row, HAS_SEED_ROW);
    put_fields(out, &[PICTURE, format], &[shape.width as usize, shape.height as usize]);
}

/// Iterates over the segments of a block's own list.
pub struct StructureReader<'a> {
    fields: Fields<'a>,
    /// Finds the parser for a tag that a file format defines.
    reader_for: fn(u8) -> Option<ReadTransform>,
    /// For each segment so far that a `Repeat` may name, by its number: how many bytes the `Repeat` would yield.
    repeatable_lens: Vec<usize>,
}

impl Iterator for StructureReader<'_> {
    type Item = Result<Segment>;

    fn next(&mut self) -> Option<Self::Item> {
        let tag = self.fields.u8().ok()?;
        Some(self.segment(tag, 1))
    }
}

impl<'a> StructureReader<'a> {
    pub fn new(structure: &'a [u8], reader_for: fn(u8) -> Option<ReadTransform>) -> Self {
        Self {
            fields: Fields(structure),
            reader_for,
            repeatable_lens: Vec::new(),
        }
    }

    fn segment(&mut self, tag: u8, depth: usize) -> Result<Segment> {
        let segment = match (tag, (self.reader_for)(tag)) {
            (PICTURE, _) => Segment::Picture(read_picture(&mut self.fields)?),
            (REPEAT, _) => {
                let number = self.fields.length()?;
                let earlier = self.repeatable_lens.get(number);
                let &len = earlier.ok_or(Corrupt("a segment repeats one that does not come before it"))?;
                Segment::Repeat { number, len }
            }
            (_, Some(read)) => {
                let transform = read(&mut self.fields)?;
                let inner = transform.has_inner_list().then(|| self.list(depth + 1));
                Segment::Transform(transform, inner.transpose()?.unwrap_or_default())
            }
            (_, None) => Segment::Take(read_take(tag, &mut self.fields)?),
        };
        self.repeatable_lens.extend(segment.footprint().repeatable_len);
        Ok(segment)
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Segment>> {
        corrupt_if(depth > MAX_DEPTH, "the segments are nested too deeply")?;
        let mut list = Vec::new();
        while let tag @ 1.. = self.fields.u8()? {
            list.push(self.segment(tag, depth)?);
        }
        list.shrink_to_fit();
        Ok(list)
    }
}

/// Parses the length that follows the `tag` of a [`Take`].
pub fn read_take(tag: u8, fields: &mut Fields<'_>) -> Result<Take> {
    match StreamKind::ALL.get(usize::from(tag)) {
        _ if tag == END => Err(Corrupt("a list of segments has a misplaced end mark")),
        None | Some(StreamKind::Pixels) => Err(Unsupported("the block has an unknown kind of segment")),
        Some(&kind) => fields.length().map(|len| Take { kind, len }),
    }
}

fn read_picture(fields: &mut Fields<'_>) -> Result<Picture> {
    let format = fields.u8()?;
    let shape = PictureShape {
        width: fields.length()? as u32,
        height: fields.length()? as u32,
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
