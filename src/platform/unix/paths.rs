//! Opens and inspects files by path, even if the path is longer than `PATH_MAX`. A long path is followed in steps,
//! through open directories.

use super::directory::{Directory, names_in};
use super::file::open_quietly;
use super::names::{as_path, bytes_of};
use crate::platform::status::Status;
use crate::platform::xattrs::{XattrHolder, Xattrs};
use rustix::fs::{AtFlags, CWD, OFlags};
use std::fs::{self, File};
use std::io;
use std::os::fd::BorrowedFd;
use std::path::PathBuf;

/// Whether a path can lead through a descriptor, by way of `/proc/self/fd`.
const HAS_DESCRIPTOR_PATHS: bool = !cfg!(target_os = "macos");
/// The longest path that is passed to the system as it is. It leaves room below `PATH_MAX` for a `/proc/self/fd`
/// prefix.
const LONGEST_DIRECT_PATH_BYTES: usize = if cfg!(target_os = "macos") { 1000 } else { 4000 };

/// A path of any length, in a form that the system accepts.
pub(crate) struct SystemPath {
    path: PathBuf,
    /// For a long path, an open directory on the way. `path` leads through it by `/proc/self/fd` or, on macOS, is
    /// relative to it.
    anchor: Option<Directory>,
}

impl SystemPath {
    pub(crate) fn new(path: PathBuf) -> io::Result<Self> {
        let mut shortened = Self { path, anchor: None };
        while let Some((head, _)) = bytes_of(&shortened.path).split_at_checked(LONGEST_DIRECT_PATH_BYTES) {
            let cut = memchr::memrchr(b'/', head).filter(|&cut| cut > LONGEST_DIRECT_PATH_BYTES / 2);
            let cut = cut.ok_or(rustix::io::Errno::NAMETOOLONG)?;
            let anchor = Directory::open_from(shortened.base(), as_path(&head[..cut]))?;
            let rest = &bytes_of(&shortened.path)[cut + 1..];
            shortened = Self {
                path: if HAS_DESCRIPTOR_PATHS {
                    anchor.path_of(rest)?
                } else {
                    as_path(&[b"./", rest].concat()).into()
                },
                anchor: Some(anchor),
            };
        }
        Ok(shortened)
    }

    /// The directory that `path` is relative to.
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

    /// Asks the kernel. Comparing device numbers would miss a bind mount, which can have the same one as its parent.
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
