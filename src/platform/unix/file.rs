//! Calls on an open file.

use super::closing::close;
use super::errors::is_unsupported;
use filetime::FileTime;
use std::fs::{File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{FileExt, PermissionsExt, fchown};
use std::path::Path;

/// Hears of late write errors while the file stays open: closing any of its descriptors reports them.
pub(crate) fn check_written(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Returns whether the file system can sync at all.
pub(crate) fn sync(file: &File) -> io::Result<bool> {
    match file.sync_all() {
        Ok(()) => Ok(true),
        // There `sync_all` is `F_FULLFSYNC`, which network drives lack.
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

/// Keeps off other writers of an archive, and no reader, until the file and all its duplicates are closed.
pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// The same for a file under a temporary name.
pub(in crate::platform) fn try_lock_scratch(file: &File) -> Result<(), TryLockError> {
    file.try_lock()
}

/// Prepares for renaming over a file that `holder` has open, and gives `holder` back if the file can stay open. Here it
/// can, and so keeps its lock.
pub(crate) fn make_way<T>(holder: T) -> Option<T> {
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

/// Leaves the file's cursor alone.
pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    file.read_exact_at(buffer, offset)
}

/// Leaves the file's cursor alone.
pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
}

/// Passes on who may use the file at a path, where neither the mode nor the extended attributes say that.
pub(crate) fn copy_access_list(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

/// `None` leaves that one as it is.
pub(crate) fn set_owner(file: &File, uid: Option<u32>, gid: Option<u32>) -> io::Result<()> {
    fchown(file, uid, gid)
}

#[allow(deprecated, reason = "filetime marks itself so on newer compilers")]
pub(crate) fn set_mtime(file: &File, seconds: i64, nanoseconds: u32) -> io::Result<()> {
    // filetime panics at the very ends of the range. Every file system clamps times long before them.
    let seconds = seconds.clamp(i64::MIN / 2, i64::MAX / 2);
    filetime::set_file_handle_times(file, None, Some(FileTime::from_unix_time(seconds, nanoseconds)))
}
