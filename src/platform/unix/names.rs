//! Converts between paths and the bytes that an archive stores. On Unix they are the same, and every name is valid.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub(crate) fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub(crate) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

/// The path's bytes, with `/` between components. The length is the same as from [`bytes_of`].
pub(crate) fn with_slashes(path: &Path) -> Cow<'_, [u8]> {
    bytes_of(path).into()
}

/// The length of the drive or network share that a path starts with. Unix has none.
pub(crate) fn volume_len(_: impl AsRef<Path>) -> usize {
    0
}

/// The reason why a component of a member's path is not a valid file name on this system. Unix accepts them all.
pub(crate) fn name_problem(_: &[u8]) -> Option<&'static str> {
    None
}
