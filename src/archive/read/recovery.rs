//! Reed-Solomon recovery data (`spec/recovery.md`): adding it, and mending an archive with it.

use super::record_reader::{Record, Source};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::format::record::{FRAME_HEAD_BYTES, Frame, RecordType};
use crate::format::recovery::Geometry;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::fs::FileExt;

/// A recovery record's payload, if it is intact where it was written or `shift` bytes on.
pub(crate) fn read_recovery_record<R: Read + Seek>(
    source: &Source<R>,
    geometry: Geometry,
    number: u64,
    shift: u64,
) -> Result<Option<Vec<u8>>> {
    let written_at = geometry.record_offset(number);
    let frame = Frame { kind: RecordType::RECOVERY, number: number as u32, payload_len: geometry.payload_len() as u32 };
    for offset in [written_at, written_at.wrapping_add(shift)] {
        if source.read_at(offset, &mut [0; FRAME_HEAD_BYTES])? == frame.encode(written_at) {
            let payload = source.payload(&Record::new(frame, offset, source.len))?;
            return Ok(
                (payload.is_intact && Geometry::decode(&payload.bytes).ok() == Some(geometry)).then_some(payload.bytes)
            );
        }
    }
    Ok(None)
}

/// The part of the body in a shard; the rest of the shard is zeros.
pub(crate) fn stored_len(geometry: Geometry, shard: u64) -> usize {
    let shard_len = geometry.shard_len() as u64;
    geometry.body_len.saturating_sub(shard * shard_len).min(shard_len) as usize
}

pub(crate) fn read_shard<'b>(body: &File, geometry: Geometry, shard: u64, buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
    buffer.clear();
    buffer.resize(geometry.shard_len(), 0);
    body.read_exact_at(&mut buffer[..stored_len(geometry, shard)], shard * geometry.shard_len() as u64)?;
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
