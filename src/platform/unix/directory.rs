//! An open directory. Every call names one entry of it and never follows a symlink there, which is what confines
//! extraction: no path is checked first and opened later.

use super::errors::{is_refusal, is_unsupported};
use super::file;
use super::paths::{as_path, bytes_of, open_quietly};
use super::same_file::is_same_file;
use crate::platform::node::Node;
use crate::platform::status::Status;
use rustix::fs::{self as sys, AtFlags, FileType, Gid, Mode, OFlags, Timespec, Timestamps, Uid};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::UNIX_EPOCH;
use walkdir::cursor::{Dir, ReadDirBuffer};

/// Passing through a directory must not need permission to list it.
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
        Ok(Self(Arc::new(sys::openat(
            base,
            path,
            SEARCH | DIRECTORY,
            Mode::empty(),
        )?)))
    }

    pub(super) fn descriptor(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }

    pub(crate) fn enter(&self, name: &[u8]) -> io::Result<Self> {
        Ok(Self(Arc::new(sys::openat(
            &self.0,
            name,
            SEARCH | DIRECTORY | OFlags::NOFOLLOW,
            Mode::empty(),
        )?)))
    }

    /// For calls that take no directory descriptor.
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

    /// Whether `name` is this very file.
    pub(crate) fn holds(&self, name: &[u8], status: &Status, file: &Metadata) -> bool {
        let is_alias = |path: PathBuf| {
            path.symlink_metadata()
                .is_ok_and(|found| is_same_file(&path, &found, file))
        };
        status.is_of(file) || status.size == file.len() && self.path_of(name).is_ok_and(is_alias)
    }

    /// When the directory `name` was made, in a form that is only good for comparing; empty if the file system does not
    /// say. Unlike an inode number, it is not passed on to the next directory that is made.
    pub(crate) fn birth_of(&self, name: &[u8]) -> io::Result<Vec<u8>> {
        let directory = File::from(sys::openat(
            &self.0,
            name,
            SEARCH | DIRECTORY | OFlags::NOFOLLOW,
            Mode::empty(),
        )?);
        let age = directory
            .metadata()?
            .created()
            .ok()
            .and_then(|birth| birth.duration_since(UNIX_EPOCH).ok());
        Ok(age
            .map(|age| age.as_nanos().to_string().into_bytes())
            .unwrap_or_default())
    }

    /// In no order, and spelled as the file system has them.
    pub(crate) fn names(&self) -> io::Result<Vec<Vec<u8>>> {
        names_in(self.open_entry(b".")?.into(), usize::MAX)
    }

    pub(crate) fn open_entry(&self, name: &[u8]) -> io::Result<File> {
        Ok(open_quietly(&self.0, as_path(name), OFlags::NOFOLLOW)?.into())
    }

    /// Opens a directory so that its owner, mode and time can be set.
    pub(crate) fn open_to_finish(&self, name: &[u8]) -> io::Result<File> {
        self.open_entry(name)
    }

    pub(in crate::platform) fn open_for_writing(&self, name: &[u8]) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub(in crate::platform) fn create_file(&self, name: &[u8], mode: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, permissions(mode))?.into())
    }

    pub(crate) fn create_directory(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::mkdirat(&self.0, name, permissions(mode))?)
    }

    pub(crate) fn create_node(&self, name: &[u8], node: Node<'_>) -> io::Result<()> {
        match node {
            Node::Symlink(target, _) => Ok(sys::symlinkat(target, &self.0, name)?),
            Node::HardLink(directory, first) => Ok(sys::linkat(&directory.0, first, &self.0, name, AtFlags::empty())?),
            Node::Fifo => self.create_special(name, FileType::Fifo, 0),
            Node::CharDevice(major, minor) => {
                self.create_special(name, FileType::CharacterDevice, sys::makedev(major, minor))
            }
            Node::BlockDevice(major, minor) => {
                self.create_special(name, FileType::BlockDevice, sys::makedev(major, minor))
            }
        }
    }

    #[cfg(not(target_vendor = "apple"))]
    fn create_special(&self, name: &[u8], kind: FileType, device: sys::Dev) -> io::Result<()> {
        Ok(sys::mknodat(&self.0, name, kind, permissions(0o600), device)?)
    }

    /// Before version 13, macOS makes these only by path.
    #[cfg(target_vendor = "apple")]
    #[allow(unsafe_code)]
    fn create_special(&self, name: &[u8], kind: FileType, device: sys::Dev) -> io::Result<()> {
        let path = std::ffi::CString::new(bytes_of(&self.path_of(name)?))?;
        // SAFETY: the path ends with a NUL, and outlives the call.
        let outcome = unsafe {
            match kind {
                FileType::Fifo => libc::mkfifo(path.as_ptr(), 0o600),
                _ => libc::mknod(path.as_ptr(), kind.as_raw_mode() | 0o600, device),
            }
        };
        if outcome == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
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
        match self.status(to)? {
            Some(_) => Err(io::ErrorKind::AlreadyExists.into()),
            None => self.rename(from, to),
        }
    }

    /// Makes renames durable, where the directory may be read and the file system can do it.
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

    /// Linux cannot refuse a symlink here, so `name` must have just been made or seen as something else.
    pub(crate) fn set_mode(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::chmodat(&self.0, name, permissions(mode), AtFlags::empty())?)
    }

    pub(crate) fn set_mtime(&self, name: &[u8], seconds: i64, nanoseconds: u32) -> io::Result<()> {
        let times = Timestamps {
            last_access: Timespec {
                tv_sec: 0,
                tv_nsec: sys::UTIME_OMIT,
            },
            last_modification: Timespec {
                tv_sec: seconds,
                tv_nsec: nanoseconds as _,
            },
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
    // walkdir takes "no such file" for the end of a listing. A directory that is really empty says so again.
    #[cfg(target_os = "linux")]
    if names.is_empty() {
        let mut buffer = [std::mem::MaybeUninit::uninit(); 512];
        sys::RawDir::new(listing.dir(), &mut buffer).next().transpose()?;
    }
    Ok(names)
}
