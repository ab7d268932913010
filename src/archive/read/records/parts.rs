//! An archive with encryption or snapshots consists of *parts*: one for each snapshot, or else just one. Each ends in a
//! *commit* record, and its records name it by their *lineage* (`spec/parts.md`). This reads the commits, checks that
//! they account for the whole archive, and finds the snapshot that is asked for.

use super::record::{Portion, Record};
use super::record_reader::AnyInput;
use super::record_scan::RecordScan;
use super::wrapping::Wrapping;
use crate::archive::read::options::At;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::EventKind;
use crate::crypto::archive_key::ArchiveKey;
use crate::format::chain::Chain;
use crate::format::commit::{Commit, Lineage, MAX_COMMIT_BYTES, RecordCounts, SnapshotLabel};
use crate::format::ending::{Ending, HEAD_OFFSET, first_body_start};
use crate::format::header::Features;
use crate::member::timestamp::Timestamp;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One part of an archive, whole or not.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    pub(crate) lineage: Lineage,
    /// The snapshot's number and time. If the commit is lost, the number follows from the part before, and the time is
    /// the latest possible one, so that it does not pass for the last snapshot of an earlier day.
    pub(crate) label: SnapshotLabel,
    /// The commit and the offset at which the part ends, unless the commit is lost.
    pub(crate) commit: Option<(Commit, u64)>,
}

impl Part {
    pub(crate) fn stored_bytes(&self) -> u64 {
        self.commit
            .map_or(0, |(commit, end)| end.saturating_sub(commit.body_start))
    }
}

/// The end record of an archive whose last part has this lineage and ends at `offset`.
pub(crate) fn ending_after(lineage: Lineage, offset: u64, features: Features, key: Option<&ArchiveKey>) -> Ending {
    let seal = || {
        key.map(|key| key.end_seal(offset, &lineage.encode(true)))
            .unwrap_or_default()
    };
    Ending {
        offset,
        seal: features.has_snapshots.then(seal),
    }
}

/// Reads the commits, and notes damage in `scan`. From then on, `input` decrypts payloads, and serves only records that
/// belong to these parts.
pub(crate) fn read_parts(
    input: &mut AnyInput<'_>,
    scan: &mut RecordScan,
    key: Option<Arc<ArchiveKey>>,
) -> Result<Vec<Part>> {
    input.wrapping = Some(Wrapping {
        key: key.clone(),
        chain: Chain::default(),
    });
    for record in Vec::from_iter(scan.commits.values().rev().copied()) {
        match read_commit(input, &record) {
            Ok(Some((lineage, commit))) => {
                scan.features.has_snapshots |= scan.faults.contains_key(&0) && commit.label.number > 0;
                add_to_chain(input, lineage, Some((commit, record.written_at)));
            }
            Ok(None) => scan.fault_in(&record, None),
            Err(error) if error.kind() == ErrorKind::Damaged => scan.fault_in(&record, Some(&error)),
            Err(error) => return Err(error),
        }
    }
    if scan.faults.is_empty() {
        let parts = list_parts(input, scan);
        match find_inconsistency(&parts, scan, key.as_deref()) {
            Some(misfit) => scan.fault(input.len, misfit.into()),
            None => return Ok(parts),
        }
    }
    // A part whose commit is lost is known by its members records.
    for record in scan.members.values().rev().chain(scan.members_copies.values().rev()) {
        // Without encryption, only the CRC of the whole payload vouches for its lineage.
        let lineage = input.payload(record, Portion::Head(0))?.lineage;
        if let Some(lineage) = lineage
            && (key.is_some() || input.is_intact(record)?)
        {
            add_to_chain(input, lineage, None);
        }
    }
    Ok(list_parts(input, scan))
}

fn read_commit(input: &AnyInput<'_>, record: &Record) -> Result<Option<(Lineage, Commit)>> {
    if input.content_len(record) > MAX_COMMIT_BYTES {
        return Ok(None);
    }
    let payload = input.payload(record, Portion::Whole)?;
    let lineage = payload
        .lineage
        .filter(|lineage| payload.is_intact && lineage.index == record.frame.number);
    lineage
        .map(|lineage| Ok((lineage, Commit::decode(&payload.bytes)?)))
        .transpose()
}

fn add_to_chain(input: &mut AnyInput<'_>, lineage: Lineage, commit: Option<(Commit, u64)>) {
    if let Some(Wrapping { chain, .. }) = &mut input.wrapping {
        chain.lineages.insert(lineage.index, lineage);
        chain.commits.extend(commit.map(|commit| (lineage.index, commit)));
    }
}

fn list_parts(input: &AnyInput<'_>, scan: &RecordScan) -> Vec<Part> {
    let Some(Wrapping { chain, .. }) = &input.wrapping else {
        return Vec::new();
    };
    let mut parts = Vec::<Part>::new();
    for (index, &lineage) in &chain.lineages {
        let commit = chain.commits.get(index).map(|&(commit, _)| {
            let body_end = body_end(&scan.commits[index]);
            (
                commit,
                commit.geometry(body_end).map_or(body_end, |geometry| geometry.end()),
            )
        });
        let (number_before, steps) = match parts.last() {
            Some(before) => (before.label.number, u64::from(index - before.lineage.index)),
            None => (0, u64::from(*index) + 1),
        };
        let next_commit = chain.commits.range(index..).next();
        let guess = SnapshotLabel {
            number: number_before.saturating_add(steps),
            seconds: next_commit.map_or_else(|| Timestamp::now().seconds(), |(_, (next, _))| next.label.seconds),
        };
        let label = commit.map_or(guess, |(commit, _)| commit.label);
        parts.push(Part { lineage, label, commit });
    }
    parts
}

