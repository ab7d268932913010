//! A file that appears whole or not at all. Its temporary name is fixed and locked, so it is also what keeps two
//! writers apart, and a leftover from a killed run is cleared by the next.

use crate::control::Control;
use crate::error::{Context, Error, ErrorKind, Result};
use crate::system::{self, Directory, Existing, FileId, Scratch, bytes_of};
use std::fs::{self, File, TryLockError};
use std::io;
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};

const MAX_SYMLINK_HOPS: usize = 40;
const LOCK_ATTEMPTS: usize = 20;
/// Leaves room for the affixes within the usual limit of 255 bytes to a name.
const MAX_STEM_BYTES: usize = 200;

/// Writes a file beside its final name, and renames it there only on [`AtomicFile::commit`].
///
/// A file that it replaces passes on its mode, owner and ACL; a symlink stays, and what it points to is replaced.
/// While one exists, making another for the same path fails. Dropping it leaves no trace.
pub struct AtomicFile {
    // Declared first, so that the name goes before the lock does.
    scratch: Scratch,
    file: File,
    directory: Directory,
    final_path: PathBuf,
}

impl AtomicFile {
    /// Takes the lock and creates the temporary file.
    pub fn create(path: impl AsRef<Path>, control: &Control) -> Result<Self> {
        let path = path.as_ref();
        let final_path = behind_symlinks(path).doing("create", path)?;
        let existing = fs::metadata(&final_path).ok();
        let is_file_name = !matches!(bytes_of(&final_path), [.., b'/'] | [.., b'/', b'.']);
        let name = final_path.file_name().filter(|_| is_file_name && existing.as_ref().is_none_or(|it| it.is_file()));
        let name = bytes_of(name.ok_or_else(|| Error::invalid("not a regular file").at(path))?.as_ref());
        let directory = Directory::open(&final_path.with_file_name(".")).doing("create", path)?;
        let temporary_name = [b".", &name[..name.len().min(MAX_STEM_BYTES)], b".mdc-tmp"].concat();
        let mode = if existing.is_some() { 0o600 } else { 0o666 };
        match control.scratch().create(&directory, temporary_name, |name| create_locked(&directory, name, mode)) {
            Ok((scratch, file)) => Ok(Self { scratch, file, directory, final_path }),
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                let busy = Error::new(ErrorKind::Io, "locked: another mdc is writing it").at(path);
                Err(busy.with_hint("try again when that one has finished"))
            }
            Err(error) => Err(error).doing("create a temporary file beside it", path),
        }
    }

    /// The temporary file, open for reading and writing.
    pub fn file(&self) -> &File {
        &self.file
    }

    pub(super) fn directory_id(&self) -> Option<FileId> {
        Some(self.directory.status(b".").ok()??.id)
    }

    /// Syncs the file to disk and gives it its final name.
    pub fn commit(self) -> Result<()> {
        let path = &self.final_path;
        if let Ok(replaced) = fs::metadata(path) {
            self.inherit(&replaced).doing("keep its mode", path)?;
        }
        self.file.sync_all().doing("sync", path)?;
        let name = bytes_of(path.file_name().unwrap_or_default().as_ref());
        self.scratch.publish(name, Existing::Replace).doing("rename it into place", path)?;
        self.directory.sync().doing("sync its directory", path)
    }

    /// Only root can give a file away, so owner and attributes pass on as far as they are allowed to.
    fn inherit(&self, replaced: &fs::Metadata) -> io::Result<()> {
        let _ = fchown(&self.file, None, Some(replaced.gid()));
        let _ = fchown(&self.file, Some(replaced.uid()), None);
        for (name, value) in system::read_xattrs(&self.final_path, true).unwrap_or_default() {
            let _ = system::write_xattr(&self.file, &name, &value);
        }
        if self.file.metadata()?.permissions() == replaced.permissions() {
            return Ok(());
        }
        self.file.set_permissions(replaced.permissions())
    }
}

/// Unlike `canonicalize`, this follows a link to a file that is yet to be made.
fn behind_symlinks(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_SYMLINK_HOPS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(target);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn create_locked(directory: &Directory, name: &[u8], mode: u32) -> io::Result<File> {
    for _ in 0..LOCK_ATTEMPTS {
        let (file, is_new) = match directory.create_file(name, mode) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => match directory.open_entry(name) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                leftover => (leftover?, false),
            },
            created => (created?, true),
        };
        match file.try_lock() {
            Ok(()) => {}
            // On a file system without locks, having made the name is the lock.
            Err(TryLockError::Error(_)) if is_new => {}
            Err(error) => return Err(error.into()),
        }
        // A lock stays with its file, and the name may have passed to another since it was opened.
        if directory.status(name)?.map(|status| status.id) != Some(FileId::of(&file.metadata()?)) {
            continue;
        }
        if is_new {
            return Ok(file);
        }
        directory.remove_file(name)?;
    }
    Err(io::ErrorKind::WouldBlock.into())
}
