//! The calls to the Lepton crate, which codes JPEG pictures smaller, and the JPEG *segment*: the instruction by which
//! mdc's decoder gets the file back from Lepton's data. (A *marker segment* is JPEG's own term for a table or header.)
//!
//! Only two parts of a Lepton file are stored: its *header*, which has the JPEG's marker segments, and its *body*,
//! which has the coded coefficients. The rest names the crate's build, or depends on which zlib it was built with, and
//! so is made afresh for decoding.

use crate::codec::CodecError::Corrupt;
use crate::codec::recompress::estimate::JPEG_WORK_PER_BYTE;
use crate::codec::recompress::segments::{Footprint, StreamKind, Transform, put_fields};
use crate::codec::{CodecError, Fields, Result, corrupt_if};
use flate2::Compression;
use flate2::read::{ZlibDecoder, ZlibEncoder};
use lepton_jpeg::{EnabledFeatures, ExitCode, SingleThreadPool, catch_unwind_result, decode_lepton, encode_lepton};
use std::io::{Cursor, Read};

pub const TAG: u8 = 19;
const COEFFICIENTS_PER_BLOCK: u64 = 64;

const START_OF_IMAGE: [u8; 2] = [0xff, 0xd8];
pub const START_OF_SCAN: u8 = 0xda;
pub const BASELINE_FRAME: u8 = 0xc0;
pub const PROGRESSIVE_FRAME: u8 = 0xc2;
/// Bounds the time of decoding, since a scan of a few bytes can visit every block. Encoders write about ten.
pub const MAX_SCANS: usize = 64;

const LEPTON_MAGIC: [u8; 3] = [0xcf, 0x84, 1];
/// The bytes of Lepton's fixed header between the kind of picture and the two lengths: one partition, both predictors
/// in 16 bits, and no version or revision.
const LEPTON_SETTINGS: &[u8; 16] = b"\x01\0\0\0MS\0\0\0\0\x83\0\0\0\0\0";
const BODY_MARKER: &[u8] = b"CMP";
const PARTITION_BYTES: usize = 16;

const NOT_LEPTON: CodecError = Corrupt("a JPEG segment is not valid Lepton data");

/// The segment: a JPEG file from its first table on. It takes Lepton's header and Lepton's body.
#[derive(Clone, Copy, PartialEq)]
pub struct JpegSegment {
    pub len: usize,
    /// How many blocks of 8 by 8 coefficients the picture has.
    pub blocks: usize,
    pub header_len: usize,
    pub body_len: usize,
}

pub fn read(fields: &mut Fields<'_>) -> Result<Box<dyn Transform>> {
    Ok(Box::new(JpegSegment {
        len: fields.length()?,
        blocks: fields.length()?,
        header_len: fields.length()?,
        body_len: fields.length()?,
    }))
}

impl Transform for JpegSegment {
    fn tag(&self) -> u8 {
        TAG
    }

    fn has_inner_list(&self) -> bool {
        false
    }

    fn write(&self, out: &mut Vec<u8>) {
        put_fields(out, &[], &[self.len, self.blocks, self.header_len, self.body_len]);
    }

    fn footprint(&self, _inner_len: usize) -> Footprint {
        let takes = [
            (StreamKind::Headers, self.header_len),
            (StreamKind::Jpeg, self.body_len),
        ];
        Footprint {
            repeatable_len: Some(self.len),
            // Lepton holds all coefficients, and several forms of the file.
            held_bytes: coefficient_bytes(self.blocks) + 4 * (self.len + self.header_len + self.body_len) as u64,
            hidden_bytes: COEFFICIENTS_PER_BLOCK * self.blocks as u64,
            work: JPEG_WORK_PER_BYTE * self.body_len,
            ..Footprint::yielding(self.len).taking(&takes)
        }
    }

    fn rebuild(&self, [header, body]: [&[u8]; 2], _inner: &[u8], out: &mut Vec<u8>) -> Result<()> {
        out.extend_from_slice(&decode(*self, header, body)?[START_OF_IMAGE.len()..]);
        Ok(())
    }
}

/// The memory for the coefficients of this many blocks, at two bytes each.
pub fn coefficient_bytes(blocks: usize) -> u64 {
    2 * COEFFICIENTS_PER_BLOCK * blocks as u64
}

/// What a JPEG file's frame header says.
#[derive(Clone, Copy)]
pub struct JpegFrame {
    pub is_progressive: bool,
    /// How many blocks of 8 by 8 coefficients all components have together.
    pub blocks: usize,
}

impl JpegFrame {
    /// Looks in the marker segments before the first scan. `None` unless they have a frame header that Lepton supports.
    pub fn find(segments: &[u8]) -> Option<Self> {
        let (marker, fields) = marker_segments(segments)
            .take_while(|&(marker, _)| marker != START_OF_SCAN)
            .find(|(marker, _)| (BASELINE_FRAME..=PROGRESSIVE_FRAME).contains(marker))?;
        Self::parse(marker, fields)
    }

