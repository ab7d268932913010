//! Computes recovery records for a finished body.

use super::record_writer::Sink;
use crate::archive::read::record_reader::{check_spooled, spool_error, temporary_file};
use crate::archive::read::recovery::{afford_one_group, coder_error, read_shard};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::format::record::RecordType;
use crate::format::recovery::{CRC_COPIES, Geometry};
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateEncoder, RateEncoder};
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;

/// Reads by position, so `body` may be the very file that `sink` writes.
pub(crate) fn crc_of_body(body: &File, body_len: u64) -> Result<u32> {
    let (mut crc, mut buffer) = (crc32fast::Hasher::new(), vec![0; crate::archive::COPY_BUFFER_BYTES]);
    for offset in (0..body_len).step_by(buffer.len()) {
        let len = (body_len - offset).min(buffer.len() as u64) as usize;
        body.read_exact_at(&mut buffer[..len], offset)?;
        crc.update(&buffer[..len]);
    }
    Ok(crc.finalize())
}

pub(crate) fn protect<W: Write>(
    body: &File,
    body_len: u64,
    percent: u8,
    sink: &mut Sink<W>,
    control: &Control,
) -> Result<()> {
    let geometry = Geometry::new(body_len, crc_of_body(body, body_len)?, percent)
        .ok_or_else(|| Error::invalid("recovery data can cover at most 8 TiB"))?;
    afford_one_group(geometry, control)?;
    let parity = compute_parity(body, geometry, control)?;
    let mut shard = Vec::new();
    for record in 0..geometry.record_count() {
        let mut payload = Vec::with_capacity(geometry.payload_len());
        geometry.encode(&mut payload);
        shard.resize(geometry.shard_len(), 0);
        parity.read_exact_at(&mut shard, record * geometry.shard_len() as u64).map_err(spool_error)?;
        payload.extend_from_slice(&shard);
        for copy in 0..CRC_COPIES {
            let first = geometry.first_checked_shard(record, copy);
            for index in first..first + geometry.crcs_per_copy() {
                payload.extend(crc32fast::hash(read_shard(body, geometry, index, &mut shard)?).to_le_bytes());
            }
        }
        sink.put(RecordType::RECOVERY, payload)?;
    }
    Ok(())
}

/// Parity is computed a group at a time but written interleaved, so it waits in a file, in the order of the records.
fn compute_parity(body: &File, geometry: Geometry, control: &Control) -> Result<File> {
    let (data_rows, parity_rows) = (geometry.data_rows() as usize, geometry.parity_rows() as usize);
    // The spec fixes this code; the crate's default would switch to another at high percentages.
    let mut encoder = HighRateEncoder::new(data_rows, parity_rows, geometry.shard_len(), DefaultEngine::new(), None)
        .map_err(coder_error)?;
    let (parity, mut buffer) = (temporary_file()?, Vec::new());
    for group in 0..geometry.group_count() {
        control.check_cancelled()?;
        for row in 0..geometry.data_rows() {
            let shard = read_shard(body, geometry, geometry.index(group, row), &mut buffer)?;
            encoder.add_original_shard(shard).map_err(coder_error)?;
        }
        for (row, shard) in (0..).zip(encoder.encode().map_err(coder_error)?.recovery_iter()) {
            parity.write_all_at(shard, geometry.index(group, row) * shard.len() as u64).map_err(spool_error)?;
        }
    }
    check_spooled(&parity)?;
    Ok(parity)
}
