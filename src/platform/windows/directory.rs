//! An open directory, and the operations on its entries. Each call takes a single name, refuses names that Windows
//! would interpret specially, and never follows a symlink or a junction. That keeps extraction inside its destination.

use super::abilities::OWNER_WRITES;
use super::errors::{is_among, is_refusal, is_unsupported, lacking};
use super::names::entry_name;
use super::native::{self, Opening};
use super::paths::{names_in, rename_by_path, verbatim};
use super::status::{open_path, open_unless_link};
use super::{file, information};
use crate::platform::absence::if_present;
use crate::platform::status::Status;
use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::path::{Path, PathBuf, absolute};
use std::sync::Arc;
use std::time::Duration;
use windows_sys::Wdk::Storage::FileSystem::{FILE_DIRECTORY_FILE, FILE_NON_DIRECTORY_FILE};
use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_ADD_FILE, FILE_DISPOSITION_FLAG_DELETE, FILE_DISPOSITION_FLAG_IGNORE_READONLY_ATTRIBUTE,
    FILE_DISPOSITION_FLAG_POSIX_SEMANTICS, FILE_DISPOSITION_INFO, FILE_DISPOSITION_INFO_EX, FILE_GENERIC_READ,
    FILE_GENERIC_WRITE, FILE_READ_ATTRIBUTES, FILE_TRAVERSE, FILE_WRITE_ATTRIBUTES, WRITE_DAC,
};

const READ_AND_WRITE: u32 = FILE_GENERIC_READ | FILE_GENERIC_WRITE;
/// The pauses before retrying a rename. Virus scanners and indexers hold a new file open for a moment.
const PAUSES_MILLISECONDS: [u64; 4] = [5, 25, 100, 400];

#[derive(Clone, Debug)]
pub(crate) struct Directory {
    pub(super) handle: Arc<File>,
    /// The path, for the calls that take no handle. It stays valid, since a directory from `enter` cannot be renamed
    /// while it is open.
    path: Arc<Path>,
}

