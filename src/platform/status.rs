//! A file's metadata in one form for all systems, like the result of `stat`.

use filetime::FileTime;

/// Identifies a file: two paths with equal ids are the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) inode: u64,
}

impl FileId {
    /// Whether this id may belong to several files. On FAT and exFAT, some versions of macOS give it to every empty
    /// file.
    pub(crate) fn is_shared(self) -> bool {
        cfg!(target_os = "macos") && self.inode == 999_999_999
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Regular,
    Directory,
    Symlink,
    Fifo,
    CharDevice,
    #[cfg_attr(windows, expect(dead_code))]
    BlockDevice,
    Socket,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Status {
    pub(crate) id: FileId,
    pub(crate) kind: FileKind,
    /// The permission, setuid, setgid and sticky bits, without the file type.
    pub(crate) mode: u32,
    pub(crate) uid: u32,
    pub(crate) gid: u32,
    pub(crate) size: u64,
    pub(crate) allocated_bytes: u64,
    pub(crate) mtime: FileTime,
    /// When its content or its metadata last changed. Unlike `mtime`, no program can set it.
    pub(crate) ctime: FileTime,
    /// The creation time, in Windows' own units.
    #[cfg(windows)]
    pub(crate) birth: i64,
    /// The number of hard links.
    pub(crate) link_count: u64,
    /// A device's major and minor numbers.
    pub(crate) device_numbers: (u32, u32),
}

impl Status {
    pub(crate) fn is_directory(&self) -> bool {
        self.kind == FileKind::Directory
    }

    pub(crate) fn is_symlink(&self) -> bool {
        self.kind == FileKind::Symlink
    }

    pub(crate) fn is_regular(&self) -> bool {
        self.kind == FileKind::Regular
    }

    /// Whether the file may be sparse. Other files are spared the search for holes.
    pub(crate) fn may_have_holes(&self) -> bool {
        self.allocated_bytes < self.size
    }
}
