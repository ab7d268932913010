//! An open archive: its members, its records, and the damage that has come to light.

use super::check;
use super::contents::{self, MemberReader};
use super::index::{Index, read_index};
use super::options::ReadOptions;
use super::record_reader::{Record, RecordReader};
use super::record_scan::RecordScan;
use super::summary::{self, Summary};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::event::{EventKind, Report};
use crate::member::selection::{Selection, check_size, member_at, total_size};
use crate::member::tally::Tally;
use crate::member::types::Member;
use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) const REPAIR_HINT: &str = "`mdc repair ARCHIVE -o FIXED` saves all that can be saved";
/// An archive that is damaged all over need not say so a million times.
const MAX_REPORTED_FAULTS: usize = 100;

/// Reads an archive. Opening it decodes the names and metadata, but no file data.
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
    input: RecordReader<R>,
    scan: RecordScan,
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
        let input = RecordReader::new(input)?;
        let scan = RecordScan::find(&input)?;
        Self::from_scan(input, scan, options, control)
    }

    pub(crate) fn from_scan(
        input: RecordReader<R>,
        mut scan: RecordScan,
        options: &ReadOptions,
        control: &Control,
    ) -> Result<Self> {
        let index = read_index(&input, &mut scan, control)?;
        let reader = Self {
            input,
            scan,
            index,
            control: control.clone(),
            faults: Mutex::default(),
        };
        for (&offset, fault) in &reader.scan.faults {
            if !options.salvage {
                return Err(Error::damaged(fault).with_hint(REPAIR_HINT));
            }
            reader.report_fault(offset, fault);
        }
        check_size(total_size(reader.members()), options.max_size)?;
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
}

/// What the other layers stand on.
impl<R> Reader<R> {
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

    pub(crate) fn report_damaged(&self, record: &Record, cause: Option<&Error>) {
        let cause = cause.map(|error| format!(": {error}")).unwrap_or_default();
        self.report_fault(record.offset, &format!("{} is damaged{cause}", record.describe()));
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

    /// Whether members may have been lost together with their names.
    pub(crate) fn may_lack_members(&self) -> bool {
        self.scan.has_gaps
    }

    pub(crate) fn recovery_percent(&self) -> u8 {
        self.scan.recovery.map_or(0, |geometry| geometry.percent)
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
        let unnamed = if self.may_lack_members() {
            "; members may be missing whose names are lost too"
        } else {
            ""
        };
        Err(Error::damaged(format!("the archive is damaged{lost}{unnamed}")).with_hint(REPAIR_HINT))
    }
}
