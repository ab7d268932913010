//! Decodes the members records into one sorted list, within the memory limit.

use super::record_reader::{Portion, Record, RecordReader};
use super::record_scan::RecordScan;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::pool::Pool;
use crate::format::fields::within;
use crate::format::limits::MAX_MEMBERS;
use crate::format::members_record::MembersRecord;
use crate::member::path::tree_order;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub(crate) struct Index {
    /// In tree order, one for each path.
    pub(crate) members: Vec<Member>,
    pub(crate) memory: u64,
    /// While it is being decoded on one thread.
    pub(crate) peak_memory: u64,
}

/// Damage goes into the layout's faults; any other failure ends the reading.
pub(crate) fn read_index<R: Read + Seek>(
    input: &RecordReader<R>,
    scan: &mut RecordScan,
    control: &Control,
) -> Result<Index> {
    let mut pool = Pool::<(Record, Result<Vec<Member>>)>::new(control);
    let spent = Arc::new(AtomicU64::new(0));
    let allowed = control.memory_budget().hard;
    let mut members = Vec::new();
    let mut failures = Vec::new();
    let mut take = |(record, decoded): (Record, Result<Vec<Member>>)| {
        match decoded {
            Ok(decoded) => members.extend(decoded),
            Err(error) if error.kind() == ErrorKind::Damaged => failures.push((record, error)),
            Err(error) => return Err(error),
        }
        within(members.len() as u64, MAX_MEMBERS, "the number of members").map(drop)
    };
    let numbers: BTreeSet<u32> = scan.members.keys().chain(scan.members_copies.keys()).copied().collect();
    let mut largest_job = 0;
    for number in numbers {
        let Some(record) = intact_version(input, scan, number)? else {
            continue;
        };
        pool.afford(record.payload_len())?;
        let payload = input.payload(&record, Portion::Whole)?.bytes;
        let working_memory = MembersRecord::parse(&payload).and_then(|parsed| parsed.columns.decode_memory());
        let memory = payload.len() as u64 + working_memory.unwrap_or(0);
        largest_job = largest_job.max(memory);
        pool.make_room(memory + spent.load(Relaxed), &mut take)?;
        let spent = spent.clone();
        let spare = pool.spare_memory().saturating_sub(memory);
        let spend = move |bytes: usize| match spent.fetch_add(bytes as u64, Relaxed) + bytes as u64 {
            total if total > spare => Err(Error::over_memory(allowed - spare + total, allowed)),
            _ => Ok(()),
        };
        pool.submit(memory, move |meter| {
            Ok((
                record,
                MembersRecord::parse(&payload).and_then(|parsed| meter.watch(|watch| parsed.decode(watch, spend))),
            ))
        })?;
    }
    pool.drain(&mut take)?;
    for (record, error) in failures {
        scan.has_gaps = true;
        scan.faults
            .insert(record.offset, format!("{} is damaged: {error}", record.describe()));
    }
    // Of several members with one path the last counts, and `dedup_by` keeps the first.
    members.reverse();
    members.sort_by(|left, right| tree_order(&left.path, &right.path));
    members.dedup_by(|later, earlier| later.path == earlier.path);
    let memory = spent.load(Relaxed);
    Ok(Index {
        members,
        memory,
        peak_memory: memory + largest_job,
    })
}

/// The record with this number or, if that is damaged, its copy.
fn intact_version<R: Read + Seek>(
    input: &RecordReader<R>,
    scan: &mut RecordScan,
    number: u32,
) -> Result<Option<Record>> {
    for &record in [scan.members.get(&number), scan.members_copies.get(&number)]
        .into_iter()
        .flatten()
    {
        if input.is_intact(&record)? {
            return Ok(Some(record));
        }
        scan.faults
            .entry(record.offset)
            .or_insert_with(|| format!("{} is damaged", record.describe()));
    }
    scan.has_gaps = true;
    Ok(None)
}
