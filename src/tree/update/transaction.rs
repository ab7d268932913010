//! Creates or changes an archive file: new data first, then what stays of the old, then one rename.

use super::plan::{Change, Fate, Removal, UpdatePlan};
use super::reuse::{Reviser, Revision};
use crate::archive::edit::copy_blocks::{DeadData, copy_members};
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::{Writer, complete_archive};
use crate::base::control::Control;
use crate::base::error::{Error, IoContext, Result};
use crate::base::event::{Cause, Report};
use crate::codec::Method;
use crate::member::names::added_twice;
use crate::member::path::tree_order;
use crate::member::selection::Selection;
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::{self, FileId, Status, as_path};
use crate::tree::disk::atomic_file::{AtomicFile, Predecessor};
use crate::tree::scan::pack::{Reading, pack};
use crate::tree::scan::sources::Sources;
use crate::tree::scan::walk::{Scan, scan};
use std::collections::HashSet;
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

/// A change to an archive file, or its creation. It is locked and atomic: until [`Update::commit`] returns, the path
/// holds the old archive, and dropping the update leaves it so.
///
/// Blocks that stay are copied, not coded again.
///
/// ```
/// use midicoth::{Control, Sources, Update, WriteOptions};
///
/// # let scratch = tempfile::tempdir()?;
/// # let (home, archive) = (scratch.path(), scratch.path().join("notes.mdc"));
/// # std::fs::create_dir(home.join("notes"))?;
/// let mut update = Update::open(&archive, &WriteOptions::new(), &Control::new())?;
/// update.add_tree(&Sources::new(["notes"]).directory(home))?;
/// assert_eq!(update.commit()?.warnings, 0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Update {
    writer: Writer<NewArchive>,
    old: Option<Reader<File>>,
    plan: UpdatePlan,
    reading: Reading,
    /// Whether the additions, however unchanged, came to any member at all.
    found_any: Option<bool>,
    /// The old archive and the new.
    own_files: Vec<FileId>,
    own_directory: Option<FileId>,
}

/// Where the new archive goes: in a dry run, nowhere.
pub(crate) struct NewArchive(Option<AtomicFile>);

