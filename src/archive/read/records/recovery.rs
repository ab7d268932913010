//! Reads recovery records, and the *shards*: the sector-sized slices of the *body*, the bytes that those records
//! protect (`spec/recovery.md`). `Geometry` is the layout of both.

use super::read_at::ReadAt;
use super::record::{Portion, Record};
use super::record_reader::AnyInput;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::reservation::Reservation;
use crate::format::record::{FRAME_HEAD_BYTES, Frame};
use crate::format::recovery::Geometry;

/// The payload of a recovery record, if the record is intact at the offset that it was written at, or `shift` bytes
/// from there, where bytes that were inserted or lost may have moved it.
pub(crate) fn read_recovery_record(
    input: &AnyInput<'_>,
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

/// Counts the damaged recovery records. Those past the end of a truncated archive are left out: the truncation is
/// reported itself, and a forged geometry could claim billions.
pub(crate) fn count_damaged(input: &AnyInput<'_>, geometry: Geometry, shift: u64) -> Result<u64> {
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

pub(crate) fn read_shard<'b>(
    archive: &dyn ReadAt,
    geometry: Geometry,
    shard: u64,
    buffer: &'b mut Vec<u8>,
) -> Result<&'b [u8]> {
    buffer.clear();
    buffer.resize(geometry.shard_len(), 0);
    archive.fill_from(geometry.shard_offset(shard), &mut buffer[..filled_len(geometry, shard)])?;
    Ok(buffer)
}

/// Fails unless there is memory for the Reed-Solomon coder, which holds one group of shards, padded to a power of two.
pub(crate) fn check_group_memory(geometry: Geometry, control: &Control) -> Result<()> {
    let shards = (geometry.parity_rows().next_power_of_two() + geometry.data_rows()).next_power_of_two();
    Reservation::empty(control).check_room(shards * geometry.shard_len() as u64)
}

pub(crate) fn coder_error(error: reed_solomon_simd::Error) -> Error {
    Error::damaged(format!("the recovery data cannot be used: {error}"))
}
