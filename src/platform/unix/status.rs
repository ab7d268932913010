//! What the system knows about a file.

use filetime::FileTime;
use rustix::fs::{self as sys, FileType, Stat};
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

const ALLOCATION_UNIT_BYTES: u64 = 512;

/// What makes two names the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) inode: u64,
}

impl FileId {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Regular,
    Directory,
    Symlink,
    Fifo,
    CharDevice,
    BlockDevice,
    Socket,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub(crate) id: FileId,
    pub(crate) kind: FileKind,
    /// Without the type.
    pub(crate) mode: u32,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) size: u64,
    pub(crate) allocated_bytes: u64,
    pub(crate) mtime: FileTime,
    /// When its content or its metadata last changed. Unlike `mtime`, no program can set it.
    pub(crate) ctime: FileTime,
    pub(crate) name_count: u64,
    /// A device's major and minor numbers.
    pub(crate) device_numbers: (u32, u32),
}

impl Status {
    #[allow(clippy::unnecessary_cast, reason = "the widths differ between systems")]
    pub(super) fn new(stat: Stat) -> Self {
        let kind = match FileType::from_raw_mode(stat.st_mode) {
            FileType::RegularFile => FileKind::Regular,
            FileType::Directory => FileKind::Directory,
            FileType::Symlink => FileKind::Symlink,
            FileType::Fifo => FileKind::Fifo,
            FileType::CharacterDevice => FileKind::CharDevice,
            FileType::BlockDevice => FileKind::BlockDevice,
            FileType::Socket | FileType::Unknown => FileKind::Socket,
        };
        let time = |seconds, nanoseconds: u32| FileTime::from_unix_time(seconds, nanoseconds.min(999_999_999));
        Self {
            id: FileId {
                device: stat.st_dev as u64,
                inode: stat.st_ino as u64,
            },
            kind,
            mode: stat.st_mode as u32 & 0o7777,
            uid: stat.st_uid,
            gid: stat.st_gid,
            size: stat.st_size as u64,
            allocated_bytes: (stat.st_blocks as u64).saturating_mul(ALLOCATION_UNIT_BYTES),
            mtime: time(stat.st_mtime as i64, stat.st_mtime_nsec as u32),
            ctime: time(stat.st_ctime as i64, stat.st_ctime_nsec as u32),
            name_count: stat.st_nlink as u64,
            device_numbers: (sys::major(stat.st_rdev as _), sys::minor(stat.st_rdev as _)),
        }
    }

    pub(crate) fn of_file(file: &File) -> io::Result<Self> {
        Ok(Self::new(sys::fstat(file)?))
    }

    pub(crate) fn of_path(path: &Path, follow: bool) -> io::Result<Self> {
        Ok(Self::new(if follow { sys::stat(path)? } else { sys::lstat(path)? }))
    }

    pub(crate) fn is_directory(&self) -> bool {
        self.kind == FileKind::Directory
    }

    pub(crate) fn is_symlink(&self) -> bool {
        self.kind == FileKind::Symlink
    }

    pub(crate) fn is_regular(&self) -> bool {
        self.kind == FileKind::Regular
    }

    /// Spares ordinary files the search for holes.
    pub(crate) fn may_have_holes(&self) -> bool {
        self.allocated_bytes < self.size
    }
}
