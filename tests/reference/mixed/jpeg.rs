//! mixed.md, "JPEG": checks a Lepton header, and builds a Lepton file around it for the crate to decode.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use lepton_jpeg::{DEFAULT_THREAD_POOL, EnabledFeatures, decode_lepton};

use super::directory::{HEADERS, JPEG, Streams, length};
use crate::notation::{Fields, Refusal, Result, damaged_unless};

const PROGRESSIVE: u8 = 0xC2;
const START_OF_SCAN: u8 = 0xDA;

pub struct Jpeg {
    pub n: usize,
    pub blocks: usize,
    pub header_length: usize,
    pub body_length: usize,
}

impl Jpeg {
    pub fn read(fields: &mut Fields) -> Result<Jpeg> {
        Ok(Jpeg {
            n: length(fields)?,
            blocks: length(fields)?,
            header_length: length(fields)?,
            body_length: length(fields)?,
        })
    }

    pub fn rebuild(&self, streams: &mut Streams) -> Result<Vec<u8>> {
        let header = streams.take(HEADERS, self.header_length)?;
        let body = streams.take(JPEG, self.body_length)?;
        let segments = self.marker_segments(&header)?;
        let (marker, frame) = find_frame(segments)?;
        damaged_unless(count_scans(segments) <= 64, "number of scans")?;
        damaged_unless(self.blocks == count_blocks(frame)?, "number of JPEG blocks")?;

        let features = EnabledFeatures {
            progressive: true,
            reject_dqts_with_zeros: true,
            accept_invalid_dht: false,
            max_jpeg_width: 65535,
            max_jpeg_height: 65535,
            max_jpeg_file_size: 1 << 27,
            ..EnabledFeatures::compat_lepton_vector_write()
        };
        let file = self.lepton_file(marker == PROGRESSIVE, &header, &body);
        let mut decoded = Vec::new();
        let outcome = decode_lepton(&mut &file[..], &mut decoded, &features, &DEFAULT_THREAD_POOL);
        damaged_unless(outcome.is_ok() && decoded.len() == self.n + 2, "Lepton file")?;
        Ok(decoded.split_off(2))
    }

    fn lepton_file(&self, is_progressive: bool, header: &[u8], body: &[u8]) -> Vec<u8> {
        let mut zlib = ZlibEncoder::new(Vec::new(), Compression::none());
        zlib.write_all(header).unwrap();
        let header = zlib.finish().unwrap();
        let mut file = [
            &b"\xCF\x84\x01"[..],
            if is_progressive { b"\x58" } else { b"\x5A" },
            b"\x01\0\0\0\x4D\x53\0\0\0\0\x83\0\0\0\0\0",
            &(self.n as u32 + 2).to_le_bytes(),
            &(header.len() as u32).to_le_bytes(),
            &header,
            b"CMP",
            body,
        ]
        .concat();
        file.extend((file.len() as u32 + 4).to_le_bytes());
        file
    }

    /// Returns the header's marker segments, and checks the sections that follow them.
    fn marker_segments<'a>(&self, header: &'a [u8]) -> Result<&'a [u8]> {
        let counted = |fields: &mut Fields<'a>, size: u64| {
            let count = fields.u32()?;
            fields.bytes(u64::from(count) * size)
        };
        let mut fields = Fields(header);
        damaged_unless(fields.bytes(3)? == b"HDR", "Lepton section")?;
        let segments = counted(&mut fields, 1)?;
        let mut partitions = 0;
        while !fields.is_used_up() {
            match fields.bytes(3)? {
                b"P0D" => _ = fields.u8()?,
                b"HH\x01" => {
                    partitions += 1;
                    let size = Fields(&fields.bytes(16)?[2..]).u32()?;
                    damaged_unless(size as usize <= self.n + 2, "partition's size")?;
                }
                b"CRS" => _ = counted(&mut fields, 4)?,
                b"FRS" | b"GRB" => _ = counted(&mut fields, 1)?,
                _ => return Err(Refusal::Damaged("Lepton section")),
            }
        }
        damaged_unless(partitions == 1, "number of partitions")?;
        Ok(segments)
    }
}

fn big_endian(fields: &mut Fields) -> Result<usize> {
    Ok(fields.u16()?.swap_bytes().into())
}

/// Returns the next marker segment's marker, and the bytes that follow its length.
fn marker_segment<'a>(fields: &mut Fields<'a>) -> Result<(u8, &'a [u8])> {
    let (first, marker, length) = (fields.u8()?, fields.u8()?, big_endian(fields)?);
    damaged_unless(first == 0xFF && length >= 2, "marker segment")?;
    Ok((marker, fields.bytes(length as u64 - 2)?))
}

fn find_frame(segments: &[u8]) -> Result<(u8, &[u8])> {
    let mut fields = Fields(segments);
    loop {
        let (marker, content) = marker_segment(&mut fields)?;
        damaged_unless(marker != START_OF_SCAN, "scan before the frame")?;
        if (0xC0..=PROGRESSIVE).contains(&marker) {
            return Ok((marker, content));
        }
    }
}

fn count_scans(segments: &[u8]) -> usize {
    let (mut fields, mut scans) = (Fields(segments), 0);
    while let Ok((marker, _)) = marker_segment(&mut fields) {
        scans += usize::from(marker == START_OF_SCAN);
    }
    scans
}

fn count_blocks(frame: &[u8]) -> Result<usize> {
    let mut fields = Fields(frame);
    damaged_unless(fields.u8()? == 8, "precision")?;
    let (height, width, components) = (big_endian(&mut fields)?, big_endian(&mut fields)?, fields.u8()?);
    damaged_unless((1..=3).contains(&components), "components")?;
    let (mut h, mut v, mut sum) = (1, 1, 0);
    for _ in 0..components {
        let factors = usize::from(fields.bytes(3)?[1]);
        (h, v) = (h.max(factors >> 4), v.max(factors & 15));
        sum += (factors >> 4) * (factors & 15);
    }
    Ok(width.div_ceil(8 * h) * height.div_ceil(8 * v) * sum)
}
