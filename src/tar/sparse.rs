//! Reads and writes the maps of sparse files, which say where a file has data and where holes. GNU tar has had four
//! forms: the old one in the header, and the PAX formats 0.0, 0.1 and 1.0. All are read, and 1.0 is written.

use super::entry::Entry;
use super::header::{Dialect, Field, TarHeader, parse_number};
use super::pax::{PaxRecords, decimal};
use super::stream::TarStream;
use super::{BLOCK_BYTES, malformed};
use crate::base::error::Result;
use crate::format::limits::MAX_EXTENTS;
use crate::member::content::Extent;
use crate::member::types::Kind;
use std::io::Read;
use std::ops::Range;

/// The digits of the largest number in a map.
const MAX_DIGITS: usize = 20;

const OLD_SPARSE_TYPE: u8 = b'S';
/// The old map starts in the header and continues in further 512-byte blocks. In each, the byte after the map's field
/// says whether another block follows.
const OLD_MAP_IN_HEADER: Field = 386..482;
const OLD_MAP_IN_BLOCK: Field = 0..504;
const OLD_REAL_SIZE: Field = 483..495;
const OLD_NUMBER_BYTES: usize = 12;

/// The ranges of a file that hold data, in order, and the file's full size.
pub(super) struct SparseMap {
    pub(super) regions: Vec<Range<u64>>,
    pub(super) size: u64,
}

impl SparseMap {
    /// Reads an entry's map, leaving the stream at its data. An ordinary file is one region.
    pub(super) fn read(entry: &Entry, stream: &mut TarStream<impl Read>) -> Result<Self> {
        let Entry { header, pax, .. } = entry;
        if header.type_flag() == OLD_SPARSE_TYPE && header.dialect() == Dialect::Gnu {
            let size = old_number(&header.0[OLD_REAL_SIZE])?;
            return Self::from_numbers(&read_old_gnu(header, stream)?, Some(size));
        }
        if entry.kind != Kind::File {
            return Self::from_numbers(&[], None);
        }
        let size = pax.number("GNU.sparse.realsize")?.or(pax.number("GNU.sparse.size")?);
        let numbers = match pax.number("GNU.sparse.major")? {
            None | Some(0) => read_from_pax(pax)?,
            Some(1) => read_from_data(stream)?,
            Some(_) => return Err(malformed("a sparse map is of an unknown version")),
        };
        match stream.remaining() {
            len @ 1.. if numbers.is_empty() => Self::from_numbers(&[0, len], size),
            _ => Self::from_numbers(&numbers, size),
        }
    }

    /// Builds a map from pairs of a region's start and length. Without a `size`, the file ends with the last region.
    fn from_numbers(numbers: &[u64], size: Option<u64>) -> Result<Self> {
        let mut regions = Vec::new();
        let mut position = 0;
        for &[start, len] in numbers.as_chunks().0.iter().filter(|&&pair| pair != [0, 0]) {
            let end = start
                .checked_add(len)
                .filter(|&end| start >= position && size.is_none_or(|size| end <= size));
            position = end.ok_or_else(|| malformed("a sparse map is out of order"))?;
            regions.push(start..position);
        }
        Ok(Self {
            regions,
            size: size.unwrap_or(position),
        })
    }

    /// The map for a member, from its `extents`: its ranges of data and its holes. Regions are widened to whole
    /// 512-byte blocks, because GNU tar reads them that way.
    pub(super) fn of(extents: &[Extent], size: u64) -> Self {
        let mut regions = Vec::<Range<u64>>::new();
        let mut position = 0;
        let block = BLOCK_BYTES as u64;
        for extent in extents {
            let start = position / block * block;
            match *extent {
                Extent::Hole(len) => position += len,
                Extent::Data(span) => {
                    position += u64::from(span.len);
                    let start = regions
                        .pop_if(|last| last.end >= start)
                        .map_or(start, |last| last.start);
                    regions.push(start..position.next_multiple_of(block).min(size));
                }
            }
        }
        Self { regions, size }
    }

