//! Fills in a [`Status`] from `stat`.

use crate::platform::status::{FileId, FileKind, Status};
use filetime::FileTime;
use rustix::fs::{self as sys, FileType, Stat};
use std::fs::{File, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

const ALLOCATION_UNIT_BYTES: u64 = 512;

impl FileId {
    pub(super) fn of(metadata: &Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
        }
    }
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
            link_count: stat.st_nlink as u64,
            device_numbers: (sys::major(stat.st_rdev as _), sys::minor(stat.st_rdev as _)),
        }
    }

    pub(crate) fn of_file(file: &File) -> io::Result<Self> {
        Ok(Self::new(sys::fstat(file)?))
    }

    pub(crate) fn of_path(path: &Path, follow: bool) -> io::Result<Self> {
        Ok(Self::new(if follow { sys::stat(path)? } else { sys::lstat(path)? }))
    }

    /// Whether `file` describes the same file.
    pub(crate) fn is_of(&self, file: &Metadata) -> bool {
        self.id == FileId::of(file)
    }
}
