//! [`Update`]: creates or changes an archive file. It writes the new data to a temporary file, copies what stays of the
//! old archive, and renames the result into place. With snapshots, the new data is appended instead.

use super::dry_run::{DryRun, Estimate};
use super::open::{OldArchive, inherit, start_writer};
use super::output::Output;
use super::plan::{Change, UpdatePlan};
use super::reuse::ReuseFinder;
use super::rot::{split_by_digest, warn_of_damaged_blocks};
use super::snapshot;
use crate::archive::edit::copy_blocks::DeadData;
use crate::archive::edit::revise_history::Deletions;
use crate::archive::edit::rewrite::copy_members;
use crate::archive::read::check::{check_records_besides, while_intact};
use crate::archive::read::options::ReadOptions;
use crate::archive::read::reader::Reader;
use crate::archive::write::action::Action;
use crate::archive::write::append_point::AppendPoint;
use crate::archive::write::complete::{complete_part, end_archive};
use crate::archive::write::options::WriteOptions;
use crate::archive::write::writer::Writer;
use crate::base::control::Control;
use crate::base::error::{Error, IoContext, Result};
use crate::base::event::{Cause, Report};
use crate::codec::Method;
use crate::format::commit::SnapshotLabel;
use crate::member::names::added_twice;
use crate::member::selection::{Selection, member_at};
use crate::member::tally::Tally;
use crate::member::types::{Kind, Member};
use crate::platform::{FileId, Status, as_path};
use crate::tree::disk::atomic_file::AtomicFile;
use crate::tree::scan::pack::{Reading, pack};
use crate::tree::scan::sources::Sources;
use crate::tree::scan::walk::{Scan, scan};
use std::collections::HashSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

/// A change to an archive file, or its creation. It is locked and atomic: until [`Update::commit`] returns, the path
/// holds the old archive, and dropping the update leaves it so.
///
/// Blocks that stay are copied, not coded again. To an archive with [snapshots](WriteOptions::snapshots), what is new
/// is appended as one more.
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
    pub(super) writer: Writer<Output>,
    pub(super) old: Option<Arc<Reader<File>>>,
    pub(super) plan: UpdatePlan,
    pub(super) deletions: Deletions,
    /// `None` unless this is a dry run.
    dry_run: Option<DryRun>,
    /// Whether the calls that add files have found any, changed or not. It is `None` before the first such call.
    found_any: Option<bool>,
    /// The old archive and the temporary files beside it, which are never added.
    own_files: Vec<FileId>,
    own_directory: Option<FileId>,
}

fn members_of(old: &Option<Arc<Reader<File>>>) -> &[Member] {
    old.as_deref().map_or(&[], Reader::members)
}

