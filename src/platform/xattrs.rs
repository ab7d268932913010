//! The types for extended attributes, and the names of the special ones. Archives use Linux's names on every system.

use std::fs::File;
use std::path::Path;

pub(crate) const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub(crate) const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
pub(crate) const CAPABILITIES: &[u8] = b"security.capability";
/// This attribute is not archived: each machine's policy assigns it, so it would only make the archives of equal trees
/// differ.
pub(crate) const SELINUX_LABEL: &[u8] = b"security.selinux";

pub(crate) fn is_acl(name: &[u8]) -> bool {
    [ACCESS_ACL, DEFAULT_ACL].contains(&name)
}

/// Names and values, sorted by name.
pub(crate) type Xattrs = Vec<(Vec<u8>, Vec<u8>)>;

/// A file whose attributes are to be read or written.
#[derive(Clone, Copy)]
#[cfg_attr(windows, expect(dead_code, reason = "no file has any on Windows"))]
pub(crate) enum XattrHolder<'a> {
    Open(&'a File),
    /// The entry at this path itself. This is for symlinks, FIFOs and devices, which cannot be opened safely.
    Named(&'a Path),
    /// The file at this path, following a symlink.
    Followed(&'a Path),
}
