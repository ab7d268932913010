//! Standard input and output, pipes and devices on Windows. All are binary: line ends are never translated.

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Component, Path, Prefix, absolute};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, GetFileType};

/// The path that also means standard output. Scripts from Unix use it.
pub const STANDARD_OUTPUT_PATH: &str = "/dev/stdout";

/// Duplicates standard input or output as a [`File`], which is unbuffered and can be closed with a check.
pub fn duplicate(stream: impl AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

pub fn check_standard_output() -> io::Result<()> {
    if io::stdout().as_raw_handle().is_null() {
        Err(io::Error::other("it is closed"))
    } else {
        Ok(())
    }
}

/// Whether `path` is a named pipe or a device. Only the name is examined, because opening a pipe would use up its
/// connection.
pub fn is_stream(path: &Path) -> bool {
    let path = absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = path.components().next() else {
        return false;
    };
    let is_among_streams = |device| {
        ["pipe", "NUL", "CON"]
            .iter()
            .any(|name| std::ffi::OsStr::eq_ignore_ascii_case(device, name))
    };
    matches!(prefix.kind(), Prefix::DeviceNS(device) if is_among_streams(device))
}

/// The file's metadata. `None` for a pipe or a device, for which the call would fail or describe an empty file.
pub fn metadata_of(file: &File) -> io::Result<Option<Metadata>> {
    // SAFETY: the handle is open.
    let is_on_disk = unsafe { GetFileType(file.as_raw_handle()) } == FILE_TYPE_DISK;
    is_on_disk.then(|| file.metadata()).transpose()
}

/// Like [`metadata_of`], by path.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    (!is_stream(path)).then(|| path.metadata()).transpose()
}
