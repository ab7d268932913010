//! Opens and inspects files by path. Paths are converted to the *verbatim* form, which starts with `\\?\`, so they can
//! have any length and Windows does not reinterpret their names.

use super::errors::check;
use super::names::bytes_of;
use super::status::{open_path, open_unless_link};
use crate::platform::status::Status;
use crate::platform::xattrs::Xattrs;
use std::borrow::Cow;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io;
use std::os::windows::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf, Prefix, absolute};
use windows_sys::Win32::Storage::FileSystem::{FILE_GENERIC_READ, MOVEFILE_REPLACE_EXISTING, MoveFileExW};

/// The path's bytes, with `/` between components. The length is the same as from [`bytes_of`].
pub(crate) fn with_slashes(path: &Path) -> Cow<'_, [u8]> {
    let turn = |&byte: &u8| if byte == b'\\' { b'/' } else { byte };
    bytes_of(path).iter().map(turn).collect()
}

/// The length of the drive or share that a path starts with.
pub(crate) fn volume_len(path: impl AsRef<Path>) -> usize {
    match path.as_ref().components().next() {
        Some(Component::Prefix(prefix)) => prefix.as_os_str().len(),
        _ => 0,
    }
}

/// Converts a path to the absolute form that starts with `\\?\`. In any other form, Windows limits the length, drops
/// final dots and spaces, and treats some names as devices.
pub(super) fn verbatim(path: &Path) -> io::Result<PathBuf> {
    let is_start = |component: &Component<'_>| matches!(component, Component::Prefix(_) | Component::RootDir);
    let start = PathBuf::from_iter(path.components().take_while(is_start));
    let start = absolute(if start.as_os_str().is_empty() {
        Path::new(".")
    } else {
        &start
    })?;
    let mut volume = OsString::new();
    let mut names = Vec::new();
    for component in start.components().chain(path.components().skip_while(is_start)) {
        match component {
            Component::Prefix(prefix) => match prefix.kind() {
                Prefix::Disk(_) => volume.extend([r"\\?\".as_ref(), prefix.as_os_str()]),
                Prefix::DeviceNS(device) => volume.extend([r"\\?\".as_ref(), device]),
                Prefix::UNC(server, share) => volume.extend([r"\\?\UNC\".as_ref(), server, r"\".as_ref(), share]),
                _ => volume.push(prefix.as_os_str()),
            },
            Component::RootDir | Component::CurDir => {}
            Component::ParentDir => _ = names.pop(),
            Component::Normal(name) => names.push(name),
        }
    }
    volume.extend([r"\".into(), names.join(r"\".as_ref())] as [OsString; 2]);
    Ok(volume.into())
}

/// Up to `limit` of the names in a directory, unsorted.
pub(super) fn names_in(directory: &Path, limit: usize) -> io::Result<Vec<Vec<u8>>> {
    fs::read_dir(directory)?
        .take(limit)
        .map(|entry| Ok(entry?.file_name().into_encoded_bytes()))
        .collect()
}

/// Renames a file. Both paths must be [`verbatim`]. [`fs::rename`] is not used, because it always replaces.
#[allow(unsafe_code)]
pub(super) fn rename_by_path(from: &Path, to: &Path, replaces: bool) -> io::Result<()> {
    let [from, to] = [from, to].map(|path| Vec::from_iter(path.as_os_str().encode_wide().chain([0])));
    let flags = if replaces { MOVEFILE_REPLACE_EXISTING } else { 0 };
    // SAFETY: both paths end with a NUL, and outlive the call.
    check(unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), flags) })
}

/// A path of any length, in a form that the system accepts and does not reinterpret.
pub(crate) struct SystemPath(PathBuf);

impl SystemPath {
    pub(crate) fn new(path: PathBuf) -> io::Result<Self> {
        verbatim(&path).map(Self)
    }

    pub(crate) fn status(&self, follow: bool) -> io::Result<Status> {
        Status::of_path(&self.0, follow)
    }

    /// Always false: a volume that is mounted on a directory is a junction, and is treated as a link.
    pub(crate) fn is_mount_point(&self) -> bool {
        false
    }

    pub(crate) fn link_target(&self) -> io::Result<Vec<u8>> {
        Ok(with_slashes(&fs::read_link(&self.0)?).into())
    }

    pub(crate) fn xattrs(&self, _follow: bool) -> io::Result<Xattrs> {
        Ok(Vec::new())
    }

    pub(in crate::platform) fn open(&self, follow: bool) -> io::Result<File> {
        let open = |follow| open_path(&self.0, FILE_GENERIC_READ, follow);
        if follow { open(true) } else { open_unless_link(open) }
    }

    /// The names in a directory, in no order.
    pub(crate) fn names(&self, follow: bool, limit: usize) -> io::Result<Vec<Vec<u8>>> {
        let _is_no_link = self.open(follow)?;
        names_in(&self.0, limit)
    }
}
