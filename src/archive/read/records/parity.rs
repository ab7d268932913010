//! Computes Reed-Solomon recovery records: to write them, or to compare them with those that an archive has. The
//! protected bytes, the *body*, are cut into sector-sized *shards*, which form groups with their own parity. `Geometry`
//! is that layout.

use super::read_at::ReadAt;
use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use super::recovery::{check_group_memory, coder_error, read_recovery_record, read_shard};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::temporary::{check_spooled, spool_error, temporary_file};
use crate::format::recovery::{CRC_COPIES, Geometry};
use crate::platform;
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateEncoder, RateEncoder};
use std::fs::File;

/// Finds recovery data that does not match what it protects, in an archive in which every CRC holds. Returns offsets
/// and messages.
pub(crate) fn parity_mismatches(
    input: &AnyInput<'_>,
    scan: &RecordScan,
    control: &Control,
) -> Result<Vec<(u64, String)>> {
    let mut faults = Vec::new();
    for &geometry in scan.recovery.values() {
        if !has_right_parity(input, geometry, control)? {
            let start = geometry.body().end;
            faults.push((
                start,
                format!("the recovery records from byte {start} do not match what they protect"),
            ));
        }
    }
    Ok(faults)
}

fn has_right_parity(input: &AnyInput<'_>, geometry: Geometry, control: &Control) -> Result<bool> {
    let mut is_right = input.crc_of(geometry.body())? == geometry.body_crc;
    compute_records(&input, geometry, control, |number, payload| {
        is_right &= read_recovery_record(input, geometry, number, 0)?.as_deref() == Some(payload);
        Ok(())
    })?;
    Ok(is_right)
}

/// Passes the number and the payload of each record to `take`, in order.
pub(crate) fn compute_records(
    body: &dyn ReadAt,
    geometry: Geometry,
    control: &Control,
    mut take: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    check_group_memory(geometry, control)?;
    let parity = compute_parity(body, geometry, control)?;
    let mut shard = Vec::new();
    for record in 0..geometry.record_count() {
        let mut payload = Vec::with_capacity(geometry.payload_len());
        geometry.encode(&mut payload);
        shard.resize(geometry.shard_len(), 0);
        platform::read_exact_at(&parity, &mut shard, record * geometry.shard_len() as u64).map_err(spool_error)?;
        payload.extend_from_slice(&shard);
        for copy in 0..CRC_COPIES {
            let first = geometry.first_checked_shard(record, copy);
            for index in first..first + geometry.crcs_per_copy() {
                payload.extend(crc32fast::hash(read_shard(body, geometry, index, &mut shard)?).to_le_bytes());
            }
        }
        take(record, &payload)?;
    }
    Ok(())
}

/// Parity is computed a group at a time but written interleaved, so it waits in a file, in the order of the records.
fn compute_parity(body: &dyn ReadAt, geometry: Geometry, control: &Control) -> Result<File> {
    let data_rows = geometry.data_rows() as usize;
    let parity_rows = geometry.parity_rows() as usize;
    // The spec fixes this code; the crate's default would switch to another at high percentages.
    let mut encoder = HighRateEncoder::new(data_rows, parity_rows, geometry.shard_len(), DefaultEngine::new(), None)
        .map_err(coder_error)?;
    let parity = temporary_file()?;
    let mut buffer = Vec::new();
    for group in 0..geometry.group_count() {
        control.check_cancelled()?;
        for row in 0..geometry.data_rows() {
            let shard = read_shard(body, geometry, geometry.index(group, row), &mut buffer)?;
            encoder.add_original_shard(shard).map_err(coder_error)?;
        }
        for (row, shard) in (0..).zip(encoder.encode().map_err(coder_error)?.recovery_iter()) {
            platform::write_all_at(&parity, shard, geometry.index(group, row) * shard.len() as u64)
                .map_err(spool_error)?;
        }
    }
    check_spooled(&parity)?;
    Ok(parity)
}
