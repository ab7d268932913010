//! An open archive: its members, its records, and the damage that has come to light.

use super::check;
use super::contents::{self, MemberReader};
use super::displaced::{has_members_below_a_file, remove_displaced};
use super::history::{self, History, Snapshot};
use super::index::{Index, read_index};
use super::options::ReadOptions;
use super::parts::{Part, find_snapshot, read_parts};
use super::record_reader::{Record, RecordReader};
use super::record_scan::RecordScan;
use super::summary::{self, Summary};
use super::unlock::unlock;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{EventKind, Report};
use crate::crypto::archive_key::ArchiveKey;
use crate::format::ending::{Ending, HEAD_OFFSET};
use crate::member::selection::{Selection, member_at};
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// An archive that is damaged all over need not say so a million times.
pub(super) const MAX_REPORTED_FAULTS: usize = 100;
const CUT_HINT: &str = "a copy that was taken while a snapshot was being made ends so. `mdc x ARCHIVE --at NUMBER` extracts \
    a whole snapshot, and `mdc repair ARCHIVE -o FIXED` makes an archive of all that is there";

/// Reads an archive. Opening it decodes the names and metadata, but no file data. Of an archive with snapshots it
/// sees the last, or the one that [`ReadOptions::at`] names.
///
/// Operations that meet damage do all that they still can, name what is lost as [`EventKind::Damage`], and then
/// return an error of kind [`ErrorKind::Damaged`](crate::ErrorKind::Damaged).
///
/// ```
/// # use midicoth::{Kind, Member, WriteOptions, Writer};
/// use midicoth::{Control, Reader};
/// use std::io::{Cursor, Read};
///
/// # let mut writer = Writer::new(Vec::new(), &WriteOptions::new(), &Control::new())?;
/// # writer.add_file(Member::new("today.txt", Kind::File), &b"buy milk"[..])?;
/// # let (archive, _) = writer.finish()?;
/// let reader = Reader::new(Cursor::new(archive), &Control::new())?;
/// let mut text = String::new();
/// reader.open(&reader.members()[0])?.read_to_string(&mut text)?;
/// assert_eq!(text, "buy milk");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reader<R> {
    input: Arc<RecordReader<R>>,
    scan: RecordScan,
    key: Option<Arc<ArchiveKey>>,
    /// Empty in format 1.
    parts: Vec<Part>,
    /// Whether one snapshot was asked for.
    is_at_snapshot: bool,
    index: Index,
    control: Control,
    /// The offsets of the damage reported so far.
    faults: Mutex<BTreeSet<u64>>,
}

impl<R: Read + Seek> Reader<R> {
    /// Opens the archive that is the whole of `input`, and fails if its structure or its list of members is damaged.
    pub fn new(input: R, control: &Control) -> Result<Self> {
        Self::with_options(input, &ReadOptions::new(), control)
    }

    /// Opens what is left of an archive that may be damaged, and reports the damage as events.
    pub fn salvage(input: R, control: &Control) -> Result<Self> {
        Self::with_options(input, &ReadOptions::new().salvage(true), control)
    }

    /// Opens the archive that is the whole of `input`, as `options` say.
    pub fn with_options(input: R, options: &ReadOptions, control: &Control) -> Result<Self> {
        let mut input = RecordReader::new(input)?;
        let scan = RecordScan::find(&mut input)?;
        note_unfinished_run(&scan, control);
        Self::from_scan(input, scan, options, control)
    }

    /// Opens what this process is writing, as if it had this end record already.
    pub(crate) fn staged(input: R, ending: Ending, key: Option<Arc<ArchiveKey>>, control: &Control) -> Result<Self> {
        let mut input = RecordReader::new(input)?;
        let scan = RecordScan::find_up_to(&mut input, Some(ending))?;
        Self::from_scan(input, scan, &ReadOptions::with_archive_key(key), control)
    }

