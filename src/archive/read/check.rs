//! Checks an archive for damage, as `mdc t` does: by decoding its members, or by the CRCs of its stored bytes alone.

use super::content::block_feed::Verification;
use super::content::chunks::for_each_chunk;
use super::content::contents::{Contents, sort_by_data};
use super::members::displaced::{has_members_below_a_file, remove_displaced};
use super::members::history::{History, share_digests};
use super::reader::{AnyReader, Reader};
use super::records::parity::parity_mismatches;
use super::records::record::Record;
use super::records::record_reader::AnyInput;
use super::records::record_scan::RecordScan;
use super::records::recovery::count_damaged;
use crate::archive::COPY_BUFFER_BYTES;
use crate::base::control::Control;
use crate::base::digest::Digest;
use crate::base::error::{ErrorKind, Result};
use crate::base::event::{EventKind, Report};
use crate::base::progress::WorkRate;
use crate::base::reservation::Reservation;
use crate::base::text::list_numbers;
use crate::format::commit::SnapshotLabel;
use crate::member::content::Content;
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

/// The contents that are not whole, each with the digest that it was checked against.
pub(crate) struct LostContents(HashSet<(Content, Option<Digest>)>);

impl LostContents {
    fn new(checked: &[&Member], whole: &[&Member]) -> Self {
        if whole.len() == checked.len() {
            return Self(HashSet::new());
        }
        let whole = HashSet::<_>::from_iter(whole.iter().map(|member| (&member.content, member.digest)));
        let lost = checked
            .iter()
            .filter(|member| !whole.contains(&(&member.content, member.digest)));
        Self(lost.map(|member| (member.content.clone(), member.digest)).collect())
    }

    pub(crate) fn includes(&self, member: &Member) -> bool {
        self.0.contains(&(member.content.clone(), member.digest))
    }
}

/// The result of checking members. Damaged records are noted in the reader instead.
pub(crate) struct Findings {
    pub(crate) tally: Tally,
    pub(crate) lost: LostContents,
    /// The archive's history, if the check has had to read it.
    pub(crate) history: Option<History>,
    /// Whether all members of all snapshots were selected, so that every record has been checked.
    covers_everything: bool,
}

/// Checks the selected members: those of all snapshots, unless one was asked for. `check` returns the whole ones.
fn check_selected(
    reader: &AnyReader<'_>,
    selection: &Selection,
    check: impl for<'m> FnOnce(&AnyReader<'_>, Vec<&'m Member>, &mut Tally) -> Result<Vec<&'m Member>>,
) -> Result<Findings> {
    let mut tally = Tally::new(reader.control());
    let is_history_needed = reader.has_snapshots() || has_members_below_a_file(reader.members());
    let mut history = (is_history_needed && !reader.is_at_snapshot())
        .then(|| History::read(reader, SnapshotLabel::default()))
        .transpose()?;
    if let Some(history) = &mut history {
        tally.lost_members += remove_displaced(history, reader);
        share_digests(&mut history.deltas);
    }
    let _versions_memory = Reservation::new(reader.control(), history.as_ref().map_or(0, |it| it.memory.bytes()))?;
    let versions = history.as_ref().map(History::versions);
    let all = versions.as_deref().unwrap_or(reader.members());
    let members = selection.in_tree_order(all, &mut tally)?;
    let covers_everything = members.len() == all.len() && !reader.is_at_snapshot();
    if covers_everything && reader.has_snapshots() {
        check_records_besides(reader, &members)?;
    }
    let whole = check(reader, members.clone(), &mut tally)?;
    let lost = LostContents::new(&members, &whole);
    if let Some(history) = history.as_ref().filter(|_| reader.has_snapshots()) {
        name_damaged_snapshots(history, &lost, reader.control());
    }
    Ok(Findings {
        tally,
        lost,
        history,
        covers_everything,
    })
}

fn name_damaged_snapshots(history: &History, lost: &LostContents, control: &Control) {
    if !lost.0.is_empty() {
        let numbers = history.snapshots_with(|member| lost.includes(member));
        let message = format!("the snapshots with damaged members: {}", list_numbers(&numbers));
        control.emit(EventKind::Damage, b"", &message);
    }
    if let Some(number) = history.first_in_doubt {
        let message = format!("snapshot {number} and later ones may lack members, or have older versions of them");
        control.emit(EventKind::Damage, b"", &message);
    }
}

pub(crate) fn decode_selected(reader: &AnyReader<'_>, selection: &Selection) -> Result<Findings> {
    check_selected(reader, selection, |reader, members, tally| {
        decode_members(reader, members, Verification::ChunkHashes, tally)
    })
}

