//! Reaching files by path: as bytes, at any length, and without ever blocking on a FIFO.

use super::directory::Directory;
use rustix::fs::{Mode, OFlags};
use std::ffi::OsStr;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// Safely below Linux's `PATH_MAX`, with room for a `/proc/self/fd` prefix.
const LONGEST_DIRECT_PATH_BYTES: usize = 4000;

pub(crate) fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// What makes two names the same file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FileId {
    pub(crate) device: u64,
    pub(crate) inode: u64,
}

impl FileId {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self { device: metadata.dev(), inode: metadata.ino() }
    }
}

pub(crate) fn device_numbers(metadata: &Metadata) -> (u32, u32) {
    let device = metadata.rdev() as rustix::fs::Dev;
    (rustix::fs::major(device), rustix::fs::minor(device))
}

/// A path that the system accepts, for one that may be too long for it.
pub(crate) struct Reachable {
    path: PathBuf,
    /// `path` goes through this descriptor.
    _anchor: Option<Directory>,
}

impl Reachable {
    pub(crate) fn new(path: PathBuf) -> io::Result<Self> {
        let mut reachable = Self { path, _anchor: None };
        while let Some((head, _)) = bytes_of(&reachable.path).split_at_checked(LONGEST_DIRECT_PATH_BYTES) {
            let cut = head.iter().rposition(|&byte| byte == b'/').filter(|&cut| cut > LONGEST_DIRECT_PATH_BYTES / 2);
            let cut = cut.ok_or(rustix::io::Errno::NAMETOOLONG)?;
            let anchor = Directory::open(as_path(&head[..cut]))?;
            reachable = Self { path: anchor.path_of(&bytes_of(&reachable.path)[cut + 1..]), _anchor: Some(anchor) };
        }
        Ok(reachable)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn metadata(&self, follow: bool) -> io::Result<Metadata> {
        if follow { fs::metadata(&self.path) } else { fs::symlink_metadata(&self.path) }
    }
}

/// Opens what was a regular file a moment ago, and fails if something else has taken its place.
pub(crate) fn open_for_reading(path: &Reachable, follow: bool) -> io::Result<(File, Metadata)> {
    let mut flags = OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    flags.set(OFlags::NOFOLLOW, !follow);
    let file = File::from(rustix::fs::open(path.path(), flags, Mode::empty())?);
    let metadata = file.metadata()?;
    if metadata.is_file() { Ok((file, metadata)) } else { Err(io::Error::other("not a regular file")) }
}

pub(crate) fn is_deleted(open_file: &Metadata) -> bool {
    open_file.nlink() == 0
}
