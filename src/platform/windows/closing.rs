//! Closes an output file and reports *late write errors*: those that show only after the write call has succeeded.
//! Dropping a `File` would ignore them. This file is compiled into both the library and the program.

use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, IntoRawHandle};
use windows_sys::Win32::Foundation::{
    CloseHandle, ERROR_ACCESS_DENIED, ERROR_CALL_NOT_IMPLEMENTED, ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER,
    ERROR_NOT_SUPPORTED,
};
use windows_sys::Win32::Storage::FileSystem::{
    FILE_REMOTE_PROTOCOL_INFO, FILE_TYPE_DISK, FileRemoteProtocolInfo, GetFileInformationByHandleEx, GetFileType,
};

pub fn close(file: File) -> io::Result<()> {
    check_written(&file)?;
    // SAFETY: the handle is valid, and `into_raw_handle` has given up the only claim to it.
    match unsafe { CloseHandle(file.into_raw_handle()) } {
        0 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

/// Reports late write errors. A network drive reports them on a flush, and never on a close.
pub fn check_written(file: &File) -> io::Result<()> {
    match is_on_network_drive(file).then(|| file.sync_all()) {
        Some(Err(error)) if !is_refusal(&error) => Err(error),
        _ => Ok(()),
    }
}

fn is_on_network_drive(file: &File) -> bool {
    let handle = file.as_raw_handle();
    let mut protocol = FILE_REMOTE_PROTOCOL_INFO::default();
    let size = size_of_val(&protocol) as u32;
    // SAFETY: the handle is open, and the buffer is the structure that the class names.
    unsafe {
        GetFileType(handle) == FILE_TYPE_DISK
            && GetFileInformationByHandleEx(handle, FileRemoteProtocolInfo, (&raw mut protocol).cast(), size) != 0
    }
}

/// Whether the error only means that the drive or the handle does not allow a flush.
fn is_refusal(error: &io::Error) -> bool {
    let refusals = [
        ERROR_ACCESS_DENIED,
        ERROR_CALL_NOT_IMPLEMENTED,
        ERROR_INVALID_FUNCTION,
        ERROR_INVALID_PARAMETER,
        ERROR_NOT_SUPPORTED,
    ];
    error
        .raw_os_error()
        .is_some_and(|code| refusals.contains(&code.cast_unsigned()))
}
