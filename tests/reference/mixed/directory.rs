//! mixed.md, "Directory": parses the list of a block's streams, and lets segments take bytes and pictures from them.

use std::collections::BTreeMap;

use crate::notation::{Fields, Result, damaged_unless, too_new_unless};
use crate::pictures::{Pictures, Shape};
use crate::tuned;

pub const STRUCTURE: u8 = 0;
pub const HEADERS: u8 = 1;
pub const FILTERS: u8 = 3;
pub const JPEG: u8 = 11;
pub const PIXELS: u8 = 12;

pub const LENGTH_LIMIT: u64 = 1 << 30;

pub fn length(fields: &mut Fields) -> Result<usize> {
    Ok(fields.varint_up_to(LENGTH_LIMIT, "length")? as usize)
}

pub struct Entry {
    decoded_length: u64,
    stream: Vec<u8>,
}

pub struct Directory {
    pub workspace: u64,
    /// By kind.
    pub entries: BTreeMap<u8, Entry>,
}

impl Directory {
    pub fn read(block: &[u8]) -> Result<Directory> {
        let mut fields = Fields(block);
        let workspace = fields.varint_up_to(1 << 36, "workspace")?;
        let (mut entries, mut tail_lengths) = (BTreeMap::new(), Vec::new());
        for _ in 0..fields.u8()? {
            let kind = fields.u8()?;
            too_new_unless(kind <= PIXELS, "kind")?;
            damaged_unless(entries.keys().all(|&earlier| earlier < kind), "order of kinds")?;
            let limit = if kind == PIXELS { 1 << 42 } else { LENGTH_LIMIT };
            let decoded_length = fields.varint_up_to(limit, "length")?;
            let coded_length = length(&mut fields)? as u64;
            let stream = fields.bytes(coded_length.min(16))?.to_vec();
            tail_lengths.push(coded_length.saturating_sub(16));
            entries.insert(kind, Entry { decoded_length, stream });
        }
        for (entry, tail_length) in entries.values_mut().zip(tail_lengths) {
            entry.stream.extend(fields.bytes(tail_length)?);
        }
        damaged_unless(fields.is_used_up(), "bytes after the tails")?;
        damaged_unless(entries.contains_key(&STRUCTURE), "no structure")?;
        Ok(Directory { workspace, entries })
    }

    pub fn decode(&self, kind: u8) -> Result<Vec<u8>> {
        self.entries.get(&kind).map_or(Ok(Vec::new()), |entry| {
            let length = entry.decoded_length as usize;
            tuned::decode(&entry.stream, length, &mut |_| {})
        })
    }
}

/// The bytes and the pictures that the segments have not taken yet.
pub struct Streams<'a> {
    /// By kind.
    bytes: Vec<std::vec::IntoIter<u8>>,
    pictures: Option<Pictures<'a>>,
    bytes_of_rows: u64,
}

impl<'a> Streams<'a> {
    pub fn decode(directory: &'a Directory) -> Result<Streams<'a>> {
        let mut bytes = vec![Default::default()];
        for kind in HEADERS..PIXELS {
            bytes.push(directory.decode(kind)?.into_iter());
        }
        let pixels = directory.entries.get(&PIXELS);
        Ok(Streams {
            bytes,
            pictures: pixels.map(|entry| Pictures::start(&entry.stream)).transpose()?,
            bytes_of_rows: pixels.map_or(0, |entry| entry.decoded_length),
        })
    }

    pub fn take(&mut self, kind: u8, length: usize) -> Result<Vec<u8>> {
        let stream = &mut self.bytes[usize::from(kind)];
        damaged_unless(length <= stream.len(), "takes too much")?;
        Ok(stream.take(length).collect())
    }

    pub fn take_picture(&mut self, shape: Shape) -> Result<Vec<u8>> {
        damaged_unless(shape.bytes() as u64 <= self.bytes_of_rows, "takes too much")?;
        self.bytes_of_rows -= shape.bytes() as u64;
        let pictures = self.pictures.as_mut().expect("only an entry has bytes of rows");
        pictures.decode(shape)
    }
}
