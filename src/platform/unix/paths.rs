//! Reaching files by path: as bytes, at any length, and without ever blocking on a FIFO.

use super::directory::{Directory, names_in};
use super::status::Status;
use super::xattrs::{XattrHolder, Xattrs};
use rustix::fs::{CWD, Mode, OFlags};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Safely below Linux's `PATH_MAX`, with room for a `/proc/self/fd` prefix.
const LONGEST_DIRECT_PATH_BYTES: usize = 4000;

pub(crate) fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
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
            let cut = head
                .iter()
                .rposition(|&byte| byte == b'/')
                .filter(|&cut| cut > LONGEST_DIRECT_PATH_BYTES / 2);
            let cut = cut.ok_or(rustix::io::Errno::NAMETOOLONG)?;
            let anchor = Directory::open(as_path(&head[..cut]))?;
            reachable = Self {
                path: anchor.path_of(&bytes_of(&reachable.path)[cut + 1..]),
                _anchor: Some(anchor),
            };
        }
        Ok(reachable)
    }

    pub(crate) fn status(&self, follow: bool) -> io::Result<Status> {
        Status::of_path(&self.path, follow)
    }

    /// A bind mount can have the device number of the directory around it.
    pub(crate) fn is_mount_point(&self) -> bool {
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{AtFlags, StatxAttributes, StatxFlags, statx};
            let status = statx(CWD, &self.path, AtFlags::empty(), StatxFlags::empty());
            status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
        }
        #[cfg(not(target_os = "linux"))]
        false
    }

    pub(crate) fn link_target(&self) -> io::Result<Vec<u8>> {
        Ok(bytes_of(&fs::read_link(&self.path)?).to_vec())
    }

    pub(crate) fn xattrs(&self, follow: bool) -> io::Result<Xattrs> {
        let holder = if follow {
            XattrHolder::Followed(&self.path)
        } else {
            XattrHolder::Named(&self.path)
        };
        holder.read_all()
    }

    /// Opens what was a regular file a moment ago, and fails if something else has taken its place.
    pub(crate) fn open_regular(&self, follow: bool) -> io::Result<(File, Status)> {
        let file = File::from(open_quietly(CWD, &self.path, following(follow))?);
        let status = Status::of_file(&file)?;
        if status.is_regular() {
            Ok((file, status))
        } else {
            Err(io::Error::other("not a regular file"))
        }
    }

    /// The names in a directory, in no order.
    pub(crate) fn names(&self, follow: bool) -> io::Result<Vec<Vec<u8>>> {
        names_in(open_quietly(CWD, &self.path, following(follow) | OFlags::DIRECTORY)?)
    }
}

fn following(follow: bool) -> OFlags {
    if follow { OFlags::empty() } else { OFlags::NOFOLLOW }
}

/// Opens for reading, and keeps the access time where this user may.
pub(super) fn open_quietly(directory: impl AsFd, path: &Path, flags: OFlags) -> io::Result<OwnedFd> {
    let flags = flags | OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    #[cfg(target_os = "linux")]
    match rustix::fs::openat(&directory, path, flags | OFlags::NOATIME, Mode::empty()) {
        Err(error) if super::errors::is_unsupported(&error.into()) => {}
        outcome => return Ok(outcome?),
    }
    Ok(rustix::fs::openat(&directory, path, flags, Mode::empty())?)
}
