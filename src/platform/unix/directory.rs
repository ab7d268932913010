//! An open directory, and the operations on its entries. Each call takes a single name relative to the descriptor and
//! never follows a symlink. That keeps extraction inside its destination even if the tree changes meanwhile.

use super::errors::{is_refusal, is_unsupported};
use super::file::{self, open_quietly};
use super::names::{as_path, bytes_of};
use super::same_file::is_same_file;
use crate::platform::status::Status;
use rustix::fs::{self as sys, AtFlags, Gid, Mode, OFlags, Timespec, Timestamps, Uid};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;
use walkdir::cursor::{Dir, ReadDirBuffer};

/// How a directory is opened. On Linux, `O_PATH` needs no permission to list it.
#[cfg(target_os = "linux")]
const SEARCH: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const SEARCH: OFlags = OFlags::RDONLY;

const DIRECTORY: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

#[derive(Clone, Debug)]
pub(crate) struct Directory(Arc<OwnedFd>);

fn permissions(mode: u32) -> Mode {
    Mode::from_bits_truncate(mode as _)
}

impl Directory {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(Arc::new(sys::open(path, SEARCH | DIRECTORY, Mode::empty())?)))
    }

    /// Like [`Directory::open`], for a path that starts at `base`.
    pub(super) fn open_from(base: BorrowedFd<'_>, path: &Path) -> io::Result<Self> {
        let opened = sys::openat(base, path, SEARCH | DIRECTORY, Mode::empty())?;
        Ok(Self(opened.into()))
    }

    pub(super) fn descriptor(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }

    pub(crate) fn enter(&self, name: &[u8]) -> io::Result<Self> {
        Ok(Self(self.open_subdirectory(name)?.into()))
    }

    fn open_subdirectory(&self, name: &[u8]) -> rustix::io::Result<OwnedFd> {
        sys::openat(&self.0, name, SEARCH | DIRECTORY | OFlags::NOFOLLOW, Mode::empty())
    }

    /// A path to the entry, for the calls that cannot take a directory descriptor.
    pub(crate) fn path_of(&self, name: &[u8]) -> io::Result<PathBuf> {
        #[cfg(target_os = "macos")]
        let own = sys::getpath(&self.0)?.into_bytes();
        #[cfg(not(target_os = "macos"))]
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&self.0)).into_bytes();
        Ok(as_path(&own).join(as_path(name)))
    }

    pub(crate) fn status(&self, name: &[u8]) -> io::Result<Option<Status>> {
        match sys::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(rustix::io::Errno::NOENT) => Ok(None),
            stat => Ok(Some(Status::new(stat?))),
        }
    }

    /// Whether the entry `name`, which has this `status`, is the same file as `file`.
    pub(crate) fn is_same_file(&self, name: &[u8], status: &Status, file: &Metadata) -> bool {
        let is_alias = |path: PathBuf| {
            path.symlink_metadata()
                .is_ok_and(|found| is_same_file(&path, &found, file))
        };
        status.is_of(file) || status.size == file.len() && self.path_of(name).is_ok_and(is_alias)
    }

    /// The creation time of the directory `name`, as opaque bytes; empty if the file system has none. It tells the
    /// directory from a later one of the same name, which an inode number does not, since those are reused.
    pub(crate) fn creation_id(&self, name: &[u8]) -> io::Result<Vec<u8>> {
        let created = File::from(self.open_subdirectory(name)?).metadata()?.created().ok();
        let since_1970 = created.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        Ok(since_1970.map_or_else(Vec::new, |time| time.as_nanos().to_string().into_bytes()))
    }

    /// The names of the entries, unsorted, as the file system spells them.
    pub(crate) fn names(&self) -> io::Result<Vec<Vec<u8>>> {
        names_in(self.open_entry(b".")?.into(), usize::MAX)
    }

    pub(crate) fn open_entry(&self, name: &[u8]) -> io::Result<File> {
        Ok(open_quietly(&self.0, as_path(name), OFlags::NOFOLLOW)?.into())
    }

    /// Opens a directory so that its owner, mode and time can be set.
    pub(crate) fn open_for_metadata(&self, name: &[u8]) -> io::Result<File> {
        self.open_entry(name)
    }

    pub(crate) fn open_for_writing(&self, name: &[u8]) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub(crate) fn create_file(&self, name: &[u8], mode: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, permissions(mode))?.into())
    }

    pub(crate) fn create_directory(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::mkdirat(&self.0, name, permissions(mode))?)
    }

    pub(crate) fn remove_file(&self, name: &[u8]) -> io::Result<()> {
        Ok(sys::unlinkat(&self.0, name, AtFlags::empty())?)
    }

    pub(crate) fn remove_empty_directory(&self, name: &[u8]) -> io::Result<()> {
        Ok(sys::unlinkat(&self.0, name, AtFlags::REMOVEDIR)?)
    }

    pub(crate) fn rename(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        Ok(sys::renameat(&self.0, from, &self.0, to)?)
    }

    pub(crate) fn rename_unless_taken(&self, from: &[u8], to: &[u8]) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        match sys::renameat_with(&self.0, from, &self.0, to, sys::RenameFlags::NOREPLACE) {
            Err(error) if is_unsupported(&error.into()) => {}
            result => return Ok(result?),
        }
        // Without an atomic call, another program could still take the name between this check and the rename.
        match self.status(to)? {
            Some(_) => Err(io::ErrorKind::AlreadyExists.into()),
            None => self.rename(from, to),
        }
    }

    /// Flushes the directory, to make renames durable. It does nothing if the directory is unreadable or the file
    /// system cannot sync.
    pub(crate) fn sync(&self) -> io::Result<()> {
        match self.open_entry(b".").and_then(|directory| file::sync(&directory)) {
            Err(error) if is_refusal(&error) => Ok(()),
            result => result.map(drop),
        }
    }

    pub(crate) fn set_owner(&self, name: &[u8], uid: u32, gid: u32) -> io::Result<()> {
        let uid = Some(Uid::from_raw(uid));
        let gid = Some(Gid::from_raw(gid));
        Ok(sys::chownat(&self.0, name, uid, gid, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Linux's `fchmodat` always follows a symlink, so the caller must know that `name` is not one.
    pub(crate) fn set_mode(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::chmodat(&self.0, name, permissions(mode), AtFlags::empty())?)
    }

    pub(crate) fn set_mtime(&self, name: &[u8], seconds: i64, nanoseconds: u32) -> io::Result<()> {
        let time = |tv_sec, tv_nsec| Timespec { tv_sec, tv_nsec };
        let times = Timestamps {
            last_access: time(0, sys::UTIME_OMIT),
            last_modification: time(seconds, nanoseconds as _),
        };
        Ok(sys::utimensat(&self.0, name, &times, AtFlags::SYMLINK_NOFOLLOW)?)
    }
}

pub(super) fn names_in(directory: OwnedFd, limit: usize) -> io::Result<Vec<Vec<u8>>> {
    let mut listing = Dir::from(directory).read_dir(ReadDirBuffer::new())?;
    let mut names = Vec::new();
    while names.len() < limit
        && let Some(entry) = listing.next()
    {
        names.push(bytes_of(entry?.file_name().as_ref()).to_vec());
    }
    // walkdir treats a "no such file" error as the end of a listing, so a directory that has vanished would look empty.
    // An empty listing is therefore read again directly, where that error shows.
    #[cfg(target_os = "linux")]
    if names.is_empty() {
        let mut buffer = [std::mem::MaybeUninit::uninit(); 512];
        sys::RawDir::new(listing.dir(), &mut buffer).next().transpose()?;
    }
    Ok(names)
}