    fn parse(marker: u8, fields: &[u8]) -> Option<Self> {
        let (&[8, height_high, height_low, width_high, width_low, count @ 1..=3], rest) = fields.split_first_chunk()?
        else {
            return None;
        };
        let components = rest.as_chunks::<3>().0.get(..count.into())?;
        let split = |&[_, both, _]: &[u8; 3]| (usize::from(both >> 4), usize::from(both & 15));
        let factors = || components.iter().map(split);
        let units = |high, low, factor: usize| usize::from(u16::from_be_bytes([high, low])).div_ceil(8 * factor.max(1));
        let across = units(width_high, width_low, factors().map(|(across, _)| across).max()?);
        let down = units(height_high, height_low, factors().map(|(_, down)| down).max()?);
        Some(Self {
            is_progressive: marker == PROGRESSIVE_FRAME,
            blocks: across * down * factors().map(|(across, down)| across * down).sum::<usize>(),
        })
    }
}

/// The marker and the fields of each marker segment, up to the first bytes that are not a whole one.
fn marker_segments(mut bytes: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let &[0xff, marker, high, low] = bytes.split_off(..4)? else {
            return None;
        };
        let fields = bytes.split_off(..usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?)?;
        Some((marker, fields))
    })
}

fn features() -> EnabledFeatures {
    EnabledFeatures {
        progressive: true,
        reject_dqts_with_zeros: true,
        max_jpeg_width: u16::MAX.into(),
        max_jpeg_height: u16::MAX.into(),
        use_16bit_dc_estimate: true,
        use_16bit_adv_predict: true,
        accept_invalid_dht: false,
        max_partitions: 1,
        max_processor_threads: 1,
        max_jpeg_file_size: 128 << 20,
        stop_reading_at_eoi: false,
    }
}

/// Lepton's header and body for `jpeg`, which is a file without its start marker. `None` if Lepton refuses the file.
pub fn encode(jpeg: &[u8]) -> Option<[Vec<u8>; 2]> {
    let mut input = Cursor::new([&START_OF_IMAGE, jpeg].concat());
    let mut lepton = Cursor::new(Vec::new());
    catch_unwind_result(|| encode_lepton(&mut input, &mut lepton, &features(), &SingleThreadPool {})).ok()?;
    let mut lepton = Fields(lepton.get_ref());
    let fixed_len = LEPTON_MAGIC.len() + 1 + LEPTON_SETTINGS.len() + size_of::<u32>();
    lepton.take(fixed_len).ok()?;
    let deflated_len = lepton.u32().ok()? as usize;
    let mut header = Vec::new();
    ZlibDecoder::new(lepton.take(deflated_len).ok()?)
        .read_to_end(&mut header)
        .ok()?;
    let (body, _file_len) = lepton.0.strip_prefix(BODY_MARKER)?.split_last_chunk::<4>()?;
    Some([header, body.to_vec()])
}

/// The JPEG file, with its start marker.
fn decode(jpeg: JpegSegment, header: &[u8], body: &[u8]) -> Result<Vec<u8>> {
    let file_len = START_OF_IMAGE.len() + jpeg.len;
    let frame = check_header(header, file_len)?;
    corrupt_if(
        frame.blocks != jpeg.blocks,
        "a JPEG segment has the wrong number of blocks",
    )?;
    let mut deflated = Vec::new();
    ZlibEncoder::new(header, Compression::none())
        .read_to_end(&mut deflated)
        .map_err(|_| NOT_LEPTON)?;
    let mut lepton = [
        &LEPTON_MAGIC[..],
        if frame.is_progressive { b"X" } else { b"Z" },
        LEPTON_SETTINGS,
        &(file_len as u32).to_le_bytes(),
        &(deflated.len() as u32).to_le_bytes(),
        &deflated,
        BODY_MARKER,
        body,
    ]
    .concat();
    lepton.extend(((lepton.len() + size_of::<u32>()) as u32).to_le_bytes());

    let mut file = vec![0; file_len];
    let mut unwritten = &mut file[..];
    catch_unwind_result(|| decode_lepton(&mut &lepton[..], &mut unwritten, &features(), &SingleThreadPool {}))
        .map_err(|error| match error.exit_code() {
            ExitCode::OutOfMemory => CodecError::OutOfMemory(coefficient_bytes(jpeg.blocks)),
            _ => NOT_LEPTON,
        })?;
    if !unwritten.is_empty() {
        return Err(NOT_LEPTON);
    }
    Ok(file)
}

/// Checks each length in a Lepton header against the bytes that are there, since the crate allocates whatever they ask
/// for.
fn check_header(header: &[u8], file_len: usize) -> Result<JpegFrame> {
    let mut input = Fields(header.strip_prefix(b"HDR").ok_or(NOT_LEPTON)?);
    let segments_len = input.u32()? as usize;
    let segments = input.take(segments_len)?;
    let frame = JpegFrame::find(segments).ok_or(NOT_LEPTON)?;
    let scans = marker_segments(segments).filter(|&(marker, _)| marker == START_OF_SCAN);
    corrupt_if(scans.count() > MAX_SCANS, "a JPEG segment has too many scans")?;
    let mut partitions = 0;
    while !input.0.is_empty() {
        let section_len = match &input.array()? {
            b"P0D" => 1,
            b"CRS" => size_of::<u32>() * input.u32()? as usize,
            b"FRS" | b"GRB" => input.u32()? as usize,
            b"HH\x01" => {
                let [_, _, scan_len @ .., _] = Fields(input.0).array::<7>()?;
                if u32::from_le_bytes(scan_len) as usize > file_len {
                    return Err(NOT_LEPTON);
                }
                partitions += 1;
                PARTITION_BYTES
            }
            _ => return Err(NOT_LEPTON),
        };
        input.take(section_len)?;
    }
    if partitions == 1 { Ok(frame) } else { Err(NOT_LEPTON) }
}
