//! [`AtomicFile`]: an output file that appears whole or not at all. Its temporary name is fixed and locked, which also
//! keeps two writers apart, and lets the next run clear what a killed one has left.

use crate::archive::write::resume::ResumeLocation;
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, IoContext, Result, describe};
use crate::base::event::EventKind;
use crate::platform::{self, Directory, Existing, FileId, PendingFile, Status, XattrHolder, as_path, bytes_of};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

const MAX_SYMLINK_HOPS: usize = 40;
/// How much of the final name goes into the temporary one. It leaves room for the suffix within the usual limit of 255
/// bytes.
const MAX_STEM_BYTES: usize = 200;
const TEMPORARY_SUFFIX: &[u8] = b".mdc-tmp";
/// The suffix of an empty file that is made for a moment, to learn the mode that new files get in the directory.
const PROBE_SUFFIX: &[u8] = b".mdc-tmp-mode";
/// The suffix of the file in which a long run keeps its finished blocks.
const RESUME_SUFFIX: &[u8] = b".mdc-resume";

pub(crate) const CANNOT_SYNC: &str = "this file system cannot sync it to disk";

pub(crate) fn locked_error(path: &Path) -> Error {
    Error::new(ErrorKind::Io, "locked: another mdc is writing it")
        .at(path)
        .with_hint("try again when that one has finished")
}

pub(crate) fn overtaken_error(path: &Path) -> Error {
    Error::new(
        ErrorKind::Io,
        "another program has written it meanwhile; that version is kept",
    )
    .at(path)
}

/// What must be at the final path for the rename to go ahead. Anything else means that another program has written
/// there.
#[derive(Clone, Copy)]
pub(crate) enum Predecessor {
    Anything,
    Nothing,
    Unchanged(Status),
}

/// Writes a file beside its final name, and renames it there only on [`AtomicFile::commit`].
///
/// A file that it replaces passes on its mode, owner and ACL; a symlink stays, and what it points to is replaced.
/// Until then only its owner can read it, and making another for the same path fails. Dropping it leaves no trace.
pub struct AtomicFile {
    pending: PendingFile,
    directory: Directory,
    final_path: PathBuf,
    pub(crate) predecessor: Predecessor,
    mode: Option<u32>,
    control: Control,
}