    pub(crate) fn from_scan(
        mut input: RecordReader<R>,
        mut scan: RecordScan,
        options: &ReadOptions,
        control: &Control,
    ) -> Result<Self> {
        if options.excuses_head && scan.features.has_snapshots && scan.faults.remove(&HEAD_OFFSET).is_some() {
            control.emit(
                EventKind::Notice,
                b"",
                "the head record is damaged; the end record stands in for it",
            );
        }
        let key = unlock(&input, &mut scan, options, control)?;
        let parts = match scan.features.has_parts() {
            true => read_parts(&mut input, &mut scan, key.clone())?,
            false => Vec::new(),
        };
        let position = match options.at {
            Some(at) => find_snapshot(&parts, &scan, at, control)?,
            None => parts.len().saturating_sub(1),
        };
        let last = parts.get(position);
        let mut index = read_index(&input, &mut scan, &parts, last, control)?;
        // Later snapshots may be lost as a whole.
        if let (None, Some((_, end))) = (options.at, last.and_then(|part| part.commit)) {
            let furthest = [scan.ends.head, scan.ends.end]
                .into_iter()
                .flatten()
                .map(|it| it.offset)
                .max();
            index.has_gaps |= scan.features.has_snapshots && furthest != Some(end);
        }
        let mut reader = Self {
            input: Arc::new(input),
            scan,
            key,
            parts,
            is_at_snapshot: options.at.is_some(),
            index,
            control: control.clone(),
            faults: Mutex::default(),
        };
        for (&offset, fault) in &reader.scan.faults {
            if !options.salvage {
                return Err(reader.damage_error(fault));
            }
            reader.report_fault(offset, fault);
        }
        if options.salvage
            && has_members_below_a_file(reader.members())
            && let Some(mut history) = History::of_snapshots(&reader)?
        {
            remove_displaced(&mut history, &reader);
            reader.index.members = Arc::new(history.into_snapshot(position));
        }
        Ok(reader)
    }

    /// Every member, sorted by path with each directory ahead of its contents.
    pub fn members(&self) -> &[Member] {
        &self.index.members
    }

    /// The member with exactly this path.
    pub fn member(&self, path: impl AsRef<[u8]>) -> Option<&Member> {
        member_at(self.members(), path.as_ref())
    }

    /// Calls `visit` with each selected member, in the order of [`Reader::members`].
    pub fn list<'a>(&'a self, selection: &Selection, mut visit: impl FnMut(&'a Member)) -> Result<Report> {
        let mut tally = Tally::new(&self.control.only_problems());
        for member in selection.in_tree_order(self.members(), &mut tally)? {
            visit(member);
            tally.done(member);
        }
        self.conclude(tally)
    }

    /// One member's content. Only its blocks are decoded, and only as far as it reaches. Its CRC is checked at the end.
    ///
    /// For many members of a solid block, [`Reader::read_each`] is much faster.
    pub fn open<'a>(&'a self, member: &'a Member) -> Result<MemberReader<'a, R>> {
        MemberReader::new(self, member)
    }

    /// Calls `visit` with each selected file and its content, in the order of the patterns. No block is decoded twice.
    pub fn read_each(
        &self,
        selection: &Selection,
        visit: impl FnMut(&Member, &mut dyn Read) -> Result<()>,
    ) -> Result<Report> {
        contents::read_each(self, selection, visit)
    }

    /// Decodes the selected members and checks their CRCs. With all of them, every byte of the archive is checked.
    /// Unless the archive was opened at one snapshot, the members are those of all snapshots.
    pub fn test(&self, selection: &Selection) -> Result<Report> {
        check::test(self, selection)
    }

    /// Checks the stored bytes against their CRCs without decoding them, at the speed of the disk. It finds the same
    /// damage as [`Reader::test`], but names every member of a damaged block, even those ahead of the damage.
    pub fn test_quick(&self, selection: &Selection) -> Result<Report> {
        check::test_quick(self, selection)
    }

    /// Counts and sizes, without decoding any block.
    pub fn summary(&self) -> Result<Summary> {
        summary::summarise(self)
    }

    /// Calls `visit` with each snapshot, the oldest first. An archive without snapshots has none. If there is
    /// damage, the snapshots that are left are visited before the error is returned.
    pub fn snapshots(&self, visit: impl FnMut(Snapshot)) -> Result<()> {
        history::snapshots(self)?.into_iter().for_each(visit);
        self.refuse_damage()
    }
}

pub(crate) fn note_unfinished_run(scan: &RecordScan, control: &Control) {
    if scan.ends.is_unfinished {
        let message = "ignoring the bytes after the last snapshot, from a run that was interrupted or is still going";
        control.emit(EventKind::Notice, b"", message);
    }
}

