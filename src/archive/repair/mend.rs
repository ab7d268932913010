//! Restores a damaged archive's original bytes from its Reed-Solomon recovery records. A *body* is the range that one
//! run of those records protects: the whole archive, or one snapshot. It is cut into sector-sized *shards*, each with a
//! CRC. `shift` is how far bytes that were inserted or lost have moved the end of the archive.

use crate::archive::read::records::read_at::ReadAt;
use crate::archive::read::records::record_reader::AnyInput;
use crate::archive::read::records::record_scan::RecordScan;
use crate::archive::read::records::recovery::{
    check_group_memory, coder_error, filled_len, read_recovery_record, read_shard,
};
use crate::archive::write::complete::{FileAt, write_ends, write_recovery};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::format::ending::Ending;
use crate::format::header::Container;
use crate::format::record::{FRAME_HEAD_BYTES, Frame};
use crate::format::recovery::{CRC_COPIES, Geometry};
use crate::platform;
use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateDecoder, RateDecoder};
use std::fs::File;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Health {
    Good,
    Bad,
    /// Both recovery records that hold the shard's CRC are damaged.
    Unknown,
}

/// The runs of recovery records that can be used, in order. One for a body that is mostly missing is left out: no
/// parity could restore it, and a small forged file could claim any length.
pub(super) fn usable_recovery(input: &AnyInput<'_>, scan: &RecordScan) -> Vec<Geometry> {
    let mut usable = Vec::<Geometry>::new();
    for &geometry in scan
        .recovery
        .values()
        .filter(|geometry| geometry.body().end <= 2 * input.len)
    {
        if usable.last().is_none_or(|before| before.end() <= geometry.body().start) {
            usable.push(geometry);
        }
    }
    usable
}

/// Copies an archive to the empty file `output`, mending each body as far as its recovery data allows. Returns whether
/// all of those are as they were written.
pub(super) fn mend(input: &AnyInput<'_>, scan: &RecordScan, output: &File, control: &Control) -> Result<bool> {
    let mut are_all_mended = true;
    let mut copied = 0;
    for geometry in usable_recovery(input, scan) {
        copy_unprotected(input, copied..geometry.body().start, scan.shift, output)?;
        let is_mended = mend_body(input, geometry, scan.shift, output, control)?;
        are_all_mended &= is_mended;
        copied = geometry.body().end;
        // New parity for a body that is still wrong is useless, but with encryption or snapshots it keeps the records
        // after it at their offsets.
        if is_mended || scan.features.has_parts() {
            let after_body = FileAt {
                file: output,
                offset: copied,
            };
            write_recovery(output, geometry, after_body, control)?;
            copied = geometry.end();
        }
    }
    if !scan.features.has_snapshots {
        write_ends(
            output,
            Ending {
                offset: copied,
                seal: None,
            },
        )?;
        return Ok(are_all_mended);
    }
    let ending = scan
        .ends
        .either()
        .filter(|ending| (copied..=copied.max(2 * input.len)).contains(&ending.offset));
    copy_unprotected(
        input,
        copied..ending.map_or(input.len, |ending| ending.offset),
        scan.shift,
        output,
    )?;
    platform::write_all_at(output, &Container::Archive.header(scan.features), 0)?;
    let is_cut = scan
        .ends
        .head
        .zip(ending)
        .is_some_and(|(head, end)| head.offset > end.offset);
    if let Some(ending) = ending.filter(|_| !is_cut) {
        write_ends(output, ending)?;
    }
    Ok(are_all_mended)
}

/// Copies a range that has no usable recovery data. If its first frame is found `shift` bytes on, the range is copied
/// from there.
fn copy_unprotected(input: &AnyInput<'_>, range: Range<u64>, shift: u64, output: &File) -> Result<()> {
    let (offset, len) = (range.start, range.end.saturating_sub(range.start));
    let moved = offset.wrapping_add(shift);
    let has_moved = Frame::decode(input.read_at(moved, &mut [0; FRAME_HEAD_BYTES])?, offset).is_some();
    let start = if has_moved { moved } else { offset };
    input.copy_to(start..start + len, FileAt { file: output, offset })
}

fn mend_body(input: &AnyInput<'_>, geometry: Geometry, shift: u64, output: &File, control: &Control) -> Result<bool> {
    check_group_memory(geometry, control)?;
    input.copy_to(
        geometry.body(),
        FileAt {
            file: output,
            offset: geometry.body().start,
        },
    )?;
    let health = examine(input, output, geometry, shift)?;
    for group in 0..geometry.group_count() {
        control.check_cancelled()?;
        mend_group(input, output, geometry, group, &health, shift)?;
    }
    Ok(output.crc_of(geometry.body())? == geometry.body_crc)
}

/// Checks each shard of `body` against its CRC. A shard that has moved, because bytes were lost or inserted before it,
/// is fetched from its new place.
fn examine(input: &AnyInput<'_>, body: &File, geometry: Geometry, shift: u64) -> Result<Vec<Health>> {
    let (mut health, mut buffer) = (vec![Health::Unknown; geometry.shard_count() as usize], Vec::new());
    for record in 0..geometry.record_count() {
        let Some(payload) = read_recovery_record(input, geometry, record, shift)? else {
            continue;
        };
        let shards = (0..CRC_COPIES).flat_map(|copy| {
            let first = geometry.first_checked_shard(record, copy);
            first..first + geometry.crcs_per_copy()
        });
        for (shard, crc) in shards.zip(payload[geometry.stored_len() + geometry.shard_len()..].chunks(4)) {
            if let Some(verdict @ Health::Unknown) = health.get_mut(shard as usize) {
                let passes = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes() == crc;
                let mut is_good = passes(read_shard(body, geometry, shard, &mut buffer)?);
                if !is_good && shift != 0 {
                    let offset = geometry.shard_offset(shard);
                    let len = filled_len(geometry, shard);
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

fn mend_group(
    input: &AnyInput<'_>,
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
            let parity = &payload[geometry.stored_len()..][..geometry.shard_len()];
            decoder.add_recovery_shard(row as usize, parity).map_err(coder_error)?;
            parity_found += 1;
        }
    }
    if bad > parity_found {
        return Ok(());
    }
    // If the parity cannot replace the unchecked shards too, they are assumed good. Most are, and the body's CRC shows
    // a wrong guess, which spoils only shards that were bad anyway.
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
            &restored[..filled_len(geometry, shard)],
            geometry.shard_offset(shard),
        )?;
    }
    Ok(())
}
