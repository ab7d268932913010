//! Classifies the system's errors: a failure of the whole disk, a call that the file system lacks, or a harmless
//! refusal.

use std::io;
use windows_sys::Win32::Foundation::{
    ERROR_ACCESS_DENIED, ERROR_CALL_NOT_IMPLEMENTED, ERROR_CRC, ERROR_DISK_FULL, ERROR_DISK_QUOTA_EXCEEDED,
    ERROR_FILE_TOO_LARGE, ERROR_HANDLE_DISK_FULL, ERROR_INVALID_FUNCTION, ERROR_INVALID_PARAMETER, ERROR_IO_DEVICE,
    ERROR_NOT_SAME_DEVICE, ERROR_NOT_SUPPORTED, ERROR_PRIVILEGE_NOT_HELD, ERROR_TOO_MANY_LINKS, ERROR_WRITE_FAULT,
    ERROR_WRITE_PROTECT, WIN32_ERROR,
};
use windows_sys::core::BOOL;

/// Converts the result of a Win32 call. Call it straight after that call, while the thread's last error is still valid.
pub(super) fn check(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 {
        Err(io::Error::last_os_error())
    } else {
        Ok(())
    }
}

/// The error for a feature that Windows does not have.
pub(super) fn lacking(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, format!("Windows has no {what}"))
}

pub(super) fn is_among(error: &io::Error, codes: &[WIN32_ERROR]) -> bool {
    error
        .raw_os_error()
        .is_some_and(|code| codes.contains(&code.cast_unsigned()))
}

/// Whether the error concerns the whole disk and not just one file, so that going on is pointless.
pub(crate) fn is_storage_failure(error: &io::Error) -> bool {
    const FAILURES: [WIN32_ERROR; 8] = [
        ERROR_DISK_FULL,
        ERROR_HANDLE_DISK_FULL,
        ERROR_DISK_QUOTA_EXCEEDED,
        ERROR_FILE_TOO_LARGE,
        ERROR_WRITE_PROTECT,
        ERROR_WRITE_FAULT,
        ERROR_IO_DEVICE,
        ERROR_CRC,
    ];
    is_among(error, &FAILURES)
}

/// Whether the file system, or this version of Windows, lacks the call.
pub(super) fn is_unsupported(error: &io::Error) -> bool {
    const WAYS: [WIN32_ERROR; 4] = [
        ERROR_INVALID_FUNCTION,
        ERROR_NOT_SUPPORTED,
        ERROR_INVALID_PARAMETER,
        ERROR_CALL_NOT_IMPLEMENTED,
    ];
    error.kind() == io::ErrorKind::Unsupported || is_among(error, &WAYS)
}

/// Whether a call was refused, as for lack of permission, which leaves the file unchanged. Any other failure may have
/// lost data.
pub(crate) fn is_refusal(error: &io::Error) -> bool {
    const WAYS: [WIN32_ERROR; 4] = [
        ERROR_ACCESS_DENIED,
        ERROR_PRIVILEGE_NOT_HELD,
        ERROR_TOO_MANY_LINKS,
        ERROR_NOT_SAME_DEVICE,
    ];
    is_unsupported(error) || is_among(error, &WAYS)
}
