//! Reads and writes extended attributes. On Linux they include the POSIX ACLs. Archives use Linux's names, such as
//! `user.comment`. macOS has no such prefixes, so the module `naming` converts between the two.

use super::errors::is_unsupported;
use super::names::as_path;
use crate::platform::xattrs::{XattrHolder, Xattrs};
use rustix::io::Errno;
use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use xattr::FileExt;

#[cfg(target_os = "macos")]
#[path = "macos/xattr_names.rs"]
mod naming;

#[cfg(not(target_os = "macos"))]
mod naming {
    /// The attribute's name in an archive, or `None` if it is not archived. The SELinux label is not: each machine's
    /// policy assigns it, so it would only make the archives of equal trees differ.
    pub(super) fn archived(name: &[u8]) -> Option<Vec<u8>> {
        (name != crate::platform::xattrs::SELINUX_LABEL).then(|| name.to_vec())
    }

    pub(super) fn on_disk(name: &[u8]) -> std::io::Result<&[u8]> {
        Ok(name)
    }
}

impl XattrHolder<'_> {
    pub(crate) fn read_all(self) -> io::Result<Xattrs> {
        let mut xattrs = Vec::new();
        for name in self.names()? {
            if let Some(archived) = naming::archived(name.as_bytes())
                && let Some(value) = self.get(&name)?
            {
                xattrs.push((archived, value));
            }
        }
        xattrs.sort();
        Ok(xattrs)
    }

    pub(crate) fn write(self, name: &[u8], value: &[u8]) -> io::Result<()> {
        let name = naming::on_disk(name)?;
        match self {
            Self::Open(file) => file.set_xattr(as_path(name), value),
            Self::Named(path) => xattr::set(path, as_path(name), value),
            Self::Followed(path) => xattr::set_deref(path, as_path(name), value),
        }
    }

    /// Removes the attributes for whose archived names `is_unwanted` holds.
    pub(crate) fn remove(self, is_unwanted: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        let names = match self.names() {
            Err(error) if is_unsupported(&error) => return Ok(()),
            names => names?,
        };
        for name in names.filter(|name| naming::archived(name.as_bytes()).is_some_and(|name| is_unwanted(&name))) {
            match self {
                Self::Open(file) => file.remove_xattr(name)?,
                Self::Named(path) => xattr::remove(path, name)?,
                Self::Followed(path) => xattr::remove_deref(path, name)?,
            }
        }
        Ok(())
    }

    fn names(self) -> io::Result<impl Iterator<Item = std::ffi::OsString>> {
        let names = match self {
            Self::Open(file) => file.list_xattr(),
            Self::Named(path) => xattr::list(path),
            Self::Followed(path) => xattr::list_deref(path),
        };
        // On macOS, `ENOTSUP` differs from `EOPNOTSUPP`, and Rust does not map it to `Unsupported`.
        let has_none = |error: &io::Error| {
            error.kind() == io::ErrorKind::Unsupported || Errno::from_io_error(error) == Some(Errno::NOTSUP)
        };
        match names {
            Ok(names) => Ok(Some(names).into_iter().flatten()),
            Err(error) if has_none(&error) => Ok(None.into_iter().flatten()),
            Err(error) => Err(error),
        }
    }

    fn get(self, name: &OsStr) -> io::Result<Option<Vec<u8>>> {
        #[cfg(target_os = "macos")]
        if let Some(fork) = super::resource_fork::get(self, name) {
            return fork.map(Some);
        }
        match self {
            Self::Open(file) => file.get_xattr(name),
            Self::Named(path) => xattr::get(path, name),
            Self::Followed(path) => xattr::get_deref(path, name),
        }
    }
}
