//! The maps of sparse files, in the four forms that GNU tar has had.

use super::BLOCK_BYTES;
use super::pax::{Records, decimal, malformed};
use super::stream::{Entry, Stream, field};
use crate::error::Result;
use crate::format::content::Extent;
use crate::format::limits::MAX_EXTENTS;
use std::io::Read;
use std::ops::Range;
use tar::GnuExtSparseHeader;

/// The digits of the largest number in a map.
const MAX_DIGITS: usize = 20;

/// Where a file has data, in order.
pub(super) struct SparseMap {
    pub(super) regions: Vec<Range<u64>>,
    pub(super) size: u64,
}

impl SparseMap {
    /// Reads an entry's map, leaving the stream at its data. An ordinary file is one region.
    pub(super) fn read(entry: &Entry, stream: &mut Stream<impl Read>) -> Result<Self> {
        let (pax, mut numbers) = (&entry.pax, Vec::new());
        let size = if let Some(gnu) = entry.header.as_gnu().filter(|_| entry.header.entry_type().is_gnu_sparse()) {
            read_old_gnu(gnu, stream, &mut numbers)?;
            field(gnu.real_size())?
        } else if let Some(size) = pax.number("GNU.sparse.realsize")?.or(pax.number("GNU.sparse.size")?) {
            numbers =
                if pax.get("GNU.sparse.major") == Some(b"1") { read_from_data(stream)? } else { read_from_pax(pax)? };
            size
        } else {
            numbers = vec![0, stream.remaining];
            stream.remaining
        };
        let (mut regions, mut position) = (Vec::new(), 0);
        for &[start, len] in numbers.as_chunks().0 {
            let end = start.checked_add(len).filter(|&end| start >= position && end <= size);
            position = end.ok_or_else(|| malformed("a sparse map is out of order"))?;
            regions.push(start..position);
        }
        Ok(Self { regions, size })
    }

    /// GNU tar reads each region in whole blocks, so regions are widened to them.
    pub(super) fn of(extents: &[Extent], size: u64) -> Self {
        let (mut regions, mut position, block) = (Vec::<Range<u64>>::new(), 0, BLOCK_BYTES as u64);
        for extent in extents {
            let start = position / block * block;
            match *extent {
                Extent::Hole(len) => position += len,
                Extent::Data(span) => {
                    position += u64::from(span.len);
                    let start = regions.pop_if(|last| last.end >= start).map_or(start, |last| last.start);
                    regions.push(start..position.next_multiple_of(block).min(size));
                }
            }
        }
        Self { regions, size }
    }

    pub(super) fn data_len(&self) -> u64 {
        self.regions.iter().map(|region| region.end - region.start).sum()
    }

    /// The map of format 1.0, which heads the entry's data. An empty last region gives the length.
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

fn check_length(numbers: &[u64]) -> Result<()> {
    if numbers.len() > 2 * MAX_EXTENTS { Err(malformed("a sparse map is too long")) } else { Ok(()) }
}

fn read_old_gnu(gnu: &tar::GnuHeader, stream: &mut Stream<impl Read>, numbers: &mut Vec<u64>) -> Result<()> {
    let mut add = |regions: &[tar::GnuSparseHeader]| {
        for region in regions.iter().filter(|region| !region.is_empty()) {
            numbers.extend([field(region.offset())?, field(region.length())?]);
        }
        check_length(numbers)
    };
    add(&gnu.sparse)?;
    let mut continues = gnu.is_extended();
    while continues {
        let mut extension = GnuExtSparseHeader::new();
        stream.read_block(extension.as_mut_bytes())?;
        add(extension.sparse())?;
        continues = extension.is_extended();
    }
    Ok(())
}

fn read_from_pax(pax: &Records) -> Result<Vec<u64>> {
    if let Some(map) = pax.get("GNU.sparse.map") {
        return map.split(|&byte| byte == b',').map(decimal).collect();
    }
    let is_in_map = |key: &[u8]| matches!(key, b"GNU.sparse.offset" | b"GNU.sparse.numbytes");
    pax.0.iter().filter(|(key, _)| is_in_map(key)).map(|(_, value)| decimal(value)).collect()
}

fn read_from_data(stream: &mut Stream<impl Read>) -> Result<Vec<u64>> {
    let (mut numbers, mut digits, mut block) = (Vec::new(), Vec::new(), [0; BLOCK_BYTES]);
    loop {
        stream.read_data(&mut block)?;
        check_length(&numbers)?;
        for byte in block {
            if byte != b'\n' && digits.len() <= MAX_DIGITS {
                digits.push(byte);
                continue;
            }
            numbers.push(decimal(&std::mem::take(&mut digits))?);
            if numbers.len() as u64 > numbers[0].saturating_mul(2) {
                return Ok(numbers.split_off(1));
            }
        }
    }
}
