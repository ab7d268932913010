//! Restores a damaged archive's own bytes from its recovery records.

use crate::archive::read::record_reader::RecordReader;
use crate::archive::read::recovery::{
    afford_one_group, coder_error, crc_of_body, read_recovery_record, read_shard, stored_len,
};
use crate::archive::write::protect::protect;
use crate::archive::write::record_writer::RecordWriter;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::format::recovery::{CRC_COPIES, GEOMETRY_BYTES, Geometry};
use crate::platform;
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, RateDecoder};
use std::fs::File;
use std::io::{Read, Seek};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Health {
    Good,
    Bad,
    /// Both records with its CRC are damaged.
    Unknown,
}

/// What [`mend`] left in its output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mended {
    /// The archive as it was written.
    Wholly,
    /// The body alone, with as much mended as the recovery data allowed.
    Partly,
}

/// Copies an archive to the empty file `output`, mending it on the way.
pub(crate) fn mend<R: Read + Seek>(
    input: &RecordReader<R>,
    geometry: Geometry,
    shift: u64,
    output: &File,
    control: &Control,
) -> Result<Mended> {
    afford_one_group(geometry, control)?;
    input.copy_to(0..geometry.body_len, output)?;
    let health = examine(input, output, geometry, shift)?;
    for group in 0..geometry.group_count() {
        control.check_cancelled()?;
        mend_group(input, output, geometry, group, &health, shift)?;
    }
    if crc_of_body(output, geometry.body_len)? != geometry.body_crc {
        return Ok(Mended::Partly);
    }
    let mut records = RecordWriter::new(output, geometry.body_len);
    protect(output, geometry, &mut records, control)?;
    records.end_archive()?;
    Ok(Mended::Wholly)
}

/// Checks each shard of `body`. One that lies behind lost or inserted bytes is fetched from where it has moved to.
fn examine<R: Read + Seek>(
    input: &RecordReader<R>,
    body: &File,
    geometry: Geometry,
    shift: u64,
) -> Result<Vec<Health>> {
    let (mut health, mut buffer) = (vec![Health::Unknown; geometry.shard_count() as usize], Vec::new());
    for record in 0..geometry.record_count() {
        let Some(payload) = read_recovery_record(input, geometry, record, shift)? else {
            continue;
        };
        let shards = (0..CRC_COPIES).flat_map(|copy| {
            let first = geometry.first_checked_shard(record, copy);
            first..first + geometry.crcs_per_copy()
        });
        for (shard, crc) in shards.zip(payload[GEOMETRY_BYTES + geometry.shard_len()..].chunks(4)) {
            if let Some(verdict @ Health::Unknown) = health.get_mut(shard as usize) {
                let passes = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes() == crc;
                let mut is_good = passes(read_shard(body, geometry, shard, &mut buffer)?);
                if !is_good && shift != 0 {
                    let offset = shard * geometry.shard_len() as u64;
                    let len = stored_len(geometry, shard);
                    input.read_at(offset.wrapping_add(shift), &mut buffer[..len])?;
                    is_good = passes(&buffer);
                    if is_good {
                        platform::write_all_at(body, &buffer[..len], offset)?;
                    }
                }
                *verdict = if is_good { Health::Good } else { Health::Bad };
            }
        }
    }
    Ok(health)
}

fn mend_group<R: Read + Seek>(
    input: &RecordReader<R>,
    body: &File,
    geometry: Geometry,
    group: u64,
    health: &[Health],
    shift: u64,
) -> Result<()> {
    let health_of = |row: u64| {
        health
            .get(geometry.index(group, row) as usize)
            .copied()
            .unwrap_or(Health::Good)
    };
    let count = |wanted: Health| {
        (0..geometry.data_rows())
            .filter(|&row| health_of(row) == wanted)
            .count()
    };
    let bad = count(Health::Bad);
    let unknown = count(Health::Unknown);
    if bad + unknown == 0 {
        return Ok(());
    }
    let data_rows = geometry.data_rows() as usize;
    let parity_rows = geometry.parity_rows() as usize;
    let mut decoder = HighRateDecoder::new(data_rows, parity_rows, geometry.shard_len(), DefaultEngine::new(), None)
        .map_err(coder_error)?;
    let mut parity_found = 0;
    for row in 0..geometry.parity_rows() {
        if let Some(payload) = read_recovery_record(input, geometry, geometry.index(group, row), shift)? {
            let parity = &payload[GEOMETRY_BYTES..][..geometry.shard_len()];
            decoder.add_recovery_shard(row as usize, parity).map_err(coder_error)?;
            parity_found += 1;
        }
    }
    if bad > parity_found {
        return Ok(());
    }
    // With too little parity to doubt them, unchecked shards are trusted: most are good, and the body's CRC has the
    // last word. A wrong guess spoils only shards that were already bad.
    let trusts_unknown = bad + unknown > parity_found;
    let mut buffer = Vec::new();
    for row in 0..geometry.data_rows() {
        if health_of(row) == Health::Good || health_of(row) == Health::Unknown && trusts_unknown {
            let shard = read_shard(body, geometry, geometry.index(group, row), &mut buffer)?;
            decoder.add_original_shard(row as usize, shard).map_err(coder_error)?;
        }
    }
    for (row, restored) in decoder.decode().map_err(coder_error)?.restored_original_iter() {
        let shard = geometry.index(group, row as u64);
        platform::write_all_at(
            body,
            &restored[..stored_len(geometry, shard)],
            shard * geometry.shard_len() as u64,
        )?;
    }
    Ok(())
}
