//! Extended attributes. Linux keeps POSIX ACLs among them.

use super::paths::as_path;
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use xattr::FileExt;

pub(crate) const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub(crate) const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";

/// Each machine's policy assigns this one; it would only make archives of equal trees differ.
const SELINUX_LABEL: &str = "security.selinux";

/// Names and values, sorted by name.
pub(crate) fn read_xattrs(path: &Path, follow: bool) -> io::Result<Vec<(Vec<u8>, Vec<u8>)>> {
    let names = match if follow { xattr::list_deref(path) } else { xattr::list(path) } {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => return Ok(Vec::new()),
        names => names?,
    };
    let mut xattrs = Vec::new();
    for name in names.filter(|name| name != SELINUX_LABEL) {
        let value = if follow { xattr::get_deref(path, &name)? } else { xattr::get(path, &name)? };
        xattrs.extend(value.map(|value| (name.into_vec(), value)));
    }
    xattrs.sort();
    Ok(xattrs)
}

pub(crate) fn write_xattr(file: &File, name: &[u8], value: &[u8]) -> io::Result<()> {
    file.set_xattr(as_path(name), value)
}

pub(crate) fn remove_xattr(file: &File, name: &[u8]) -> io::Result<()> {
    file.remove_xattr(as_path(name))
}

/// For what cannot be opened: symlinks, FIFOs and devices.
pub(crate) fn write_node_xattr(path: &Path, name: &[u8], value: &[u8]) -> io::Result<()> {
    xattr::set(path, as_path(name), value)
}
