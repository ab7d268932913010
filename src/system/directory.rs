//! An open directory. Every call names one entry of it and never follows a symlink there, which is what confines
//! extraction: no path is checked first and opened later.

use super::paths::{FileId, as_path};
use rustix::fs::{self as sys, AtFlags, FileType, Gid, Mode, OFlags, Timespec, Timestamps, Uid};
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Passing through a directory must not need permission to list it.
#[cfg(target_os = "linux")]
const SEARCH: OFlags = OFlags::PATH;
#[cfg(not(target_os = "linux"))]
const SEARCH: OFlags = OFlags::RDONLY;

const DIRECTORY: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

#[derive(Clone, Debug)]
pub(crate) struct Directory(Arc<OwnedFd>);

/// What is under a name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub(crate) id: FileId,
    pub(crate) mode: u32,
    pub(crate) is_directory: bool,
    pub(crate) is_symlink: bool,
}

/// A file without content.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node<'a> {
    Symlink(&'a [u8]),
    HardLink(&'a Directory, &'a [u8]),
    Fifo,
    CharDevice(u32, u32),
    BlockDevice(u32, u32),
}

fn permissions(mode: u32) -> Mode {
    Mode::from_bits_truncate(mode as _)
}

impl Directory {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(Arc::new(sys::open(path, SEARCH | DIRECTORY, Mode::empty())?)))
    }

    pub(crate) fn enter(&self, name: &[u8]) -> io::Result<Self> {
        Ok(Self(Arc::new(sys::openat(&self.0, name, SEARCH | DIRECTORY | OFlags::NOFOLLOW, Mode::empty())?)))
    }

    /// For calls that take no directory descriptor.
    pub(crate) fn path_of(&self, name: &[u8]) -> PathBuf {
        Path::new(&format!("/proc/self/fd/{}", self.0.as_raw_fd())).join(as_path(name))
    }

    #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
    pub(crate) fn status(&self, name: &[u8]) -> io::Result<Option<Status>> {
        let stat = match sys::statat(&self.0, name, AtFlags::SYMLINK_NOFOLLOW) {
            Err(rustix::io::Errno::NOENT) => return Ok(None),
            result => result?,
        };
        let kind = FileType::from_raw_mode(stat.st_mode);
        Ok(Some(Status {
            id: FileId { device: stat.st_dev as u64, inode: stat.st_ino as u64 },
            mode: stat.st_mode as u32 & 0o7777,
            is_directory: kind.is_dir(),
            is_symlink: kind.is_symlink(),
        }))
    }

    pub(crate) fn open_entry(&self, name: &[u8]) -> io::Result<File> {
        let flags = OFlags::RDONLY | OFlags::NOFOLLOW | OFlags::NONBLOCK | OFlags::NOCTTY | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, Mode::empty())?.into())
    }

    pub(crate) fn create_file(&self, name: &[u8], mode: u32) -> io::Result<File> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
        Ok(sys::openat(&self.0, name, flags, permissions(mode))?.into())
    }

    pub(crate) fn create_directory(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::mkdirat(&self.0, name, permissions(mode))?)
    }

    pub(crate) fn create_node(&self, name: &[u8], node: Node<'_>) -> io::Result<()> {
        match node {
            Node::Symlink(target) => Ok(sys::symlinkat(target, &self.0, name)?),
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

    #[cfg(target_vendor = "apple")]
    fn create_special(&self, _: &[u8], _: FileType, _: sys::Dev) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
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
        #[cfg(target_os = "linux")]
        match sys::renameat_with(&self.0, from, &self.0, to, sys::RenameFlags::NOREPLACE) {
            // NFS and old kernels lack the flag.
            Err(rustix::io::Errno::INVAL | rustix::io::Errno::NOSYS) => {}
            result => return Ok(result?),
        }
        match self.status(to)? {
            Some(_) => Err(io::ErrorKind::AlreadyExists.into()),
            None => self.rename(from, to),
        }
    }

    /// Makes renames durable, where the directory may be read and the file system can do it.
    pub(crate) fn sync(&self) -> io::Result<()> {
        match self.open_entry(b".").and_then(|directory| directory.sync_all()) {
            Err(error) if matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::InvalidInput) => {
                Ok(())
            }
            result => result,
        }
    }

    pub(crate) fn set_owner(&self, name: &[u8], uid: u32, gid: u32) -> io::Result<()> {
        let (uid, gid) = (Some(Uid::from_raw(uid)), Some(Gid::from_raw(gid)));
        Ok(sys::chownat(&self.0, name, uid, gid, AtFlags::SYMLINK_NOFOLLOW)?)
    }

    /// Linux cannot refuse a symlink here, so `name` must have just been made or seen as something else.
    pub(crate) fn set_mode(&self, name: &[u8], mode: u32) -> io::Result<()> {
        Ok(sys::chmodat(&self.0, name, permissions(mode), AtFlags::empty())?)
    }

    pub(crate) fn set_mtime(&self, name: &[u8], seconds: i64, nanoseconds: u32) -> io::Result<()> {
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: sys::UTIME_OMIT },
            last_modification: Timespec { tv_sec: seconds, tv_nsec: nanoseconds as _ },
        };
        Ok(sys::utimensat(&self.0, name, &times, AtFlags::SYMLINK_NOFOLLOW)?)
    }
}

/// Whether an error is the whole disk's and not one name's.
pub(crate) fn is_storage_failure(error: &io::Error) -> bool {
    use rustix::io::Errno;
    matches!(Errno::from_io_error(error), Some(Errno::NOSPC | Errno::DQUOT | Errno::FBIG | Errno::ROFS | Errno::IO))
}
