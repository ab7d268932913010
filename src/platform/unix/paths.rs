//! Reaching files by path: as bytes, at any length, and without ever blocking on a FIFO.

use super::directory::{Directory, names_in};
use crate::platform::status::Status;
use crate::platform::xattrs::{XattrHolder, Xattrs};
use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use std::borrow::Cow;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Whether a path can lead through a descriptor, by way of `/proc/self/fd`.
const HAS_DESCRIPTOR_PATHS: bool = !cfg!(target_os = "macos");
/// Safely below `PATH_MAX`, with room for such a prefix.
const LONGEST_DIRECT_PATH_BYTES: usize = if cfg!(target_os = "macos") { 1000 } else { 4000 };

pub(crate) fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path with `/` between its components, and as long as [`bytes_of`] gives it.
pub(crate) fn with_slashes(path: &Path) -> Cow<'_, [u8]> {
    bytes_of(path).into()
}

/// The length of the drive or share that a path starts with.
pub(crate) fn volume_len(_: impl AsRef<Path>) -> usize {
    0
}

/// Why a component of a member's path cannot be the name of a file here.
pub(crate) fn name_fault(_: &[u8]) -> Option<&'static str> {
    None
}

/// A path that the system accepts, for one that may be too long for it.
pub(crate) struct Reachable {
    path: PathBuf,
    /// `path` goes through this descriptor or, where paths cannot, starts at it.
    anchor: Option<Directory>,
}

impl Reachable {
    pub(crate) fn new(path: PathBuf) -> io::Result<Self> {
        let mut reachable = Self { path, anchor: None };
        while let Some((head, _)) = bytes_of(&reachable.path).split_at_checked(LONGEST_DIRECT_PATH_BYTES) {
            let cut = head
                .iter()
                .rposition(|&byte| byte == b'/')
                .filter(|&cut| cut > LONGEST_DIRECT_PATH_BYTES / 2);
            let cut = cut.ok_or(rustix::io::Errno::NAMETOOLONG)?;
            let anchor = Directory::open_from(reachable.base(), as_path(&head[..cut]))?;
            let rest = &bytes_of(&reachable.path)[cut + 1..];
            reachable = Self {
                path: if HAS_DESCRIPTOR_PATHS {
                    anchor.path_of(rest)?
                } else {
                    as_path(&[b"./", rest].concat()).into()
                },
                anchor: Some(anchor),
            };
        }
        Ok(reachable)
    }

    /// Where `path` starts.
    fn base(&self) -> BorrowedFd<'_> {
        self.anchor.as_ref().map_or(CWD, Directory::descriptor)
    }

    pub(crate) fn status(&self, follow: bool) -> io::Result<Status> {
        if self.anchor.is_none() {
            return Status::of_path(&self.path, follow);
        }
        let flags = if follow {
            AtFlags::empty()
        } else {
            AtFlags::SYMLINK_NOFOLLOW
        };
        Ok(Status::new(rustix::fs::statat(self.base(), &self.path, flags)?))
    }

    /// A bind mount can have the device number of the directory around it.
    pub(crate) fn is_mount_point(&self) -> bool {
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{StatxAttributes, StatxFlags, statx};
            let status = statx(CWD, &self.path, AtFlags::empty(), StatxFlags::empty());
            status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
        }
        #[cfg(not(target_os = "linux"))]
        false
    }

    pub(crate) fn link_target(&self) -> io::Result<Vec<u8>> {
        if self.anchor.is_some() {
            return Ok(rustix::fs::readlinkat(self.base(), &self.path, Vec::new())?.into_bytes());
        }
        Ok(bytes_of(&fs::read_link(&self.path)?).to_vec())
    }

    pub(crate) fn xattrs(&self, follow: bool) -> io::Result<Xattrs> {
        #[cfg(target_os = "macos")]
        if self.anchor.is_some() {
            let link_itself = OFlags::from_bits_retain(if follow { 0 } else { libc::O_SYMLINK.cast_unsigned() });
            return XattrHolder::Open(&open_quietly(self.base(), &self.path, link_itself)?.into()).read_all();
        }
        let holder = if follow {
            XattrHolder::Followed(&self.path)
        } else {
            XattrHolder::Named(&self.path)
        };
        holder.read_all()
    }

    pub(in crate::platform) fn open(&self, follow: bool) -> io::Result<File> {
        Ok(open_quietly(self.base(), &self.path, following(follow))?.into())
    }

    /// Up to `limit` of the names in a directory, in no order.
    pub(crate) fn names(&self, follow: bool, limit: usize) -> io::Result<Vec<Vec<u8>>> {
        let flags = following(follow) | OFlags::DIRECTORY;
        names_in(open_quietly(self.base(), &self.path, flags)?, limit)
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
