//! Checks an archive: by decoding it, or by the CRCs of its stored bytes alone.

use super::contents::{Contents, Trust, sort_by_data};
use super::reader::Reader;
use super::record_reader::Record;
use super::recovery::count_damaged;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::error::Result;
use crate::base::event::Report;
use crate::base::progress::Pace;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};

fn blocks_of(members: &[&Member]) -> BTreeSet<u32> {
    members
        .iter()
        .flat_map(|member| member.content.spans())
        .map(|span| span.start.block)
        .collect()
}

pub(crate) fn test<R: Read + Seek>(reader: &Reader<R>, selection: &Selection) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    let members = selection.in_tree_order(reader.members(), &mut tally)?;
    keep_whole(reader, members, &mut tally)?;
    reader.conclude(tally)
}

pub(crate) fn test_quick<R: Read + Seek>(reader: &Reader<R>, selection: &Selection) -> Result<Report> {
    let mut tally = Tally::new(reader.control());
    let members = selection.in_tree_order(reader.members(), &mut tally)?;
    check_other_records(reader, &members)?;
    let (intact, suspect) = split_by_damage(reader, members)?;
    for member in intact {
        tally.done(member);
    }
    for member in suspect {
        tally.lost(member, "damaged: it has data in a damaged block");
    }
    reader.conclude(tally)
}

/// Decodes `members`, and returns those that are whole.
pub(crate) fn keep_whole<'a, R: Read + Seek>(
    reader: &'a Reader<R>,
    mut members: Vec<&'a Member>,
    tally: &mut Tally,
) -> Result<Vec<&'a Member>> {
    sort_by_data(&mut members);
    let (mut buffer, mut whole) = (vec![0; COPY_BUFFER_BYTES], Vec::new());
    let mut contents = Contents::new(reader, members.clone(), Trust::MemberCrcs)?;
    check_other_records(reader, &members)?;
    while let Some(member) = contents.next_member() {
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

/// If `members` are all there are, checks the records that reading them does not.
pub(crate) fn check_other_records<R: Read + Seek>(reader: &Reader<R>, members: &[&Member]) -> Result<()> {
    if members.len() < reader.members().len() {
        return Ok(());
    }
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
    let Some(geometry) = scan.recovery else { return Ok(()) };
    let damaged = count_damaged(reader.input(), geometry, scan.shift)?;
    if damaged > 0 {
        let start = geometry.body_len;
        let count = geometry.record_count();
        reader.report_fault(
            start,
            &format!("{damaged} of the {count} recovery records from byte {start} are damaged"),
        );
    }
    Ok(())
}

fn check_records<R: Read + Seek>(reader: &Reader<R>, records: &[&Record]) -> Result<()> {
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
