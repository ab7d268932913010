//! Decodes a mixed block by following mixed.md: this file works out the bytes that each segment yields.

pub mod directory;
mod font;
mod jpeg;
mod limits;
mod png;
pub mod structure;
mod zip_directory;

use crate::deflate;
use crate::notation::{Result, crc, damaged_unless};
use directory::{Directory, HEADERS, STRUCTURE, Streams};
use structure::{Deflate, List, Segment, Take};

pub fn decode(stream: &[u8], length: usize) -> Result<Vec<u8>> {
    let directory = Directory::read(stream)?;
    let list = structure::read(&directory.decode(STRUCTURE)?)?;
    damaged_unless(list.length == length, "block's length")?;
    limits::check(&list, directory.workspace)?;
    let mut block = Block {
        streams: Streams::decode(&directory)?,
        numbered: Vec::new(),
    };
    block.list(&list)
}

struct Block<'a> {
    streams: Streams<'a>,
    /// For each numbered segment that has ended, the bytes that a Repeat of it yields.
    numbered: Vec<Vec<u8>>,
}

impl Block<'_> {
    fn list(&mut self, list: &List) -> Result<Vec<u8>> {
        let mut yielded = Vec::new();
        for segment in &list.segments {
            let bytes = self.segment(segment, &mut yielded)?;
            yielded.extend(bytes);
        }
        assert_eq!(yielded.len(), list.length, "every segment's length is in the structure");
        Ok(yielded)
    }

    /// `before` is what the segment's list has yielded so far.
    fn segment(&mut self, segment: &Segment, before: &mut [u8]) -> Result<Vec<u8>> {
        Ok(match *segment {
            Segment::Take(Take { kind, length }) => self.streams.take(kind, length)?,
            Segment::Deflate(ref deflate) => self.deflate(deflate, before)?,
            Segment::Chunks(ref frames, ref list) => {
                let data = self.list(list)?;
                self.number(png::frame(frames, &data))
            }
            Segment::Picture(ref picture) => picture.rows(&mut self.streams)?,
            Segment::Jpeg(ref jpeg) => {
                let bytes = jpeg.rebuild(&mut self.streams)?;
                self.number(bytes)
            }
            Segment::ZipDirectory { n, distance, residual } => {
                let residual = self.streams.take(HEADERS, residual)?;
                let records = zip_directory::records(&residual, &before[before.len() - distance..])?;
                damaged_unless(records.len() == n, "zip directory's length")?;
                records
            }
            Segment::Repeat { number, .. } => self.numbered[number].clone(),
            Segment::Font(ref list) => {
                let bytes = self.list(list)?;
                self.number(font::scramble_private_part(bytes))
            }
        })
    }

    fn number(&mut self, bytes: Vec<u8>) -> Vec<u8> {
        self.numbered.push(bytes.clone());
        bytes
    }

    fn deflate(&mut self, segment: &Deflate, before: &mut [u8]) -> Result<Vec<u8>> {
        let description = self
            .streams
            .take(segment.description.kind, segment.description.length)?;
        let history = self.list(&segment.list)?;
        let compressed = deflate::rebuild(&description, &history, segment.window, segment.compressed_length)?;
        damaged_unless(compressed.len() == segment.compressed_length, "compressed length")?;

        let plain = &history[segment.window..];
        let checks = [crc(plain), compressed.len() as u32, plain.len() as u32].map(u32::to_le_bytes);
        if let Some(distance) = segment.patch_distance {
            let start = before.len() - distance;
            before[start..start + 12].copy_from_slice(checks.as_flattened());
        }
        let trailer = match segment.trailer {
            0 => Vec::new(),
            1 => adler32(plain).to_be_bytes().into(),
            2 => [checks[0], checks[2]].concat(),
            _ => [b"PK\x07\x08", checks.as_flattened()].concat(),
        };
        Ok([self.number(compressed), trailer].concat())
    }
}

fn adler32(bytes: &[u8]) -> u32 {
    let (mut sum, mut sum_of_sums) = (1, 0);
    for &byte in bytes {
        sum = (sum + u32::from(byte)) % 65521;
        sum_of_sums = (sum_of_sums + sum) % 65521;
    }
    sum_of_sums << 16 | sum
}