impl<R: Read + Seek> Reader<R> {
    /// Decodes the selected members and checks their CRCs. With all of them, every byte of the archive is checked.
    /// Unless the archive was opened at one snapshot, the members are those of all snapshots.
    pub fn test(&self, selection: &Selection) -> Result<Report> {
        test(self, selection)
    }

    /// Checks the stored bytes against their CRCs without decoding them, at the speed of the disk. It finds the same
    /// damage as [`Reader::test`], but names every member of a damaged block, even those ahead of the damage.
    pub fn test_quick(&self, selection: &Selection) -> Result<Report> {
        test_quick(self, selection)
    }
}

/// Runs `work`, such as a repack, which needs an archive without damage. If there is any, the whole archive is checked,
/// so that the events and the error name everything that is affected.
pub(crate) fn while_intact(reader: &AnyReader<'_>, work: impl FnOnce() -> Result<()>) -> Result<()> {
    let outcome = reader
        .refuse_damage()
        .and_then(|()| work())
        .and_then(|()| reader.refuse_damage());
    if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Damaged) {
        let _ = test_quick(reader, &Selection::all())?;
    }
    outcome
}

fn test(reader: &AnyReader<'_>, selection: &Selection) -> Result<Report> {
    let findings = decode_selected(reader, selection)?;
    // Encryption does not cover recovery data, so only computing it again shows that nobody has changed it.
    if findings.covers_everything && reader.key().is_some() && !reader.has_faults() {
        for (offset, fault) in parity_mismatches(reader.input(), reader.scan(), reader.control())? {
            reader.report_fault(offset, &fault);
        }
    }
    reader.conclude(findings.tally)
}

pub(crate) fn test_quick(reader: &AnyReader<'_>, selection: &Selection) -> Result<Report> {
    reader.conclude(check_selected(reader, selection, keep_in_intact_blocks)?.tally)
}

/// Like [`keep_whole`], but by the CRCs of the stored bytes alone.
fn keep_in_intact_blocks<'m>(
    reader: &AnyReader<'_>,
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
pub(crate) fn keep_whole<'a>(
    reader: &AnyReader<'_>,
    members: Vec<&'a Member>,
    tally: &mut Tally,
) -> Result<Vec<&'a Member>> {
    decode_members(reader, members, Verification::MemberChecksums, tally)
}

fn decode_members<'a>(
    reader: &AnyReader<'_>,
    mut members: Vec<&'a Member>,
    verification: Verification,
    tally: &mut Tally,
) -> Result<Vec<&'a Member>> {
    sort_by_data(&mut members);
    let (mut buffer, mut whole) = (vec![0; COPY_BUFFER_BYTES], Vec::new());
    let mut contents = Contents::new(reader, members.clone(), verification)?;
    check_other_records(reader, &members)?;
    for member in members {
        contents.next_member();
        let outcome = contents.check_rest(&mut buffer);
        if outcome.is_ok() {
            whole.push(member);
        }
        tally.record(member, outcome)?;
    }
    Ok(whole)
}

/// Checks the blocks of `members`. Returns those that lie in intact blocks alone, and the others.
pub(crate) fn split_by_damage<'a>(
    reader: &AnyReader<'_>,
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

/// If `members` are all those of an archive without snapshots, checks the records that reading them does not check.
pub(crate) fn check_other_records(reader: &AnyReader<'_>, members: &[&Member]) -> Result<()> {
    if reader.has_snapshots() || members.len() < reader.members().len() {
        return Ok(());
    }
    check_records_besides(reader, members)
}

/// Checks the records that neither opening the archive nor reading `members` checks.
pub(crate) fn check_records_besides(reader: &AnyReader<'_>, members: &[&Member]) -> Result<()> {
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

/// Describes the damage to the recovery records, by offset.
pub(super) fn damaged_recovery(input: &AnyInput<'_>, scan: &RecordScan) -> Result<Vec<(u64, String)>> {
    // A recovery record whose layout fields are invalid has been filed under `others`.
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

/// Reports each of `records` that fails its CRC or, if it is encrypted, its authentication.
pub(crate) fn check_records(reader: &AnyReader<'_>, records: &[&Record]) -> Result<()> {
    for_each_damaged(reader.input(), records, reader.control(), |record| {
        reader.report_damaged(record, None)
    })
}

pub(super) fn for_each_damaged(
    input: &AnyInput<'_>,
    records: &[&Record],
    control: &Control,
    mut visit: impl FnMut(&Record),
) -> Result<()> {
    let total_len = records.iter().map(|record| record.payload_len()).sum();
    control.work().expect(total_len, WorkRate::COPIED);
    for record in records {
        control.check_cancelled()?;
        if !input.is_intact(record)? {
            visit(record);
        }
        control.work().advance(record.payload_len(), WorkRate::COPIED);
    }
    Ok(())
}