impl Write for NewArchive {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0
            .as_ref()
            .map_or(Ok(bytes.len()), |archive| archive.file().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn members_of(old: &Option<Reader<File>>) -> &[Member] {
    old.as_ref().map_or(&[], Reader::members)
}

/// `None` if there is no such file.
fn open_old(path: &Path, options: &ReadOptions, control: &Control) -> Result<Option<(Reader<File>, Status)>> {
    // Opened for writing only so that a write-protected archive is refused.
    let opened = platform::if_present(OpenOptions::new().read(true).write(true).open(path));
    let Some(file) = opened.doing("open", path)? else {
        return Ok(None);
    };
    let status = Status::of_file(&file).doing("open", path)?;
    let old = Reader::with_options(file, &options.clone().salvage(false), &control.only_problems())
        .map_err(|error| error.at(path))?;
    let _ = old.test_quick(&Selection::all()).map_err(|error| error.at(path))?;
    Ok(Some((old, status)))
}

impl Update {
    /// Locks the archive at `path`, which need not exist. A file that is damaged, or is no archive, is refused.
    pub fn open(path: impl AsRef<Path>, options: &WriteOptions, control: &Control) -> Result<Self> {
        Self::with_options(path, &ReadOptions::new(), options, control)
    }

    /// Like [`Update::open`], reading the old archive as `read_options` say.
    pub fn with_options(
        path: impl AsRef<Path>,
        read_options: &ReadOptions,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        let path = path.as_ref();
        options.check()?;
        let mut file = AtomicFile::create(path, control)?;
        let old = open_old(path, read_options, control)?;
        file.predecessor = old
            .as_ref()
            .map_or(Predecessor::Nothing, |&(_, status)| Predecessor::Unchanged(status));
        let own_id = Status::of_file(file.file()).doing("create", path)?.id;
        let own_directory = file.directory_id().doing("create", path)?;
        let mut update = Self::start(NewArchive(Some(file)), old, options, control)?;
        update.own_files.push(own_id);
        Ok(Self {
            own_directory,
            ..update
        })
    }

    /// An update that writes nothing and takes no lock. End it with [`Update::changes`]. An empty path
    /// stands for a new archive that has no place on disk.
    pub fn dry_run(
        path: impl AsRef<Path>,
        read_options: &ReadOptions,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        let path = path.as_ref();
        let old = open_old(path, read_options, control)?;
        let options = options.clone().method(Method::Store);
        let mut update = Self::start(NewArchive(None), old, &options, control)?;
        update.reading = Reading::SizeOnly;
        if !path.as_os_str().is_empty() {
            let (directory, leftover) = AtomicFile::foresee(path)?;
            update.own_directory = directory;
            update.own_files.extend(leftover);
        }
        Ok(update)
    }

    fn start(
        new: NewArchive,
        old: Option<(Reader<File>, Status)>,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        let (old, old_status) = old.unzip();
        let percent = options
            .recovery_percent
            .or(old.as_ref().map(Reader::recovery_percent))
            .unwrap_or(0);
        let mut writer = Writer::for_body(new, &options.clone().recovery(percent), control)?;
        writer.take_added();
        Ok(Self {
            writer,
            old,
            plan: UpdatePlan::default(),
            reading: Reading::Content,
            found_any: None,
            own_files: old_status.iter().map(|status| status.id).collect(),
            own_directory: None,
        })
    }

    /// Adds new files and replaces changed ones. Members that are not on disk stay, unless [`Sources::sync`] is set.
    ///
    /// A file is unchanged if its size, time and CRC are. The archive itself is never added.
    pub fn add_tree(&mut self, sources: &Sources) -> Result<()> {
        let mut sources = sources.clone();
        sources.skipped.extend(&self.own_files);
        let (options, tally) = self.writer.options_and_tally();
        let mut scan = scan(&sources, options, tally)?;
        *self.found_any.get_or_insert_default() |= !scan.found.is_empty();
        self.weigh_against_old(&mut scan, &sources)?;
        let Scan {
            mut found, mut locator, ..
        } = scan;
        if let Some(old) = &self.old {
            let (options, tally) = self.writer.options_and_tally();
            let archive_directory = self.own_directory;
            let reviser = Reviser {
                found: &found,
                locator: &mut locator,
                old,
                options,
                tally,
                archive_directory,
            };
            let mut revisions = reviser.revise()?.into_iter();
            found.retain(|found| {
                let path = &found.member.path;
                let member = match (revisions.next(), old.member(path)) {
                    (Some(Revision::Retag(member)), _) => member,
                    (Some(Revision::Keep), Some(before)) if self.plan.keeps(before) => {
                        self.plan.decide(path, Fate::Confirm);
                        return false;
                    }
                    // It is as the archive had it, but an earlier call has removed or replaced that.
                    (Some(Revision::Keep), Some(before)) => Box::new(before.clone()),
                    _ => return true,
                };
                self.writer.tally().done(&member);
                self.plan.decide(path, Fate::Retag(member));
                false
            });
        }
        let packed = pack(&mut self.writer, found, locator, self.reading);
        self.note_coded();
        packed
    }

    /// Plans the removal of what is gone, and takes out of `scan` what must not replace the members there are.
    fn weigh_against_old(&mut self, scan: &mut Scan, sources: &Sources) -> Result<()> {
        let old = members_of(&self.old);
        let tally = self.writer.tally();
        for found in &scan.found {
            self.plan.check_fit(&found.member)?;
            if found.member.kind == Kind::Symlink && scan.locator.is_root(found) {
                self.plan.refuse_to_replace_directory(old, &found.member)?;
            }
        }
        if sources.sync {
            let gone = scan.coverage.gone(old, &scan.found, &scan.locator, sources, tally)?;
            self.plan.remove_gone(old, &gone);
            let suspects = scan.coverage.suspect_sources(old, tally);
            *self.found_any.get_or_insert_default() |= !gone.is_empty() || !suspects.is_empty();
            // A bare mount point has neither the mode nor the owner of the volume that belongs there.
            scan.found.retain(|found| !suspects.contains(&&found.member.path[..]));
        }
        scan.found.retain(|found| {
            let before = self.old.as_ref().and_then(|old| old.member(&found.member.path));
            let would_hide = found.is_stand_in && before.is_some_and(|before| before.kind != Kind::Symlink);
            if would_hide {
                tally.warn(
                    &found.member.path,
                    "not added: the archive keeps what the link once led to",
                );
            }
            // What `sync` has left below a path is excluded, and has to stay.
            let admits = if sources.sync {
                UpdatePlan::admits_without_loss
            } else {
                UpdatePlan::admits
            };
            !would_hide && admits(&self.plan, old, &found.member, tally)
        });
        Ok(())
    }

    /// Adds or replaces one file, as [`Writer::add_file`] does.
    pub fn add_file(&mut self, member: Member, content: impl Read) -> Result<()> {
        let member = Member {
            kind: Kind::File,
            ..member
        };
        self.plan.check_fit(&member)?;
        self.plan.refuse_to_replace_directory(members_of(&self.old), &member)?;
        self.plan.refuse_to_pass_through_file(members_of(&self.old), &member)?;
        self.found_any = Some(true);
        self.writer.add_file(member, content)?;
        self.note_coded();
        Ok(())
    }

    pub(crate) fn add_unless_empty(&mut self, member: Member, content: impl Read) -> Result<()> {
        if matches!(
            self.plan.fate(&member.path),
            Fate::Confirm | Fate::Retag(_) | Fate::Recode(_)
        ) {
            return Err(added_twice(&member.path));
        }
        let mut content = BufReader::new(content);
        let before = self.old.as_ref().and_then(|old| old.member(&member.path));
        let is_at_stake = before.is_some_and(|before| before.size() > 0);
        if !is_at_stake || !content.fill_buf().doing("read", as_path(&member.path))?.is_empty() {
            return self.add_file(member, content);
        }
        self.found_any = Some(true);
        self.plan.spare(&member.path);
        let message = "not replaced: the input is empty";
        self.writer
            .tally()
            .warn_because(Cause::EmptySource { members: 1 }, &member.path, message);
        Ok(())
    }

    /// Lends the writer to `add`, with a test that each member must pass first.
    pub(crate) fn add_admitted(
        &mut self,
        add: impl FnOnce(&mut Writer<NewArchive>, &dyn Fn(&Member, &mut Tally) -> bool) -> Result<()>,
    ) -> Result<()> {
        let admits = |member: &Member, tally: &mut Tally| match self.plan.check_fit(member) {
            Ok(()) => self.plan.admits(members_of(&self.old), member, tally),
            Err(error) => {
                tally.warn(&member.path, &format!("not added: {}", error.cause()));
                false
            }
        };
        let added = add(&mut self.writer, &admits);
        self.note_coded();
        added
    }

    /// Removes members that the archive had when it was opened. No trace of their data, or of earlier versions, stays.
    ///
    /// New content that this update has already written for one of them cannot be taken back: that is a warning.
    pub fn delete(&mut self, selection: &Selection) -> Result<()> {
        let old = self
            .old
            .as_ref()
            .ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "no such archive"))?;
        let tally = self.writer.tally();
        let selected = selection.in_pattern_order(old.members(), tally)?;
        self.plan.purges |= !selected.is_empty();
        // Deepest first, since a directory in which something stays must keep its mode.
        let mut deepest_first = selected.clone();
        deepest_first.sort_by(|left, right| tree_order(&right.path, &left.path));
        let mut deleted = HashSet::new();
        for member in deepest_first {
            match self.plan.fate(&member.path) {
                Fate::Delete(Removal::Asked) => {}
                Fate::Recode(_) => tally.warn(&member.path, "not deleted: this update has just added it"),
                _ if member.kind == Kind::Directory && self.plan.keeps_any_below(old.members(), &member.path) => {}
                _ => {
                    self.plan.decide(&member.path, Fate::Delete(Removal::Asked));
                    deleted.insert(&member.path);
                }
            }
        }
        for member in selected.into_iter().filter(|member| deleted.contains(&member.path)) {
            tally.done(member);
        }
        Ok(())
    }

