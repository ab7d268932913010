//! mixed.md, "Segments": parses the structure stream, and checks every rule that needs only the segments' fields.

use super::directory::{LENGTH_LIMIT, length};
use super::jpeg::Jpeg;
use super::png::{Frame, Picture};
use crate::notation::{Fields, Refusal, Result, damaged_unless, too_new_unless};

const MOST_NESTED_LISTS: usize = 8;

#[derive(Default)]
pub struct List {
    pub segments: Vec<Segment>,
    /// The number of bytes that the list yields.
    pub length: usize,
    /// The reach of the next segment: how far back its patch or its zip members may lie.
    reach: usize,
}

pub enum Segment {
    Take(Take),
    Deflate(Deflate),
    Chunks(Vec<Frame>, List),
    Picture(Picture),
    Jpeg(Jpeg),
    ZipDirectory { n: usize, distance: usize, residual: usize },
    Repeat { number: usize, length: usize },
    Font(List),
}

#[derive(Clone, Copy)]
pub struct Take {
    pub kind: u8,
    pub length: usize,
}

pub struct Deflate {
    pub trailer: usize,
    pub window: usize,
    pub patch_distance: Option<usize>,
    pub description: Take,
    pub compressed_length: usize,
    pub list: List,
}

impl Segment {
    fn length(&self) -> usize {
        match self {
            Segment::Take(Take { length, .. }) | Segment::Repeat { length, .. } => *length,
            Segment::Deflate(deflate) => deflate.compressed_length + [0, 4, 8, 16][deflate.trailer],
            Segment::Chunks(frames, _) => frames.iter().map(Frame::length).fold(0, usize::saturating_add),
            Segment::Picture(picture) => picture.length(),
            Segment::Jpeg(Jpeg { n, .. }) | Segment::ZipDirectory { n, .. } => *n,
            Segment::Font(list) => list.length,
        }
    }
}

pub fn read(structure: &[u8]) -> Result<List> {
    let mut reader = Reader {
        fields: Fields(structure),
        numbered: Vec::new(),
    };
    reader.list(1)
}

struct Reader<'a> {
    fields: Fields<'a>,
    /// For each numbered segment that has ended, how many bytes a Repeat of it yields.
    numbered: Vec<usize>,
}

impl Reader<'_> {
    fn list(&mut self, depth: usize) -> Result<List> {
        damaged_unless(depth <= MOST_NESTED_LISTS, "nested lists")?;
        let mut list = List::default();
        while depth > 1 || !self.fields.is_used_up() {
            let tag = self.fields.u8()?;
            if depth > 1 && tag == 0 {
                break;
            }
            let segment = self.segment(tag, list.reach, depth)?;
            list.length = list.length.saturating_add(segment.length());
            damaged_unless(list.length as u64 <= LENGTH_LIMIT, "list's length")?;
            list.reach += segment.length();
            match &segment {
                Segment::Deflate(deflate) => self.numbered.push(deflate.compressed_length),
                Segment::Chunks(..) | Segment::Jpeg(_) | Segment::Font(_) => self.numbered.push(segment.length()),
                Segment::ZipDirectory { .. } => list.reach = 0,
                _ => {}
            }
            list.segments.push(segment);
        }
        Ok(list)
    }

    fn segment(&mut self, tag: u8, reach: usize, depth: usize) -> Result<Segment> {
        Ok(match tag {
            16 => Segment::Deflate(self.deflate(reach, depth)?),
            17 => {
                let (frames, list) = (Frame::read_all(&mut self.fields)?, self.list(depth + 1)?);
                let data = frames.iter().map(Frame::data_length).fold(0, usize::saturating_add);
                damaged_unless(data == list.length, "frames' data")?;
                Segment::Chunks(frames, list)
            }
            18 => Segment::Picture(Picture::read(&mut self.fields)?),
            19 => Segment::Jpeg(Jpeg::read(&mut self.fields)?),
            20 => {
                let (n, distance, residual) = (self.length()?, self.length()?, self.length()?);
                damaged_unless(distance <= reach, "members' distance")?;
                Segment::ZipDirectory { n, distance, residual }
            }
            21 => {
                let number = self.length()?;
                let length = *self.numbered.get(number).ok_or(Refusal::Damaged("Repeat's number"))?;
                Segment::Repeat { number, length }
            }
            22 => Segment::Font(self.list(depth + 1)?),
            _ => Segment::Take(self.take(tag)?),
        })
    }

    fn take(&mut self, kind: u8) -> Result<Take> {
        damaged_unless(kind != 0, "segment's tag")?;
        too_new_unless(kind <= 11, "segment's tag")?;
        Ok(Take {
            kind,
            length: self.length()?,
        })
    }

    fn deflate(&mut self, reach: usize, depth: usize) -> Result<Deflate> {
        let flags = self.fields.u8()?;
        too_new_unless(flags < 0x10, "flags")?;
        let window = if flags & 0x04 != 0 { self.length()? } else { 0 };
        let patch_distance = (flags & 0x08 != 0).then(|| self.fields.varint()).transpose()?;
        damaged_unless(
            patch_distance.is_none_or(|distance| (12..=reach.min(1024) as u64).contains(&distance)),
            "patch distance",
        )?;
        let tag = self.fields.u8()?;
        let (description, compressed_length, list) = (self.take(tag)?, self.length()?, self.list(depth + 1)?);
        damaged_unless(window <= list.length, "window")?;
        Ok(Deflate {
            trailer: usize::from(flags & 3),
            window,
            patch_distance: patch_distance.map(|distance| distance as usize),
            description,
            compressed_length,
            list,
        })
    }

    fn length(&mut self) -> Result<usize> {
        length(&mut self.fields)
    }
}
