//! Standard input and output, pipes and devices. Nothing translates line ends in any of them.

use std::fs::{File, Metadata};
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle};
use std::path::{Component, Path, Prefix, absolute};
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, GetFileType};

/// The path that also means standard output. Scripts from Unix use it.
pub const STANDARD_OUTPUT_PATH: &str = "/dev/stdout";

/// Standard input or output as a file of its own, which has no buffer and can be closed.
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

/// Whether it is a named pipe or a device that is written straight through. Opening a pipe to look would use it up.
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

/// `None` for a pipe or a device, which would fail or pass for an empty file.
pub fn metadata_of(file: &File) -> io::Result<Option<Metadata>> {
    // SAFETY: the handle is open.
    let is_on_disk = unsafe { GetFileType(file.as_raw_handle()) } == FILE_TYPE_DISK;
    is_on_disk.then(|| file.metadata()).transpose()
}

/// The same by path.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    (!is_stream(path)).then(|| path.metadata()).transpose()
}