impl Directory {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let path = verbatim(&absolute(path)?)?;
        let handle = open_path(&path, FILE_TRAVERSE | FILE_READ_ATTRIBUTES, true)?;
        if !handle.metadata()?.is_dir() {
            return Err(io::ErrorKind::NotADirectory.into());
        }
        Ok(Self {
            handle: handle.into(),
            path: path.into(),
        })
    }

    fn open_at(&self, name: &[u8], how: Opening) -> io::Result<File> {
        native::open_at(&self.handle, &entry_name(name)?, how)
    }

    /// Opens an entry without following it, even if it is a link.
    pub(super) fn open_itself(&self, name: &[u8], access: u32) -> io::Result<File> {
        self.open_at(name, Opening::with_access(access))
    }

    fn open_content(&self, name: &[u8], how: Opening) -> io::Result<File> {
        open_unless_link(|follows| self.open_at(name, Opening { follows, ..how }))
    }

    fn create(&self, name: &[u8], kind: u32, access: u32) -> io::Result<File> {
        let how = Opening {
            kind,
            creates: true,
            ..Opening::with_access(access)
        };
        self.open_at(name, how)
    }

    pub(crate) fn enter(&self, name: &[u8]) -> io::Result<Self> {
        let how = Opening {
            access: FILE_TRAVERSE,
            kind: FILE_DIRECTORY_FILE,
            pins: true,
            ..Opening::default()
        };
        Ok(Self {
            handle: self.open_content(name, how)?.into(),
            path: self.path_of(name)?.into(),
        })
    }

    /// A path to the entry, for the calls that take no handle.
    pub(crate) fn path_of(&self, name: &[u8]) -> io::Result<PathBuf> {
        Ok(self.path.join(OsString::from_wide(&entry_name(name)?)))
    }

    pub(crate) fn status(&self, name: &[u8]) -> io::Result<Option<Status>> {
        if name == b"." {
            return Status::of_file(&self.handle).map(Some);
        }
        if_present(self.open_itself(name, 0))?
            .as_ref()
            .map(Status::of_file)
            .transpose()
    }

    /// Whether `name` is `file` although their ids differ, as on some case-insensitive file systems under Unix. That
    /// never happens on Windows.
    pub(crate) fn is_same_file(&self, _name: &[u8], _status: &Status, _file: &Metadata) -> bool {
        false
    }

    /// Opaque bytes that tell the directory `name` from a later one of the same name. They include the file number: a
    /// new file may inherit its predecessor's creation time, but on NTFS never its number.
    pub(crate) fn creation_id(&self, name: &[u8]) -> io::Result<Vec<u8>> {
        let status = Status::of_file(&self.enter(name)?.handle)?;
        Ok(format!("{} {}", status.birth, status.id.inode).into_bytes())
    }

    /// The names of the entries, unsorted, as the file system spells them.
    pub(crate) fn names(&self) -> io::Result<Vec<Vec<u8>>> {
        names_in(&self.path, usize::MAX)
    }

    pub(crate) fn open_entry(&self, name: &[u8]) -> io::Result<File> {
        self.open_content(name, Opening::with_access(FILE_GENERIC_READ))
    }

    /// Opens a directory so that its time can be set.
    pub(crate) fn open_for_metadata(&self, name: &[u8]) -> io::Result<File> {
        self.open_itself(name, FILE_WRITE_ATTRIBUTES)
    }

    pub(crate) fn open_for_writing(&self, name: &[u8]) -> io::Result<File> {
        self.open_content(name, Opening::with_access(READ_AND_WRITE))
    }

    /// The mode is ignored: the directory's access list decides who can read the file.
    pub(crate) fn create_file(&self, name: &[u8], _mode: u32) -> io::Result<File> {
        // A network share may allow creating files but not changing their access lists.
        match self.create(name, FILE_NON_DIRECTORY_FILE, READ_AND_WRITE | WRITE_DAC) {
            Err(error) if is_refusal(&error) => self.create(name, FILE_NON_DIRECTORY_FILE, READ_AND_WRITE),
            created => created,
        }
    }

    pub(crate) fn create_directory(&self, name: &[u8], _mode: u32) -> io::Result<()> {
        self.create(name, FILE_DIRECTORY_FILE, FILE_GENERIC_READ).map(drop)
    }

    pub(crate) fn remove_file(&self, name: &[u8]) -> io::Result<()> {
        let file = self.open_itself(name, DELETE)?;
        if Status::of_file(&file)?.is_directory() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        self.remove(name, &file)
    }

    pub(crate) fn remove_empty_directory(&self, name: &[u8]) -> io::Result<()> {
        let how = Opening {
            access: DELETE,
            kind: FILE_DIRECTORY_FILE,
            ..Opening::default()
        };
        self.remove(name, &self.open_at(name, how)?)
    }

    /// Removes the entry at once. If the system lacks POSIX deletion, the name goes only when the file is closed.
    fn remove(&self, name: &[u8], file: &File) -> io::Result<()> {
        let flags = FILE_DISPOSITION_FLAG_DELETE
            | FILE_DISPOSITION_FLAG_POSIX_SEMANTICS
            | FILE_DISPOSITION_FLAG_IGNORE_READONLY_ATTRIBUTE;
        match information::set(file, FILE_DISPOSITION_INFO_EX { Flags: flags }) {
            Err(error) if is_unsupported(&error) => self.despite_read_only(name, || {
                information::set(file, FILE_DISPOSITION_INFO { DeleteFile: true })
            }),
            outcome => outcome,
        }
    }

    /// Runs `call`, and retries it with the file's read-only attribute cleared: the calls without POSIX semantics
    /// neither remove nor replace a read-only file.
    fn despite_read_only(&self, name: &[u8], call: impl Fn() -> io::Result<()>) -> io::Result<()> {
        let is_read_only = |status: Status| status.mode & OWNER_WRITES == 0;
        match call() {
            Err(error) if is_refusal(&error) && self.status(name)?.is_some_and(is_read_only) => {
                self.set_mode(name, OWNER_WRITES)?;
                call().or_else(|error| self.set_mode(name, 0).and(Err(error)))
            }
            outcome => outcome,
        }
    }

    pub(crate) fn rename(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        with_retries(|| self.despite_read_only(to, || self.try_rename(from, to, true)))
    }

    pub(crate) fn rename_unless_taken(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        with_retries(|| self.try_rename(from, to, false))
    }

    fn try_rename(&self, from: &[u8], to: &[u8], replaces: bool) -> io::Result<()> {
        let new_name = entry_name(to)?;
        let file = self.open_itself(from, DELETE)?;
        let outcome = match replaces {
            false => native::rename_unless_taken(&file, &self.handle, &new_name),
            true => native::rename(&file, &self.handle, &new_name),
        };
        drop(file);
        match outcome {
            // A network drive may refuse a new name that is relative to a handle.
            Err(error) if is_unsupported(&error) => rename_by_path(&self.path_of(from)?, &self.path_of(to)?, replaces),
            outcome => outcome,
        }
    }

    /// Flushes the directory, to make renames durable. It does nothing if the directory is not writable or the file
    /// system cannot sync.
    pub(crate) fn sync(&self) -> io::Result<()> {
        match open_path(&self.path, FILE_ADD_FILE, true).and_then(|directory| directory.sync_all()) {
            Err(error) if is_refusal(&error) || is_among(&error, &[ERROR_SHARING_VIOLATION]) => Ok(()),
            result => result,
        }
    }

    pub(crate) fn set_owner(&self, _name: &[u8], _uid: u32, _gid: u32) -> io::Result<()> {
        Err(lacking("numbered owners"))
    }

    pub(crate) fn set_mode(&self, name: &[u8], mode: u32) -> io::Result<()> {
        file::set_mode(&self.open_itself(name, FILE_WRITE_ATTRIBUTES)?, mode)
    }

    pub(crate) fn set_mtime(&self, name: &[u8], seconds: i64, nanoseconds: u32) -> io::Result<()> {
        file::set_mtime(&self.open_itself(name, FILE_WRITE_ATTRIBUTES)?, seconds, nanoseconds)
    }
}

/// Retries a rename while another program has the file open.
fn with_retries(rename: impl Fn() -> io::Result<()>) -> io::Result<()> {
    let mut pauses = PAUSES_MILLISECONDS.into_iter();
    loop {
        match (rename(), pauses.next()) {
            (Err(error), pause) if is_among(&error, &[ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION]) => match pause {
                Some(pause) => std::thread::sleep(Duration::from_millis(pause)),
                None => {
                    return Err(io::Error::new(
                        error.kind(),
                        "another program has it open, or access is denied",
                    ));
                }
            },
            (outcome, _) => return outcome,
        }
    }
}
