//! Opens an archive and gives access to its members.

use super::contents::{Contents, Trust};
use super::index::{Index, read_index};
use super::record_reader::{Source, check_spooled, spool_error, temporary_file};
use super::record_scan::Layout;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::event::{EventKind, Report};
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member, tree_order};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) const REPAIR_HINT: &str = "`mdc repair ARCHIVE -o FIXED` saves all that can be saved";
/// An archive that is damaged all over need not say so a million times.
const MAX_REPORTED_FAULTS: usize = 100;
const SPOOL_PART_BYTES: u64 = 256 << 10;
/// 64 MiB: enough to reach an intact frame behind a ruined start.
const SPOOL_PARTS_ON_TRUST: u64 = 256;

/// Reads an archive. Opening it decodes the names and metadata, but no file data.
///
/// Operations that meet damage do all that they still can, name what is lost as [`EventKind::Damage`], and then
/// return an error of kind [`ErrorKind::Damaged`].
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
    pub(crate) source: Source<R>,
    pub(crate) layout: Layout,
    pub(crate) index: Index,
    pub(crate) control: Control,
    /// The offsets of the damage reported so far.
    faults: Mutex<BTreeSet<u64>>,
}

/// Copies an archive from a pipe to a nameless temporary file, for a [`Reader`]. Members may share data with any
/// earlier block, so reading needs to seek.
pub fn spool(mut stream: impl Read) -> Result<File> {
    let (mut file, mut buffer) = (temporary_file()?, Vec::new());
    for part in 1.. {
        buffer.clear();
        if stream.by_ref().take(SPOOL_PART_BYTES).read_to_end(&mut buffer)? == 0 {
            break;
        }
        file.write_all(&buffer).map_err(spool_error)?;
        // An endless stream of something else must not fill the disk.
        if part == SPOOL_PARTS_ON_TRUST {
            Layout::find(&Source::new(&file)?)?;
            file.seek(std::io::SeekFrom::End(0))?;
        }
    }
    check_spooled(&file)?;
    Ok(file)
}

impl<R: Read + Seek> Reader<R> {
    /// Opens the archive that is the whole of `input`, and fails if its structure or its list of members is damaged.
    pub fn new(input: R, control: &Control) -> Result<Self> {
        let reader = Self::load(input, control)?;
        match reader.layout.faults.values().next() {
            Some(fault) => Err(Error::damaged(fault).with_hint(REPAIR_HINT)),
            None => Ok(reader),
        }
    }

    /// Opens what is left of an archive that may be damaged, and reports the damage as events.
    pub fn salvage(input: R, control: &Control) -> Result<Self> {
        let reader = Self::load(input, control)?;
        for (&offset, fault) in &reader.layout.faults {
            reader.report_fault(offset, fault);
        }
        Ok(reader)
    }

    fn load(input: R, control: &Control) -> Result<Self> {
        let source = Source::new(input)?;
        let mut layout = Layout::find(&source)?;
        let index = read_index(&source, &mut layout, control)?;
        let (control, faults) = (control.clone(), Mutex::default());
        Ok(Self { source, layout, index, control, faults })
    }

    /// Every member, sorted by path with each directory ahead of its contents.
    pub fn members(&self) -> &[Member] {
        &self.index.members
    }

    /// The member with exactly this path.
    pub fn member(&self, path: impl AsRef<[u8]>) -> Option<&Member> {
        let found = self.members().binary_search_by(|member| tree_order(&member.path, path.as_ref()));
        found.ok().map(|index| &self.members()[index])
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
    pub fn open<'a>(&'a self, member: &'a Member) -> Result<impl Read + 'a> {
        let mut contents = Contents::new(self, vec![member], Trust::IntactBlocks)?;
        contents.next_member();
        Ok(contents)
    }

    /// Calls `visit` with each selected file and its content, in the order of the patterns. No block is decoded twice.
    pub fn read_each(
        &self,
        selection: &Selection,
        mut visit: impl FnMut(&Member, &mut dyn Read) -> Result<()>,
    ) -> Result<Report> {
        let mut tally = Tally::new(&self.control);
        let mut files = selection.in_pattern_order(self.members(), &mut tally)?;
        for named in selection.literals().filter_map(|path| self.member(path)) {
            if !named.kind.has_content() && named.kind != Kind::Directory {
                tally.warn(&named.path, "not a regular file");
            }
        }
        let first = files.first().copied();
        files.retain(|member| member.kind.has_content());
        if let Some(first) = first.filter(|_| files.is_empty() && tally.report.warnings == 0) {
            tally.warn(&first.path, "not a regular file");
        }
        let mut contents = Contents::new(self, files, Trust::IntactBlocks)?;
        while let Some(member) = contents.next_member() {
            let outcome = visit(member, &mut contents);
            settle(&mut tally, member, outcome)?;
        }
        self.conclude(tally)
    }
}

/// Counts a member as done or, if it was damaged, as lost. Any other error ends the operation.
pub(crate) fn settle(tally: &mut Tally, member: &Member, outcome: Result<()>) -> Result<()> {
    match outcome {
        Ok(()) => tally.done(member),
        Err(error) if error.kind() == ErrorKind::Damaged => tally.lost(member, error.cause()),
        Err(error) => return Err(error),
    }
    Ok(())
}

impl<R> Reader<R> {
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
        self.layout.has_gaps
    }

    pub(crate) fn recovery_percent(&self) -> u8 {
        self.layout.recovery.map_or(0, |geometry| geometry.percent)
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
        let unnamed = if self.may_lack_members() { "; members may be missing whose names are lost too" } else { "" };
        Err(Error::damaged(format!("the archive is damaged{lost}{unnamed}")).with_hint(REPAIR_HINT))
    }
}
