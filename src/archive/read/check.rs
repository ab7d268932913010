//! Checks an archive: by decoding it, or by the CRCs of its stored bytes alone.

use super::chunks::for_each_chunk;
use super::contents::{Contents, Trust, sort_by_data};
use super::history::History;
use super::parity::parity_mismatches;
use super::reader::Reader;
use super::record_reader::{Record, RecordReader};
use super::record_scan::RecordScan;
use super::recovery::count_damaged;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::event::{EventKind, Report};
use crate::base::progress::Pace;
use crate::format::commit::Label;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::{BTreeSet, HashSet};
use std::io::{Read, Seek};

fn blocks_of(members: &[&Member]) -> BTreeSet<u32> {
    members
        .iter()
        .flat_map(|member| member.content.spans())
        .map(|span| span.start.block)
        .collect()
}

/// Calls `check` with the selected members: those of all snapshots, unless one was asked for. If they are all there
/// are, which is returned, the other records are checked too.
fn with_selected<R: Read + Seek>(
    reader: &Reader<R>,
    selection: &Selection,
    check: impl for<'m> FnOnce(Vec<&'m Member>, &mut Tally) -> Result<Vec<&'m Member>>,
) -> Result<(Tally, bool)> {
    let mut tally = Tally::new(reader.control());
    let is_about_history = reader.has_snapshots() && !reader.is_at_snapshot();
    let history = is_about_history
        .then(|| History::read(reader, Label::default()))
        .transpose()?;
    let versions = history.as_ref().map(History::versions);
    let all = versions.as_deref().unwrap_or(reader.members());
    let members = selection.in_tree_order(all, &mut tally)?;
    let is_everything = members.len() == all.len() && !reader.is_at_snapshot();
    if is_everything && reader.has_snapshots() {
        check_records_besides(reader, &members)?;
    }
    let whole = check(members.clone(), &mut tally)?;
    if let Some(history) = &history {
        name_damaged_snapshots(history, &members, &whole, reader.control());
    }
    Ok((tally, is_everything))
}

/// Of the `checked` members, all but the `whole` ones are lost.
pub(crate) fn name_damaged_snapshots(history: &History, checked: &[&Member], whole: &[&Member], control: &Control) {
    if whole.len() < checked.len() {
        let whole = HashSet::<_>::from_iter(whole.iter().map(|member| &member.content));
        let lost = HashSet::<_>::from_iter(
            checked
                .iter()
                .map(|member| &member.content)
                .filter(|content| !whole.contains(content)),
        );
        let numbers = history.snapshots_with(|member| lost.contains(&member.content));
        let runs = numbers
            .chunk_by(|earlier, later| earlier.checked_add(1) == Some(*later))
            .map(|run| match run {
                [first, .., last] => format!("{first} to {last}"),
                _ => run[0].to_string(),
            });
        let message = format!(
            "the snapshots with damaged members: {}",
            Vec::from_iter(runs).join(", ")
        );
        control.emit(EventKind::Damage, b"", &message);
    }
    if let Some(number) = history.first_in_doubt {
        let message = format!("snapshot {number} and later ones may lack members, or have older versions of them");
        control.emit(EventKind::Damage, b"", &message);
    }
}

pub(crate) fn test<R: Read + Seek>(reader: &Reader<R>, selection: &Selection) -> Result<Report> {
    let (tally, is_everything) = with_selected(reader, selection, |members, tally| keep_whole(reader, members, tally))?;
    // No tag covers the parity, so only computing it shows that nobody has changed it.
    if is_everything && reader.key().is_some() && !reader.has_faults() {
        for (offset, fault) in parity_mismatches(reader.input(), reader.scan(), reader.control())? {
            reader.report_fault(offset, &fault);
        }
    }
    reader.conclude(tally)
}

pub(crate) fn test_quick<R: Read + Seek>(reader: &Reader<R>, selection: &Selection) -> Result<Report> {
    let (tally, _) = with_selected(reader, selection, |members, tally| check_stored(reader, members, tally))?;
    reader.conclude(tally)
}

fn check_stored<'m, R: Read + Seek>(
    reader: &Reader<R>,
    members: Vec<&'m Member>,
    tally: &mut Tally,
) -> Result<Vec<&'m Member>> {
    check_other_records(reader, &members)?;
    let (intact, suspect) = split_by_damage(reader, members)?;
    for member in &intact {
        tally.done(member);
    }
    for member in suspect {
        tally.lost(member, "damaged: it has data in a damaged block");
    }
    Ok(intact)
}

