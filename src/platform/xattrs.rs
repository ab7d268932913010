//! Extended attributes as archives have them: under Linux's names, on every system.

use std::fs::File;
use std::path::Path;

pub(crate) const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub(crate) const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
pub(crate) const CAPABILITIES: &[u8] = b"security.capability";
/// Each machine's policy assigns this one; it would only make archives of equal trees differ.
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
    /// For what cannot be opened: symlinks, FIFOs and devices.
    Named(&'a Path),
    /// What the path leads to, if it is a symlink.
    Followed(&'a Path),
}
