//! [`Reader`]: an open archive, with its members, its records and the damage found so far.

use super::members::index::Index;
use super::records::parts::Part;
use super::records::record::Record;
use super::records::record_reader::{RecordReader, Source};
use super::records::record_scan::RecordScan;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{EventKind, Report};
use crate::crypto::archive_key::ArchiveKey;
use crate::member::selection::{Selection, member_at};
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Further damaged places are counted but not reported, as there may be millions.
pub(super) const MAX_REPORTED_FAULTS: usize = 100;
const CUT_HINT: &str = "a copy that was taken while a snapshot was being made ends so. `mdc x ARCHIVE --at NUMBER` extracts \
    a whole snapshot, and `mdc repair ARCHIVE -o FIXED` makes an archive of all that is there";

/// Reads an archive. Opening it decodes the names and metadata, but no file data. Of an archive with snapshots it
/// sees the last, or the one that [`ReadOptions::at`](crate::ReadOptions::at) names.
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
pub struct Reader<R: ?Sized> {
    pub(super) scan: RecordScan,
    pub(super) key: Option<Arc<ArchiveKey>>,
    /// The *parts*, runs of records that each end in a commit record: one for each snapshot, or just one in an
    /// encrypted archive without snapshots. Any other archive has none.
    pub(super) parts: Vec<Part>,
    /// Whether one snapshot was asked for.
    pub(super) is_at_snapshot: bool,
    pub(super) index: Index,
    pub(super) control: Control,
    /// The offsets of the damage reported so far.
    pub(super) faults: Mutex<BTreeSet<u64>>,
    /// The last field, so that its type can be erased.
    pub(super) input: RecordReader<R>,
}

/// A reference to any `Reader` coerces to one to this, so code that takes it is compiled only once.
pub(crate) type AnyReader<'a> = Reader<dyn Source + 'a>;

impl<R: Read + Seek + ?Sized> Reader<R> {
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
}

/// For the rest of the crate.
impl<R: ?Sized> Reader<R> {
    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    pub(crate) fn input(&self) -> &RecordReader<R> {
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

    /// The number of blocks up to the end of the part with this index. If its commit is lost, this is an upper bound.
    pub(crate) fn blocks_up_to(&self, index: u32) -> u64 {
        let from_there = &self.parts[self.parts.partition_point(|part| part.lineage.index < index)..];
        from_there
            .iter()
            .find_map(|part| part.commit)
            .map_or(u64::MAX, |(commit, _)| commit.counts.blocks)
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

    /// A warning, if members may have been lost together with their names.
    pub(crate) fn missing_members_warning(&self) -> Option<&'static str> {
        self.index.has_gaps.then_some(match self.has_snapshots() {
            true => "members may be missing or out of date, since some lists of changes are lost",
            false => "more members may be missing, since a list of names is lost",
        })
    }

    /// Fails if any damage has been found.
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

    /// Ends an operation: returns its report, or an error if any damage has been found.
    pub(crate) fn conclude(&self, tally: Tally) -> Result<Report> {
        if tally.lost_members == 0 && !self.has_faults() {
            return Ok(tally.report);
        }
        let lost = match tally.lost_members {
            0 => String::new(),
            1 => "; 1 member is affected".into(),
            count => format!("; {count} members are affected"),
        };
        let unnamed = self
            .missing_members_warning()
            .map(|doubt| format!("; {doubt}"))
            .unwrap_or_default();
        Err(self.damage_error(&format!("the archive is damaged{lost}{unnamed}")))
    }

    /// The error for damage. If the archive only lacks the end of a snapshot, it names the last whole one.
    pub(super) fn damage_error(&self, cause: &str) -> Error {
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
