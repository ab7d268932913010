//! Operations on an open file: syncing, locking, reading and writing at an offset, and setting metadata.

use super::closing::close;
use super::errors::is_unsupported;
use filetime::FileTime;
use rustix::fs::{Mode, OFlags};
use std::fs::{File, Permissions, TryLockError};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileExt, PermissionsExt, fchown};
use std::path::Path;

/// Reports the write errors that NFS and quotas hold back until a close. It closes a duplicate, so the file stays open.
pub(crate) fn check_written(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Flushes the file to disk. Returns `false` if the file system cannot do that.
pub(crate) fn sync(file: &File) -> io::Result<bool> {
    match file.sync_all() {
        Ok(()) => Ok(true),
        // On macOS `sync_all` uses `F_FULLFSYNC`, which network drives lack.
        #[cfg(target_os = "macos")]
        Err(error) if is_unsupported(&error) => match rustix::fs::fsync(file).map_err(io::Error::from) {
            Err(error) if is_unsupported(&error) => Ok(false),
            outcome => outcome.map(|()| true),
        },
        #[cfg(not(target_os = "macos"))]
        Err(error) if is_unsupported(&error) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Locks an archive against other writers, until the file and all its duplicates are closed. Readers are not blocked.
pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// Like [`try_lock`], for a temporary file.
pub(in crate::platform) fn try_lock_temp(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// Prepares for renaming over the file that `holder` has open. Unix can replace an open file, so `holder` is returned
/// and keeps its lock.
pub(crate) fn prepare_to_replace<T>(holder: T) -> Option<T> {
    Some(holder)
}

pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    loop {
        match file.read_at(buffer, offset) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => return outcome,
        }
    }
}

/// Does not move the file's cursor.
pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(buffer, offset)
}

/// Does not move the file's cursor.
pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// Copies a Windows access list. Unix has nothing to copy beyond the mode and the extended attributes.
pub(crate) fn copy_access_list(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

/// Sets the owner and the group. `None` leaves one unchanged.
pub(crate) fn set_owner(file: &File, uid: Option<u32>, gid: Option<u32>) -> io::Result<()> {
    fchown(file, uid, gid)
}

#[allow(deprecated, reason = "filetime marks itself so on newer compilers")]
pub(crate) fn set_mtime(file: &File, seconds: i64, nanoseconds: u32) -> io::Result<()> {
    // filetime panics at the very ends of the range. Every file system clamps times long before them.
    let seconds = seconds.clamp(i64::MIN / 2, i64::MAX / 2);
    filetime::set_file_handle_times(file, None, Some(FileTime::from_unix_time(seconds, nanoseconds)))
}

/// Opens a file for reading, without blocking on a FIFO. Its access time is left alone where possible: Linux allows
/// that only to the file's owner and to root.
pub(super) fn open_quietly(directory: impl AsFd, path: &Path, flags: OFlags) -> io::Result<OwnedFd> {
    let flags = flags | OFlags::RDONLY | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    #[cfg(target_os = "linux")]
    match rustix::fs::openat(&directory, path, flags | OFlags::NOATIME, Mode::empty()) {
        Err(error) if is_unsupported(&error.into()) => {}
        outcome => return Ok(outcome?),
    }
    Ok(rustix::fs::openat(&directory, path, flags, Mode::empty())?)
}