impl Update {
    /// Locks the archive at `path`, which need not exist. A file that is no archive is refused. So is a damaged one,
    /// but damage to its blocks comes to light only in [`Update::commit`].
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
        let temporary = AtomicFile::create(path, control)?;
        let old = OldArchive::open_to_update(path, read_options, options, control)?;
        let own_id = Status::of_file(temporary.file()).doing("create", path)?.id;
        let mut own_files = Vec::from_iter(old.iter().map(|old| old.status.id).chain([own_id]));
        let own_directory = temporary.directory_id().doing("create", path)?;
        let options = inherit(options, old.as_ref());
        let (writer, old) =
            start_writer(path, temporary, old, read_options, &options, control).map_err(|error| error.at(path))?;
        own_files.extend(writer.options().resume_file.as_ref().and_then(|file| file.id()));
        Ok(Self {
            own_files,
            own_directory,
            ..Self::start(writer, old)
        })
    }

    /// An update that writes nothing and takes no lock. End it with [`Update::changes`]: [`Update::commit`] fails. An
    /// empty path stands for a new archive that has no place on disk.
    pub fn dry_run(
        path: impl AsRef<Path>,
        read_options: &ReadOptions,
        options: &WriteOptions,
        control: &Control,
    ) -> Result<Self> {
        let path = path.as_ref();
        let old = OldArchive::open_to_update(path, read_options, options, control)?;
        if let Some(old) = old.as_ref().filter(|old| !old.reader.has_snapshots()) {
            let _ = old
                .reader
                .test_quick(&Selection::all())
                .map_err(|error| error.at(path))?;
        }
        let options = inherit(options, old.as_ref());
        let writer = Writer::for_body(
            Output::Nowhere,
            AppendPoint::default(),
            SnapshotLabel::default(),
            &options.clone().method(Method::Store),
            control,
        )?;
        let own_files = old.iter().map(|old| old.status.id).collect();
        let mut update = Self {
            own_files,
            ..Self::start(writer, old.map(|old| old.reader.into()))
        };
        update.dry_run = Some(DryRun::new(options));
        if !path.as_os_str().is_empty() {
            let (directory, leftover) = AtomicFile::probe(path)?;
            update.own_directory = directory;
            update.own_files.extend(leftover);
        }
        Ok(update)
    }

    fn start(mut writer: Writer<Output>, old: Option<Arc<Reader<File>>>) -> Self {
        writer.take_added();
        Self {
            writer,
            old,
            plan: UpdatePlan::default(),
            deletions: Deletions::default(),
            dry_run: None,
            found_any: None,
            own_files: Vec::new(),
            own_directory: None,
        }
    }

    /// Adds new files and replaces changed ones. Members that are not on disk stay, unless [`Sources::sync`] is set.
    ///
    /// A file is unchanged if its size, time and checksums are; for snapshots, see [`Sources::checksum`]. The archive
    /// itself is never added.
    pub fn add_tree(&mut self, sources: &Sources) -> Result<()> {
        let mut sources = sources.clone();
        sources.skipped.extend(&self.own_files);
        let (options, tally) = self.writer.options_and_tally();
        let mut scan = scan(&sources, options, tally)?;
        *self.found_any.get_or_insert_default() |= !scan.found.is_empty();
        self.reconcile_with_old(&mut scan, &sources)?;
        self.leave_out_known(&mut scan, &sources)?;
        self.writer.unproved = sources.checksum.then(Vec::new);
        self.pack_found(&mut scan)?;
        self.replace_wrong_copies(&mut scan)?;
        // The list is freed before the last block is coded, to lower the peak of memory. Most trees have only that
        // block.
        drop(scan);
        self.writer.erased().end_sections()
    }

    fn pack_found(&mut self, scan: &mut Scan) -> Result<()> {
        let packed = match &mut self.dry_run {
            Some(dry_run) => dry_run.pack(&mut self.writer, scan),
            None => pack(&mut self.writer, &scan.found, &mut scan.locator, Reading::Content),
        };
        self.note_written();
        packed
    }

    /// For `--checksum`: decodes the old bytes that new members share, unless a digest (a second checksum) has proved
    /// them equal to the file. A member that passes gets its digest, and the others are packed again.
    fn replace_wrong_copies(&mut self, scan: &mut Scan) -> Result<()> {
        let (Some(old), Some(unproved)) = (self.old.as_deref(), self.writer.unproved.take()) else {
            return Ok(());
        };
        let (right, wrong) = split_by_digest(old, &unproved, self.writer.tally())?;
        for member in right {
            if let Some(before) = old.member(&member.path).filter(|before| self.plan.keeps(before)) {
                self.plan.confirm(before, member.evidence());
            }
        }
        self.writer.erased().distrust(&wrong);
        let paths = HashSet::<&[u8]>::from_iter(wrong.iter().map(|member| &member.path[..]));
        scan.found.retain(|found| paths.contains(&found.member.path[..]));
        self.pack_found(scan)
    }

    /// Finds the files whose content the archive has already, plans their reuse, and takes them out of `scan`.
    fn leave_out_known(&mut self, scan: &mut Scan, sources: &Sources) -> Result<()> {
        let Some(old) = self.old.as_deref() else { return Ok(()) };
        let (options, tally) = self.writer.options_and_tally();
        let finder = ReuseFinder {
            found: &scan.found,
            locator: &mut scan.locator,
            old,
            options,
            tally,
            archive_directory: self.own_directory,
            trusts_stamps: !sources.checksum,
            has_chunks: old.has_snapshots() && self.dry_run.is_none(),
        };
        let mut actions = finder.choose_actions()?.into_iter();
        scan.found.retain(|found| {
            let path = &found.member.path;
            let member = match (actions.next(), old.member(path)) {
                (Some(Action::Reuse(member)), _) => member,
                (Some(Action::Confirm(shown)), Some(before)) if self.plan.keeps(before) => {
                    self.plan.confirm(before, shown);
                    return false;
                }
                // The file is unchanged, but an earlier call on this update has removed or replaced its member.
                (Some(Action::Confirm(_)), Some(before)) => Box::new(before.clone()),
                _ => return true,
            };
            self.writer.tally().done(&member);
            self.plan.decide(path, Action::Reuse(member));
            false
        });
        Ok(())
    }

    /// Plans the removal of the members that are gone from the disk, and takes out of `scan` the entries that must not
    /// replace members.
    fn reconcile_with_old(&mut self, scan: &mut Scan, sources: &Sources) -> Result<()> {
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
            // An empty mount point is not added: it has neither the mode nor the owner of the volume that belongs
            // there.
            scan.found.retain(|found| !suspects.contains(&&found.member.path[..]));
        }
        scan.found.retain(|found| {
            let before = self.old.as_deref().and_then(|old| old.member(&found.member.path));
            let would_hide = found.is_unfollowed_link && before.is_some_and(|before| before.kind != Kind::Symlink);
            if would_hide {
                tally.warn(
                    &found.member.path,
                    "not added: the symlink cannot be followed, so the archive keeps its earlier target",
                );
            }
            // With `sync`, the members that are left below a path are excluded ones, which have to stay.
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
        let member = self.admit_file(member)?;
        self.writer.add_file(member, content)?;
        self.note_written();
        Ok(())
    }

    /// Refuses a file that would clash with another member.
    pub(super) fn admit_file(&mut self, mut member: Member) -> Result<Member> {
        member.kind = Kind::File;
        self.plan.check_fit(&member)?;
        self.plan.refuse_to_replace_directory(members_of(&self.old), &member)?;
        self.plan.refuse_to_pass_through_file(members_of(&self.old), &member)?;
        self.found_any = Some(true);
        Ok(member)
    }

    /// Adds or replaces one file with what another program writes. Like [`Writer::add_stream`], it refuses a path that
    /// this update has added already.
    ///
    /// A program that fails often writes nothing, so empty `content` never replaces a file that has content. That file
    /// stays, with a warning.
    pub fn add_stream(&mut self, member: Member, mut content: impl Read) -> Result<()> {
        if matches!(
            self.plan.action(&member.path),
            Action::Confirm(_) | Action::Reuse(_) | Action::Write(_)
        ) {
            return Err(added_twice(&member.path));
        }
        let before = self.old.as_deref().and_then(|old| old.member(&member.path));
        if before.is_none_or(|before| before.size() == 0) {
            return self.add_file(member, content);
        }
        let mut first_byte = Vec::new();
        let read = content.by_ref().take(1).read_to_end(&mut first_byte);
        if read.doing("read", as_path(&member.path))? > 0 {
            return self.add_file(member, first_byte.as_slice().chain(content));
        }
        self.found_any = Some(true);
        self.plan.spare(&member.path);
        let message = "not replaced: the input is empty";
        self.writer
            .tally()
            .warn_because(Cause::EmptySource, &member.path, message);
        Ok(())
    }

    /// Calls `add` with the writer, and with a test that each member must pass before it is added.
    pub(crate) fn add_admitted(
        &mut self,
        add: impl FnOnce(&mut Writer<Output>, &dyn Fn(&Member, &mut Tally) -> bool) -> Result<()>,
    ) -> Result<()> {
        let admits = |member: &Member, tally: &mut Tally| match self.plan.check_fit(member) {
            Ok(()) => self.plan.admits(members_of(&self.old), member, tally),
            Err(error) => {
                tally.warn(&member.path, &format!("not added: {}", error.cause()));
                false
            }
        };
        let added = add(&mut self.writer, &admits);
        self.note_written();
        added
    }

    /// In a [dry run](Update::dry_run): how much a real one would pack of what has been added so far, and how long
    /// that would take on this machine. `None` in any other update.
    pub fn estimate(&self) -> Option<Estimate> {
        Some(self.dry_run.as_ref()?.estimate(&self.writer))
    }

    /// Ends the update without changing the archive, and returns what [`Update::commit`] would have done to each
    /// path, in the order of [`Reader::members`].
    pub fn changes(mut self) -> Result<Vec<(Vec<u8>, Change)>> {
        let _ = self.complete_plan()?;
        Ok(self.plan.changes(members_of(&self.old)))
    }

    /// Writes the archive and renames it into place, or commits the snapshot. If nothing changed, the file is left as
    /// it is, unless noting the present times or digests of its files spares later updates much work.
    ///
    /// It is an error if there was nothing to add, so that no empty archive is made, and after [`Update::dry_run`].
    pub fn commit(self) -> Result<Report> {
        let WriteOptions {
            resume_file, verify, ..
        } = self.writer.options().clone();
        let outcome = self.write_archive();
        resume_file.inspect(|file| file.conclude(&outcome, verify));
        outcome
    }

    fn write_archive(mut self) -> Result<Report> {
        if self.dry_run.is_some() {
            return Err(Error::invalid("a dry run cannot be committed: it has written nothing"));
        }
        let report = self.complete_plan()?;
        let Self {
            mut writer,
            old,
            plan,
            deletions,
            ..
        } = self;
        let options = writer.options().clone();
        let control = writer.control().clone();
        if let Some(old) = old {
            if old.has_snapshots() {
                return snapshot::commit(writer, old, plan, &deletions).map(|()| report);
            }
            let is_unchanged = plan.is_empty() && !plan.has_evidence_to_save(old.members());
            if is_unchanged && options.recovery_percent == Some(old.recovery_percent()) {
                let test = if options.verify {
                    Reader::test
                } else {
                    Reader::test_quick
                };
                return test(&old, &Selection::all()).map(|_| report);
            }
            let dead_data = if plan.purges {
                DeadData::Purge
            } else {
                DeadData::Tolerate
            };
            let carried = plan.into_carried(old.members());
            // This checks the records that will not be copied. Copying checks the rest, so the old archive is read
            // once.
            check_records_besides(&*old, &Vec::from_iter(&carried))?;
            while_intact(&*old, || copy_members(&*old, carried, dead_data, &mut writer))?;
        }
        if let (Output::Whole(archive), body) = writer.end_body()? {
            let position = complete_part(archive.file(), body, &control)?;
            end_archive(archive.file(), position, options.verify, &control)?;
            archive.commit()?;
        }
        Ok(report)
    }

    fn complete_plan(&mut self) -> Result<Report> {
        if self.writer.report().members == 0 && (self.old.is_none() || self.found_any == Some(false)) {
            return Err(Error::invalid("nothing to add"));
        }
        self.plan.remove_displaced(members_of(&self.old), self.writer.tally());
        if let Some(old) = self.old.as_deref() {
            let damaged_blocks = self.writer.damaged_blocks().clone();
            warn_of_damaged_blocks(old, &damaged_blocks, &self.plan, self.writer.tally())?;
        }
        Ok(self.writer.report())
    }

    pub(super) fn note_written(&mut self) {
        for (path, action) in self.writer.take_added() {
            match (action, member_at(members_of(&self.old), &path)) {
                (Action::Confirm(evidence), Some(before)) => self.plan.confirm(before, evidence),
                (action, _) => self.plan.decide(&path, action),
            }
        }
    }
}