impl AtomicFile {
    /// Takes the lock and creates the temporary file.
    pub fn create(path: impl AsRef<Path>, control: &Control) -> Result<Self> {
        let path = path.as_ref();
        let (final_path, directory) = locate(path)?;
        let temporary_name = sibling_name(&final_path, TEMPORARY_SUFFIX);
        let pending = control
            .scratch()
            .create_file(&directory, &temporary_name, Existing::Keep);
        let pending = pending.map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => locked_error(path),
            io::ErrorKind::AlreadyExists => {
                let cause = format!(
                    "this temporary file already exists, and cannot be locked to see whether it is in use: {}",
                    describe(&error)
                );
                Error::new(ErrorKind::Io, cause)
                    .at(final_path.with_file_name(as_path(&temporary_name).as_os_str()))
                    .with_hint("if no other mdc is writing here, a killed one left it: remove it")
            }
            _ => Error::io("create a temporary file beside it", path, error),
        })?;
        let probe = sibling_name(&final_path, PROBE_SUFFIX);
        platform::if_present(directory.remove_file(&probe)).doing("clear its temporary files", path)?;
        Ok(Self {
            pending,
            directory,
            final_path,
            predecessor: Predecessor::Anything,
            mode: None,
            control: control.clone(),
        })
    }

    /// Like [`AtomicFile::create`], but the commit fails if by then another file has the name.
    pub fn create_new(path: impl AsRef<Path>, control: &Control) -> Result<Self> {
        Ok(Self {
            predecessor: Predecessor::Nothing,
            ..Self::create(path, control)?
        })
    }

    /// The paths of the temporary files that go with `path`. [`AtomicFile::create`] takes what it finds there for
    /// the leftovers of a killed run and removes it, so none of them may be the caller's input.
    pub fn temporary_paths(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let (final_path, _) = locate(path.as_ref())?;
        let beside = |suffix| final_path.with_file_name(as_path(&sibling_name(&final_path, suffix)).as_os_str());
        Ok([TEMPORARY_SUFFIX, PROBE_SUFFIX].map(beside).into())
    }

    /// The temporary file, open for reading and writing. Write through this reference: dropping a duplicate could
    /// swallow a write error that [`AtomicFile::commit`] should hear of.
    pub fn file(&self) -> &File {
        self.pending.file()
    }

    /// Makes [`AtomicFile::commit`] give the file these permission bits, in place of the usual ones or those of a file
    /// that it replaces.
    pub fn set_mode(&mut self, mode: u32) {
        self.mode = Some(mode);
    }

    /// For a dry run: fails as [`AtomicFile::create`] would if no file can be at `path`. Returns the ids of its
    /// directory, and of the files that an interrupted run has left there.
    pub(crate) fn probe(path: &Path) -> Result<(Option<FileId>, Vec<FileId>)> {
        let (final_path, directory) = locate(path)?;
        let id_of = |name: &[u8]| Ok::<_, Error>(directory.status(name).doing("create", path)?.map(|status| status.id));
        let [temporary, resume] = [TEMPORARY_SUFFIX, RESUME_SUFFIX].map(|it| id_of(&sibling_name(&final_path, it)));
        Ok((id_of(b".")?, temporary?.into_iter().chain(resume?).collect()))
    }

    pub(crate) fn resume_location(&self) -> Result<ResumeLocation> {
        let name = sibling_name(&self.final_path, RESUME_SUFFIX);
        Ok(ResumeLocation {
            directory: self.directory.clone(),
            path: self.final_path.with_file_name(as_path(&name).as_os_str()),
            name,
            owner: Status::of_file(self.file()).doing("create", &self.final_path)?.uid,
        })
    }

    pub(crate) fn directory_id(&self) -> io::Result<Option<FileId>> {
        Ok(self.directory.status(b".")?.map(|status| status.id))
    }

    /// Syncs and closes the file, and gives it its final name.
    pub fn commit(self) -> Result<()> {
        let path = &self.final_path;
        let name = bytes_of(path.file_name().unwrap_or_default().as_ref());
        let mode = match (self.mode, self.directory.status(name).doing("look at", path)?) {
            (Some(mode), _) => Ok(mode),
            (None, Some(replaced)) => self.inherit(&replaced).map(|()| replaced.mode),
            (None, None) => self.usual_mode(),
        };
        let outcome = mode.and_then(|mode| self.change_mode(mode));
        self.tolerate_refusal("its mode could not be set", outcome)
            .doing("set its mode", path)?;
        if !platform::sync(self.file()).doing("sync", path)? {
            self.control.emit(EventKind::Notice, bytes_of(path), CANNOT_SYNC);
        }
        let scratch = self.pending.close().doing("close", path)?;
        let existing = match (self.predecessor, self.directory.status(name).doing("look at", path)?) {
            (Predecessor::Anything, _) => Existing::Replace,
            (Predecessor::Unchanged(was), Some(is)) if (was.id, was.size, was.mtime) == (is.id, is.size, is.mtime) => {
                Existing::Replace
            }
            (_, None) => Existing::Keep,
            _ => return Err(overtaken_error(path)),
        };
        scratch.publish(name, existing).doing("rename it into place", path)?;
        self.directory
            .sync()
            .doing("sync its directory, though it is in place", path)
    }

    fn change_mode(&self, mode: u32) -> io::Result<()> {
        if Status::of_file(self.file())?.mode == mode {
            Ok(())
        } else {
            platform::set_mode(self.file(), mode)
        }
    }

    /// The mode that a new file gets here, found by making one. The umask cannot be read without racing other threads,
    /// and a default ACL would override it.
    fn usual_mode(&self) -> io::Result<u32> {
        let probe = sibling_name(&self.final_path, PROBE_SUFFIX);
        let mode = self.directory.create_empty_file(&probe, 0o666);
        platform::if_present(self.directory.remove_file(&probe))?;
        mode
    }

    fn inherit(&self, replaced: &Status) -> io::Result<()> {
        // Only root can give a file away, so a refusal here is the rule and not worth a word.
        for (uid, gid) in [(None, Some(replaced.gid)), (Some(replaced.uid), None)] {
            match platform::set_owner(self.file(), uid, gid) {
                Err(error) if !platform::is_refusal(&error) => return Err(error),
                _ => {}
            }
        }
        let copied = platform::copy_access_list(&self.final_path, self.file());
        self.tolerate_refusal("its access list could not be kept", copied)?;
        let holder = XattrHolder::Open(self.file());
        let copy_xattrs = || {
            holder.remove(platform::is_acl)?;
            for (name, value) in XattrHolder::Followed(&self.final_path).read_all()? {
                self.tolerate_refusal("one of its attributes could not be kept", holder.write(&name, &value))?;
            }
            Ok(())
        };
        self.tolerate_refusal("its attributes could not be kept", copy_xattrs())
    }

    /// Turns a call that the file system refuses into a notice: the content matters more than the metadata.
    fn tolerate_refusal(&self, loss: &str, outcome: io::Result<()>) -> io::Result<()> {
        match outcome {
            Err(error) if platform::is_refusal(&error) => {
                let message = format!("{loss}: {}", describe(&error));
                self.control
                    .emit(EventKind::Notice, bytes_of(&self.final_path), &message);
                Ok(())
            }
            outcome => outcome,
        }
    }
}

/// The path that `path` leads to through any symlinks, and its directory, opened.
fn locate(path: &Path) -> Result<(PathBuf, Directory)> {
    let final_path = behind_symlinks(path).doing("create", path)?;
    let existing = platform::if_present(Status::of_path(&final_path, true)).doing("create", path)?;
    let is_file_name = !matches!(*platform::with_slashes(&final_path), [.., b'/'] | [.., b'/', b'.']);
    if !is_file_name || final_path.file_name().is_none() || existing.is_some_and(|found| !found.is_regular()) {
        return Err(Error::invalid("not a regular file").at(path));
    }
    if let Some(fault) = platform::name_problem(bytes_of(final_path.file_name().unwrap_or_default().as_ref())) {
        return Err(Error::invalid(fault).at(path));
    }
    let directory = Directory::open(&final_path.with_file_name(".")).doing("create", path)?;
    Ok((final_path, directory))
}

fn sibling_name(path: &Path, suffix: &[u8]) -> Vec<u8> {
    let name = bytes_of(path.file_name().unwrap_or_default().as_ref());
    // Some file systems refuse a name that is cut within a character.
    let len = str::from_utf8(name).map_or(name.len().min(MAX_STEM_BYTES), |text| {
        text.floor_char_boundary(MAX_STEM_BYTES)
    });
    [b".", &name[..len], suffix].concat()
}

/// Unlike `canonicalize`, this follows a link to a file that is yet to be made.
fn behind_symlinks(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_SYMLINK_HOPS {
        if !platform::if_present(Status::of_path(&path, false))?.is_some_and(|found| found.is_symlink()) {
            return Ok(path);
        }
        path = path.with_file_name("").join(fs::read_link(&path)?);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}