    /// Ends the update without changing the archive, and returns what [`Update::commit`] would have done to each
    /// path, in the order of [`Reader::members`].
    pub fn changes(mut self) -> Result<Vec<(Vec<u8>, Change)>> {
        let _ = self.settle()?;
        Ok(self.plan.changes(members_of(&self.old)))
    }

    /// Writes the archive and renames it into place. If nothing changed, the file is left as it is.
    ///
    /// It is an error if there was nothing to add; no empty archive is made.
    pub fn commit(mut self) -> Result<Report> {
        let report = self.settle()?;
        let Self {
            mut writer,
            old,
            plan,
            reading,
            ..
        } = self;
        let options = writer.options().clone();
        let control = writer.control().clone();
        if reading == Reading::SizeOnly {
            return Ok(report);
        }
        if let Some(old) = &old {
            if plan.is_empty() && options.recovery_percent == Some(old.recovery_percent()) {
                return if options.verify {
                    old.test(&Selection::all()).map(|_| report)
                } else {
                    Ok(report)
                };
            }
            let dead_data = if plan.purges {
                DeadData::Purge
            } else {
                DeadData::Tolerate
            };
            copy_members(old, plan.into_carried(old.members()), dead_data, &mut writer)?;
        }
        if let (NewArchive(Some(archive)), body_len) = writer.end_body()? {
            complete_archive(archive.file(), body_len, &options, &control)?;
            archive.commit()?;
        }
        Ok(report)
    }

    fn settle(&mut self) -> Result<Report> {
        if self.writer.report().members == 0 && (self.old.is_none() || self.found_any == Some(false)) {
            return Err(Error::invalid("nothing to add"));
        }
        self.plan.settle(members_of(&self.old), self.writer.tally());
        Ok(self.writer.report())
    }

    fn note_coded(&mut self) {
        for (path, kind) in self.writer.take_added() {
            self.plan.decide(&path, Fate::Recode(kind));
        }
    }
}