    pub(super) fn data_len(&self) -> u64 {
        self.regions.iter().map(|region| region.end - region.start).sum()
    }

    /// Encodes the map in format 1.0, which goes ahead of the entry's data. An empty last region marks the file's size.
    pub(super) fn encode(&self) -> Vec<u8> {
        let mut text = format!("{}\n", self.regions.len() + 1);
        for region in self.regions.iter().chain([&(self.size..self.size)]) {
            text += &format!("{}\n{}\n", region.start, region.end - region.start);
        }
        let mut bytes = text.into_bytes();
        bytes.resize(bytes.len().next_multiple_of(BLOCK_BYTES), 0);
        bytes
    }
}

/// Whether the entry is a sparse file from the program `star`, which uses GNU tar's old type flag with another layout.
pub(super) fn has_foreign_map(header: &TarHeader) -> bool {
    header.type_flag() == OLD_SPARSE_TYPE && header.dialect() != Dialect::Gnu
}

fn check_length(numbers: &[u64]) -> Result<()> {
    if numbers.len() > 2 * MAX_EXTENTS {
        Err(malformed("a sparse map is too long"))
    } else {
        Ok(())
    }
}

fn old_number(field: &[u8]) -> Result<u64> {
    parse_number(field)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| malformed("a number is unreadable"))
}

fn read_old_gnu(header: &TarHeader, stream: &mut TarStream<impl Read>) -> Result<Vec<u64>> {
    let mut numbers = Vec::new();
    let mut block = header.0;
    let mut piece = OLD_MAP_IN_HEADER;
    loop {
        let regions = block[piece.clone()]
            .chunks(2 * OLD_NUMBER_BYTES)
            .map(|region| region.split_at(OLD_NUMBER_BYTES));
        for (start, len) in regions.take_while(|(_, len)| len[0] != 0) {
            numbers.extend([old_number(start)?, old_number(len)?]);
        }
        check_length(&numbers)?;
        if block[piece.end] == 0 {
            return Ok(numbers);
        }
        stream.read_uncounted(&mut block)?;
        piece = OLD_MAP_IN_BLOCK;
    }
}

/// Reads a map in format 0.0 or 0.1, from the PAX records.
fn read_from_pax(pax: &PaxRecords) -> Result<Vec<u64>> {
    let mut numbers = Vec::new();
    let mut add = |digits| {
        numbers.push(decimal(digits)?);
        check_length(&numbers)
    };
    if let Some(map) = pax.get("GNU.sparse.map") {
        map.split(|&byte| byte == b',').try_for_each(add)?;
    } else {
        let is_in_map = |key: &[u8]| matches!(key, b"GNU.sparse.offset" | b"GNU.sparse.numbytes");
        pax.iter()
            .filter(|(key, _)| is_in_map(key))
            .try_for_each(|(_, digits)| add(digits))?;
    }
    Ok(numbers)
}

/// Reads a map in format 1.0, from the start of the entry's data. It has one number per line: the count of regions,
/// then each region's start and length.
fn read_from_data(stream: &mut TarStream<impl Read>) -> Result<Vec<u64>> {
    let mut numbers = Vec::new();
    let mut line = Vec::new();
    let mut block = [0; BLOCK_BYTES];
    loop {
        stream.read_data(&mut block)?;
        check_length(&numbers)?;
        for byte in block {
            let is_comment = line.starts_with(b"#");
            match byte {
                b'\n' if is_comment => line.clear(),
                b'\n' => {
                    numbers.push(decimal(&std::mem::take(&mut line))?);
                    if numbers.len() as u64 > numbers[0].saturating_mul(2) {
                        return Ok(numbers.split_off(1));
                    }
                }
                _ if is_comment => {}
                _ if line.len() == MAX_DIGITS => return Err(malformed("a number is unreadable")),
                _ => line.push(byte),
            }
        }
    }
}