/// For the rest of the crate.
impl<R> Reader<R> {
    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    pub(crate) fn input(&self) -> &Arc<RecordReader<R>> {
        &self.input
    }

    pub(crate) fn scan(&self) -> &RecordScan {
        &self.scan
    }

    pub(crate) fn index(&self) -> &Index {
        &self.index
    }

    pub(crate) fn key(&self) -> Option<&Arc<ArchiveKey>> {
        self.key.as_ref()
    }

    pub(crate) fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub(crate) fn has_snapshots(&self) -> bool {
        self.scan.features.has_snapshots
    }

    pub(crate) fn is_at_snapshot(&self) -> bool {
        self.is_at_snapshot
    }

    /// How many blocks there are in a part and those before it, if a commit tells.
    pub(crate) fn blocks_up_to(&self, index: u32) -> u64 {
        let from_there = &self.parts[self.parts.partition_point(|part| part.lineage.index < index)..];
        from_there
            .iter()
            .find_map(|part| part.commit)
            .map_or(u64::MAX, |(commit, _)| commit.counts.blocks)
    }

    /// Leaves part of the memory to other work.
    pub(crate) fn limit_memory(&mut self, bytes: u64) {
        self.control = self.control.clone().memory_limit(bytes);
    }

    pub(crate) fn report_damaged(&self, record: &Record, cause: Option<&Error>) {
        self.report_fault(record.offset, &record.describe_damage(cause));
    }

    fn faults(&self) -> MutexGuard<'_, BTreeSet<u64>> {
        self.faults.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn report_fault(&self, offset: u64, message: &str) {
        let is_new = self.faults().insert(offset);
        if is_new && self.faults().len() <= MAX_REPORTED_FAULTS {
            self.control.emit(EventKind::Damage, b"", message);
        }
    }

    pub(crate) fn has_faults(&self) -> bool {
        !self.faults().is_empty()
    }

    pub(crate) fn has_fault_at(&self, offset: u64) -> bool {
        self.faults().contains(&offset)
    }

    /// Says so if members may have been lost together with their names.
    pub(crate) fn doubt(&self) -> Option<&'static str> {
        self.index.has_gaps.then_some(match self.has_snapshots() {
            true => "members may be missing or out of date, since some lists of changes are lost",
            false => "members may be missing whose names are lost too",
        })
    }

    /// Fails if any damage has come to light.
    pub(crate) fn refuse_damage(&self) -> Result<()> {
        self.conclude(Tally::new(&self.control)).map(drop)
    }

    pub(crate) fn recovery_percent(&self) -> u8 {
        let committed = self
            .parts
            .iter()
            .rev()
            .find_map(|part| Some(part.commit?.0.recovery_percent));
        let found = self.scan.recovery.values().next_back().map(|geometry| geometry.percent);
        committed.or(found).unwrap_or(0)
    }

    /// Ends an operation: with its report, or with an error if any damage has come to light.
    pub(crate) fn conclude(&self, tally: Tally) -> Result<Report> {
        if tally.lost_members == 0 && !self.has_faults() {
            return Ok(tally.report);
        }
        let lost = match tally.lost_members {
            0 => String::new(),
            1 => "; 1 member is affected".into(),
            count => format!("; {count} members are affected"),
        };
        let unnamed = self.doubt().map(|doubt| format!("; {doubt}")).unwrap_or_default();
        Err(self.damage_error(&format!("the archive is damaged{lost}{unnamed}")))
    }

    /// The error for damage. If the archive only lacks the end of a snapshot, it names the last whole one.
    fn damage_error(&self, cause: &str) -> Error {
        let first_fault = self.faults().first().or(self.scan.faults.keys().next()).copied();
        let is_whole = |part: &&Part| {
            part.commit
                .zip(first_fault)
                .is_some_and(|((_, end), fault)| end <= fault)
        };
        let is_cut = self.scan.ends.end.is_none();
        match self.parts.iter().take_while(is_whole).last() {
            Some(whole) if self.has_snapshots() && is_cut => {
                let cause = format!(
                    "{cause}; its end is missing, and snapshot {} is the last whole one",
                    whole.label.number
                );
                Error::damaged(cause).with_hint(CUT_HINT)
            }
            _ => self.scan.damage_error(cause),
        }
    }
}
