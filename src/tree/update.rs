//! Creates or changes an archive file: new data first, then what stays of the old, then one rename.

use super::atomic_file::AtomicFile;
use super::reuse::{Revision, find_archived, revise};
use super::scan::scan;
use super::sources::Sources;
use crate::archive::carry::DeadData;
use crate::archive::options::WriteOptions;
use crate::archive::reader::Reader;
use crate::archive::select::{Selection, subtree};
use crate::archive::writer::Writer;
use crate::control::Control;
use crate::error::{Context, Error, Result};
use crate::event::Report;
use crate::format::member::{Kind, Member, ancestors};
use std::collections::HashMap;
use std::fs::{File, OpenOptions};
use std::io::{self, Read};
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
    pub(crate) writer: Writer<io::Sink>,
    file: AtomicFile,
    old: Option<Reader<File>>,
    /// By index among the old members.
    is_deleted: Vec<bool>,
    /// New members whose content, if any, is in the old blocks.
    revised: HashMap<Vec<u8>, Member>,
    /// The paths that went to the writer, up to the last call.
    coded: HashMap<Vec<u8>, Kind>,
    /// Whether the additions, however unchanged, came to any member at all.
    found_any: Option<bool>,
    skipped: Vec<std::fs::Metadata>,
}

impl Update {
    /// Locks the archive at `path`, which need not exist. A file that is damaged, or is no archive, is refused.
    pub fn open(path: impl AsRef<Path>, options: &WriteOptions, control: &Control) -> Result<Self> {
        let path = path.as_ref();
        options.check()?;
        let file = AtomicFile::create(path, control)?;
        let mut skipped = vec![file.file().metadata()?];
        // Opened for writing only so that a write-protected archive is refused.
        let old = match OpenOptions::new().read(true).write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            opened => {
                let old = opened.doing("open", path)?;
                skipped.push(old.metadata()?);
                let old = Reader::new(old, &control.only_problems()).map_err(|error| error.at(path))?;
                let _ = old.test_quick(&Selection::all()).map_err(|error| error.at(path))?;
                Some(old)
            }
        };
        let percent = options.recovery_percent.or(old.as_ref().map(Reader::recovery_percent)).unwrap_or(0);
        let mut writer = Writer::in_place(file.file(), &options.clone().recovery(percent), control)?;
        writer.added = old.is_some().then(Vec::new);
        let is_deleted = vec![false; old.as_ref().map_or(0, |old| old.members().len())];
        Ok(Self {
            writer,
            file,
            old,
            is_deleted,
            revised: HashMap::new(),
            coded: HashMap::new(),
            found_any: None,
            skipped,
        })
    }

    /// Adds new files and replaces changed ones. Members that are not on disk stay.
    ///
    /// A file is unchanged if its size, time and CRC are. The archive itself is never added.
    pub fn add_tree(&mut self, sources: &Sources) -> Result<()> {
        let sources = self.skipped.iter().fold(sources.clone(), Sources::skip_file);
        let (mut entries, locator) = scan(&sources, &self.writer.options, &mut self.writer.tally)?;
        *self.found_any.get_or_insert_default() |= !entries.is_empty();
        self.note_coded();
        if let Some(old) = &self.old {
            for link in entries.iter().filter(|entry| entry.member.kind == Kind::Symlink && locator.is_root(entry)) {
                self.refuse_to_replace_directory(&link.member)?;
            }
            let archived = find_archived(&entries, &locator, old, &self.writer.options)?;
            let mut revisions = revise(&entries, &archived, old, self.file.directory_id()).into_iter();
            entries.retain(|entry| {
                let path = &entry.member.path;
                let member = match (revisions.next().flatten(), subtree(old.members(), path).start) {
                    (None, _) => return true,
                    (Some(Revision::Changed(member)), _) => *member,
                    // It is as the archive had it, but an earlier call has removed or replaced that.
                    (Some(Revision::Unchanged), index)
                        if self.is_deleted[index]
                            || self.coded.contains_key(path)
                            || self.revised.contains_key(path) =>
                    {
                        old.members()[index].clone()
                    }
                    (Some(Revision::Unchanged), _) => return false,
                };
                self.writer.tally.done(&member);
                self.revised.insert(member.path.clone(), member);
                false
            });
        }
        self.writer.add_entries(entries, &locator)
    }

    /// Adds or replaces one file, as [`Writer::add_file`] does.
    pub fn add_file(&mut self, member: Member, content: impl Read) -> Result<()> {
        self.refuse_to_replace_directory(&member)?;
        self.found_any = Some(true);
        self.writer.add_file(member, content).map(drop)
    }

    /// Removes members that the archive had when it was opened. No trace of their data, or of earlier versions, stays.
    pub fn delete(&mut self, selection: &Selection) -> Result<()> {
        let old = self.old.as_ref().ok_or_else(|| io::Error::new(io::ErrorKind::NotFound, "no such archive"))?;
        for index in selection.indices(old.members(), &mut self.writer.tally)? {
            if !std::mem::replace(&mut self.is_deleted[index], true) {
                self.writer.tally.done(&old.members()[index]);
            }
        }
        Ok(())
    }

    /// Writes the archive and renames it into place. If nothing changed, the file is left as it is.
    ///
    /// It is an error if there was nothing to add; no empty archive is made.
    pub fn commit(mut self) -> Result<Report> {
        let report = self.writer.report();
        if report.members == 0 && (self.old.is_none() || self.found_any == Some(false)) {
            return Err(Error::invalid("nothing to add"));
        }
        if let Some(old) = self.old.take() {
            if report.members == 0 && self.writer.options.recovery_percent == Some(old.recovery_percent()) {
                return if self.writer.options.verify {
                    old.test(&Selection::all()).map(|_| report)
                } else {
                    Ok(report)
                };
            }
            let dead_data = if self.is_deleted.contains(&true) { DeadData::Purge } else { DeadData::Tolerate };
            let staying = self.staying_members(old.members());
            self.writer.carry(&old, staying, dead_data)?;
        }
        let (_, report) = self.writer.finish()?;
        self.file.commit()?;
        Ok(report)
    }

    /// Within a tree, a directory that became a file is a change like any other. Named outright, it is more likely a
    /// slip, and would cost everything that was below it.
    fn refuse_to_replace_directory(&self, member: &Member) -> Result<()> {
        let old = self.old.as_ref().map_or(&[][..], Reader::members);
        if subtree(old, &member.path).any(|index| !self.is_deleted[index] && old[index].path != member.path) {
            let error = Error::invalid("is a directory in the archive, and adding this would remove all that is in it");
            return Err(error.at_name(&member.path).with_hint("`mdc d` removes it; --dereference follows a symlink"));
        }
        Ok(())
    }

    /// Revised members are written last, so they must give way here to those that were coded after them.
    fn note_coded(&mut self) {
        for (path, kind) in self.writer.added.iter_mut().flat_map(std::mem::take) {
            self.revised.remove(&path);
            self.coded.insert(path, kind);
        }
    }

    fn staying_members(&mut self, old: &[Member]) -> Vec<Member> {
        self.note_coded();
        let (mut is_gone, mut added) = (self.is_deleted.clone(), Vec::from_iter(self.coded.drain()));
        added.extend(self.revised.values().map(|member| (member.path.clone(), member.kind)));
        for (path, kind) in &added {
            let at = |path: &[u8]| subtree(old, path).next().filter(|&index| old[index].path == path);
            at(path).inspect(|&index| is_gone[index] = true);
            // Nothing could be extracted from below what is no longer a directory, or through what has become one.
            let below = subtree(old, path).filter(|_| *kind != Kind::Directory);
            let above = ancestors(path).filter_map(at).filter(|&index| old[index].kind != Kind::Directory);
            for index in below.chain(above) {
                if !std::mem::replace(&mut is_gone[index], true) && !self.revised.contains_key(&old[index].path) {
                    self.writer.tally.notice(&old[index].path, "removed, as a file and a directory changed places");
                }
            }
        }
        let kept = old.iter().zip(is_gone).filter(|(_, is_gone)| !is_gone).map(|(member, _)| member.clone());
        kept.chain(std::mem::take(&mut self.revised).into_values()).collect()
    }
}