fn body_end(commit: &Record) -> u64 {
    commit.written_at.saturating_add(commit.frame.record_len())
}

/// Describes the first inconsistency in an archive in which every frame and every commit is intact.
fn find_inconsistency(parts: &[Part], scan: &RecordScan, key: Option<&ArchiveKey>) -> Option<&'static str> {
    let features = scan.features;
    let mut start = first_body_start(features);
    let mut before = (SnapshotLabel::default(), RecordCounts::default());
    let mut recovery = BTreeMap::new();
    for (part, record) in parts.iter().zip(scan.commits.values()) {
        let (commit, end) = part.commit?;
        let is_in_order = match features.has_snapshots {
            true => commit.label.number > before.0.number,
            false => commit.label == SnapshotLabel::default() && parts.len() == 1,
        };
        let key_record = scan.keys.get(&record.frame.number.saturating_add(1));
        let geometry = commit.geometry(body_end(record));
        if commit.body_start != start || geometry.is_some() != (commit.recovery_percent > 0) {
            return Some("a part does not start where the one before it ends");
        } else if !is_in_order || !commit.counts.includes(before.1) {
            return Some("the commit records are out of order");
        } else if features.is_encrypted && key_record.is_none_or(|key| key.end != record.offset) {
            return Some("a key record is missing");
        }
        recovery.extend(geometry.map(|geometry| (start, geometry)));
        (start, before) = (end, (commit.label, commit.counts));
    }
    let ending = |part: &Part| Some(ending_after(part.lineage, part.commit?.1, features, key));
    let has_all = |records: &BTreeMap<u32, Record>, count: u64| {
        records.len() as u64 == count && records.keys().all(|&number| u64::from(number) < count)
    };
    let counts = before.1;
    let key_count = if features.is_encrypted { parts.len() + 1 } else { 0 };
    let first_key_offset = first_body_start(features).max(HEAD_OFFSET);
    if parts.is_empty() || parts[0].lineage.previous_id != [0; 8] || parts.last().and_then(ending) != scan.ends.end {
        Some("truncated or changed: the end record does not match the last commit record")
    } else if scan
        .ends
        .head
        .is_some_and(|head| !parts.iter().rev().any(|part| ending(part) == Some(head)))
    {
        Some("the head record is damaged")
    } else if !has_all(&scan.blocks, counts.blocks)
        || !has_all(&scan.members, counts.members)
        || !has_all(&scan.chunks, counts.chunks)
        || !has_all(&scan.keys, key_count as u64)
        || scan.keys.get(&0).is_some_and(|key| key.offset != first_key_offset)
    {
        Some("the number of records does not match the commit records")
    } else if scan
        .recovery
        .iter()
        .any(|(start, found)| recovery.get(start) != Some(&found.with_crc(0)))
    {
        Some("the recovery records do not match the commit records")
    } else {
        None
    }
}

/// The position among `parts` of the snapshot that is asked for.
pub(crate) fn find_snapshot(parts: &[Part], scan: &RecordScan, at: At, control: &Control) -> Result<usize> {
    if !scan.features.has_snapshots {
        return Err(Error::no_snapshots());
    }
    let (found, absence) = match at {
        At::Number(number) => (
            parts.iter().rposition(|part| part.label.number == number),
            format!("there is no snapshot {number}"),
        ),
        At::Time(time) => (
            find_by_time(parts, time.seconds(), control),
            "no snapshot is that old".into(),
        ),
        At::BeforeLast(places) => (
            (0..parts.len())
                .rev()
                .nth(usize::try_from(places).unwrap_or(usize::MAX)),
            format!("there is no snapshot {places} before the last"),
        ),
    };
    found.ok_or_else(|| match scan.faults.is_empty() {
        true => Error::invalid(absence).with_hint("`mdc log` lists them"),
        false => Error::damaged(format!("the archive is damaged, and {absence}"))
            .with_hint("`mdc log` lists those that are left"),
    })
}

/// The snapshot with exactly this time, so that a time from `mdc log` always finds its own. Otherwise the one with the
/// highest number among those dated earlier: after a clock was set back, the latest date is on an older state.
fn find_by_time(parts: &[Part], seconds: i64, control: &Control) -> Option<usize> {
    if let Some(exact) = parts.iter().rposition(|part| part.label.seconds == seconds) {
        return Some(exact);
    }
    let found = parts.iter().rposition(|part| part.label.seconds < seconds)?;
    if parts[..found].iter().any(|part| part.label.seconds > seconds) {
        let number = parts[found].label.number;
        let message = format!("the snapshots' dates are out of order; taking snapshot {number}");
        control.emit(EventKind::Notice, b"", &message);
    }
    Some(found)
}
