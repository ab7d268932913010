//! An open directory. Every call names one entry of it, refuses a name that could mean anything else, and never follows
//! a symlink or a junction there, which is what confines extraction.

use super::abilities::OWNER_WRITES;
use super::errors::{is_among, is_refusal, is_unsupported, lacking};
use super::names::{entry_name, from_wtf8};
use super::native::{self, Opening};
use super::paths::{names_in, rename_by_path, verbatim};
use super::status::{open_path, open_unless_link};
use super::{file, information};
use crate::platform::absence::if_present;
use crate::platform::node::Node;
use crate::platform::scratch::Existing;
use crate::platform::status::Status;
use std::ffi::OsString;
use std::fs::{File, Metadata};
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::{symlink_dir, symlink_file};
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
/// Virus scanners and indexers hold a new file for a moment.
const PAUSES_MILLISECONDS: [u64; 4] = [5, 25, 100, 400];

#[derive(Clone, Debug)]
pub(crate) struct Directory {
    handle: Arc<File>,
    /// For the calls that take no handle. It stays true, since a directory that has been entered cannot be renamed.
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

    /// A link is opened itself.
    fn open_itself(&self, name: &[u8], access: u32) -> io::Result<File> {
        self.open_at(
            name,
            Opening {
                access,
                ..Opening::default()
            },
        )
    }

    fn open_content(&self, name: &[u8], how: Opening) -> io::Result<File> {
        open_unless_link(|follows| self.open_at(name, Opening { follows, ..how }))
    }

    fn create(&self, name: &[u8], kind: u32, access: u32) -> io::Result<File> {
        self.open_at(
            name,
            Opening {
                access,
                kind,
                creates: true,
                ..Opening::default()
            },
        )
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

    /// For calls that take no handle.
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

    /// Whether `name` is `file` although their ids differ. Here that does not happen.
    pub(crate) fn holds(&self, _name: &[u8], _status: &Status, _file: &Metadata) -> bool {
        false
    }

    /// What tells the directory `name` from a later one of that name, in a form that is only good for comparing. A new
    /// file may inherit its forerunner's time of birth, but on NTFS never its number.
    pub(crate) fn birth_of(&self, name: &[u8]) -> io::Result<Vec<u8>> {
        let status = Status::of_file(&self.enter(name)?.handle)?;
        Ok(format!("{} {}", status.birth, status.id.inode).into_bytes())
    }

    /// In no order, and spelled as the file system has them.
    pub(crate) fn names(&self) -> io::Result<Vec<Vec<u8>>> {
        names_in(&self.path, usize::MAX)
    }

    pub(crate) fn open_entry(&self, name: &[u8]) -> io::Result<File> {
        self.open_content(
            name,
            Opening {
                access: FILE_GENERIC_READ,
                ..Opening::default()
            },
        )
    }

    /// Opens a directory so that its time can be set.
    pub(crate) fn open_to_finish(&self, name: &[u8]) -> io::Result<File> {
        self.open_itself(name, FILE_WRITE_ATTRIBUTES)
    }

    pub(in crate::platform) fn open_for_writing(&self, name: &[u8]) -> io::Result<File> {
        self.open_content(
            name,
            Opening {
                access: READ_AND_WRITE,
                ..Opening::default()
            },
        )
    }

    /// The directory's access list decides who can read it, not the mode.
    pub(in crate::platform) fn create_file(&self, name: &[u8], _mode: u32) -> io::Result<File> {
        // A share may let files be made and not let their access lists be changed.
        match self.create(name, FILE_NON_DIRECTORY_FILE, READ_AND_WRITE | WRITE_DAC) {
            Err(error) if is_refusal(&error) => self.create(name, FILE_NON_DIRECTORY_FILE, READ_AND_WRITE),
            created => created,
        }
    }

    pub(crate) fn create_directory(&self, name: &[u8], _mode: u32) -> io::Result<()> {
        self.create(name, FILE_DIRECTORY_FILE, FILE_GENERIC_READ).map(drop)
    }

    pub(crate) fn create_node(&self, name: &[u8], node: Node<'_>) -> io::Result<()> {
        match node {
            Node::Symlink(target, leads_to_directory) => self.create_symlink(name, target, leads_to_directory),
            Node::HardLink(directory, first) => {
                let file = directory.open_itself(first, FILE_WRITE_ATTRIBUTES)?;
                native::link(&file, &self.handle, &entry_name(name)?)
            }
            Node::Fifo => Err(lacking("FIFOs")),
            Node::CharDevice(..) | Node::BlockDevice(..) => Err(lacking("device files")),
        }
    }

    fn create_symlink(&self, name: &[u8], target: &[u8], leads_to_directory: bool) -> io::Result<()> {
        let target = Vec::from_iter(target.iter().map(|&byte| if byte == b'/' { b'\\' } else { byte }));
        let target = from_wtf8(&target).ok_or_else(|| io::Error::other("a target on Windows must be Unicode"))?;
        let create = if leads_to_directory { symlink_dir } else { symlink_file };
        create(OsString::from_wide(&target), self.path_of(name)?)?;
        // Wine says that it has made one, and makes none.
        let unsupported = || io::Error::new(io::ErrorKind::Unsupported, "no symlink can be made here");
        self.status(name)?.map(drop).ok_or_else(unsupported)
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

    /// Without the newer call, the name goes only when the file is closed.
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

    /// The older calls neither remove nor replace a file that is read-only.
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
        patiently(|| self.despite_read_only(to, || self.try_rename(from, to, Existing::Replace)))
    }

    pub(crate) fn rename_unless_taken(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        patiently(|| self.try_rename(from, to, Existing::Keep))
    }

    fn try_rename(&self, from: &[u8], to: &[u8], existing: Existing) -> io::Result<()> {
        let new_name = entry_name(to)?;
        let file = self.open_itself(from, DELETE)?;
        let outcome = match existing {
            Existing::Keep => native::rename_unless_taken(&file, &self.handle, &new_name),
            Existing::Replace => native::rename(&file, &self.handle, &new_name),
        };
        drop(file);
        match outcome {
            // A network drive need not take a new name that is relative to a handle.
            Err(error) if is_unsupported(&error) => rename_by_path(&self.path_of(from)?, &self.path_of(to)?, existing),
            outcome => outcome,
        }
    }

    /// Makes renames durable, where the directory may be written and the file system can do it.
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

fn patiently(rename: impl Fn() -> io::Result<()>) -> io::Result<()> {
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