/// Decodes `members`, and returns those that are whole.
pub(crate) fn keep_whole<'a, R: Read + Seek>(
    reader: &Reader<R>,
    mut members: Vec<&'a Member>,
    tally: &mut Tally,
) -> Result<Vec<&'a Member>> {
    sort_by_data(&mut members);
    let (mut buffer, mut whole) = (vec![0; COPY_BUFFER_BYTES], Vec::new());
    let mut contents = Contents::new(reader, members.clone(), Trust::MemberCrcs)?;
    check_other_records(reader, &members)?;
    for member in members {
        contents.next_member();
        let outcome = contents.check_rest(&mut buffer);
        if outcome.is_ok() {
            whole.push(member);
        }
        tally.settle(member, outcome)?;
    }
    Ok(whole)
}

/// Checks the blocks of `members`. Returns those that lie in intact blocks alone, and the others.
pub(crate) fn split_by_damage<'a, R: Read + Seek>(
    reader: &Reader<R>,
    members: Vec<&'a Member>,
) -> Result<(Vec<&'a Member>, Vec<&'a Member>)> {
    let blocks: Vec<_> = blocks_of(&members)
        .iter()
        .filter_map(|block| reader.scan().blocks.get(block))
        .collect();
    check_records(reader, &blocks)?;
    let is_lost = |block: &u32| {
        reader
            .scan()
            .blocks
            .get(block)
            .is_none_or(|record| reader.has_fault_at(record.offset))
    };
    Ok(members
        .into_iter()
        .partition(|member| !member.content.spans().any(|span| is_lost(&span.start.block))))
}

/// If `members` are all there are, checks the records that reading them does not. No one snapshot has all.
pub(crate) fn check_other_records<R: Read + Seek>(reader: &Reader<R>, members: &[&Member]) -> Result<()> {
    if reader.has_snapshots() || members.len() < reader.members().len() {
        return Ok(());
    }
    check_records_besides(reader, members)
}

/// Checks all that neither opening the archive nor reading `members` does.
pub(crate) fn check_records_besides<R: Read + Seek>(reader: &Reader<R>, members: &[&Member]) -> Result<()> {
    let scan = reader.scan();
    let used = blocks_of(members);
    let unused_blocks = scan
        .blocks
        .iter()
        .filter(|(number, _)| !used.contains(number))
        .map(|(_, block)| block);
    let records: Vec<_> = unused_blocks
        .chain(scan.members_copies.values())
        .chain(&scan.others)
        .collect();
    check_records(reader, &records)?;
    for_each_chunk(reader, |_, _| Ok(()))?;
    for (offset, fault) in damaged_recovery(reader.input(), scan)? {
        reader.report_fault(offset, &fault);
    }
    Ok(())
}

/// What is wrong with the recovery records, by offset.
pub(super) fn damaged_recovery<R: Read + Seek>(
    input: &RecordReader<R>,
    scan: &RecordScan,
) -> Result<Vec<(u64, String)>> {
    // Those that the scan could make no sense of.
    let strays = scan
        .others
        .iter()
        .filter(|record| scan.features.has_parts() && !record.frame.kind.is_wrapped());
    let mut faults = Vec::from_iter(strays.map(|record| (record.offset, record.describe_damage(None))));
    for &geometry in scan.recovery.values() {
        let (start, count) = (geometry.body().end, geometry.record_count());
        if let damaged @ 1.. = count_damaged(input, geometry, scan.shift)? {
            faults.push((
                start,
                format!("{damaged} of the {count} recovery records from byte {start} are damaged"),
            ));
        }
    }
    Ok(faults)
}

pub(crate) fn check_records<R: Read + Seek>(reader: &Reader<R>, records: &[&Record]) -> Result<()> {
    reader
        .control()
        .work()
        .expect(records.iter().map(|record| record.payload_len()).sum(), Pace::COPIED);
    for record in records {
        reader.control().check_cancelled()?;
        if !reader.input().is_intact(record)? {
            reader.report_damaged(record, None);
        }
        reader.control().work().advance(record.payload_len(), Pace::COPIED);
    }
    Ok(())
}
