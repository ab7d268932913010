//! Reads recovery records and the shards that they protect (`spec/recovery.md`).

use super::record_reader::{Portion, Record, RecordReader, crc_of};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::format::record::{FRAME_HEAD_BYTES, Frame};
use crate::format::recovery::Geometry;
use crate::platform;
use std::fs::File;
use std::io::{Read, Seek};

/// A recovery record's payload, if it is intact where it was written or `shift` bytes on.
pub(crate) fn read_recovery_record<R: Read + Seek>(
    input: &RecordReader<R>,
    geometry: Geometry,
    number: u64,
    shift: u64,
) -> Result<Option<Vec<u8>>> {
    let written_at = geometry.record_offset(number);
    let frame = Frame {
        kind: geometry.record_type(),
        number: number as u32,
        payload_len: geometry.payload_len() as u32,
    };
    for offset in [written_at, written_at.wrapping_add(shift)] {
        if input.read_at(offset, &mut [0; FRAME_HEAD_BYTES])? == frame.encode(written_at) {
            let payload = input.payload(&Record::new(frame, offset, input.len), Portion::Whole)?;
            return Ok(
                (payload.is_intact && Geometry::decode(frame.kind, &payload.bytes).ok() == Some(geometry))
                    .then_some(payload.bytes),
            );
        }
    }
    Ok(None)
}

/// Leaves out records past a cut: those are reported as such, and their count is only a claim.
pub(crate) fn count_damaged<R: Read + Seek>(input: &RecordReader<R>, geometry: Geometry, shift: u64) -> Result<u64> {
    let mut damaged = 0;
    for number in (0..geometry.record_count()).take_while(|&number| geometry.record_offset(number) < input.len) {
        damaged += u64::from(read_recovery_record(input, geometry, number, shift)?.is_none());
    }
    Ok(damaged)
}

/// How many bytes of the body a shard has; the rest of the shard is zeros.
pub(crate) fn filled_len(geometry: Geometry, shard: u64) -> usize {
    let shard_len = geometry.shard_len() as u64;
    geometry.body_len.saturating_sub(shard * shard_len).min(shard_len) as usize
}

/// An archive's bytes as they are stored. A file is read by position, so it may be the very one that is being written.
pub(crate) trait Stored {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;
}

impl Stored for File {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        Ok(platform::read_exact_at(self, buffer, offset)?)
    }
}

impl<R: Read + Seek> Stored for RecordReader<R> {
    fn fill_from(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        self.read_at(offset, buffer).map(drop)
    }
}

pub(crate) fn crc_of_body(archive: &dyn Stored, geometry: Geometry) -> Result<u32> {
    crc_of(geometry.body(), |offset, buffer| archive.fill_from(offset, buffer))
}

pub(crate) fn read_shard<'b>(
    archive: &dyn Stored,
    geometry: Geometry,
    shard: u64,
    buffer: &'b mut Vec<u8>,
) -> Result<&'b [u8]> {
    buffer.clear();
    buffer.resize(geometry.shard_len(), 0);
    archive.fill_from(geometry.shard_offset(shard), &mut buffer[..filled_len(geometry, shard)])?;
    Ok(buffer)
}

/// The coder works on one group at a time, padded to a power of two.
pub(crate) fn afford_one_group(geometry: Geometry, control: &Control) -> Result<()> {
    let shards = (geometry.parity_rows().next_power_of_two() + geometry.data_rows()).next_power_of_two();
    crate::base::pool::Pool::<()>::new(control).afford(shards * geometry.shard_len() as u64)
}

pub(crate) fn coder_error(error: reed_solomon_simd::Error) -> Error {
    Error::damaged(format!("the recovery data cannot be used: {error}"))
}
