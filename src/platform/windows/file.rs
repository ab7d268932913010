//! Operations on an open file: syncing, locking, reading and writing at an offset, and setting metadata.

use super::abilities::OWNER_WRITES;
use super::errors::{check, is_among, is_unsupported};
use super::information;
use super::status::ticks_of;
use std::fs::{File, TryLockError};
use std::io::{self, Seek, SeekFrom};
use std::os::windows::fs::FileExt;
use std::os::windows::io::AsRawHandle;
use windows_sys::Win32::Foundation::ERROR_LOCK_VIOLATION;
use windows_sys::Win32::Storage::FileSystem::{
    FILE_ATTRIBUTE_DIRECTORY, FILE_ATTRIBUTE_NORMAL, FILE_ATTRIBUTE_READONLY, FILE_BASIC_INFO, LockFile,
};

/// A Windows lock blocks readers of its range, so each lock covers one byte far past the end of any file.
const ARCHIVE_LOCK_OFFSET: u64 = 1 << 62;
/// The lock of a temporary file has its own byte: the file may be locked as an archive too, and no handle can lock a
/// byte twice.
const TEMP_LOCK_OFFSET: u64 = ARCHIVE_LOCK_OFFSET + 1;

/// Flushes the file to disk. Returns `false` if the file system cannot do that.
pub(crate) fn sync(file: &File) -> io::Result<bool> {
    match file.sync_all() {
        Ok(()) => Ok(true),
        Err(error) if is_unsupported(&error) => Ok(false),
        Err(error) => Err(error),
    }
}

/// Locks an archive against other writers, until the file and all its duplicates are closed. Readers are not blocked.
pub(crate) fn try_lock(file: &File) -> Result<(), TryLockError> {
    lock_byte(file, ARCHIVE_LOCK_OFFSET)
}

/// Like [`try_lock`], for a temporary file.
pub(in crate::platform) fn try_lock_temp(file: &File) -> Result<(), TryLockError> {
    lock_byte(file, TEMP_LOCK_OFFSET)
}

fn lock_byte(file: &File, offset: u64) -> Result<(), TryLockError> {
    // SAFETY: the handle is open, and the call takes no pointer.
    match check(unsafe { LockFile(file.as_raw_handle(), offset as u32, (offset >> 32) as u32, 1, 0) }) {
        Err(error) if is_among(&error, &[ERROR_LOCK_VIOLATION]) => Err(TryLockError::WouldBlock),
        outcome => outcome.map_err(TryLockError::Error),
    }
}

/// Prepares for renaming over a file that `holder` has open, by closing it: only NTFS can replace an open file.
pub(crate) fn prepare_to_replace<T>(holder: T) -> Option<T> {
    drop(holder);
    None
}

/// Runs `work` and restores the cursor. On Windows, I/O at an offset moves the cursor, which all duplicates of a file
/// share. No other thread may use the cursor meanwhile.
fn keeping_cursor<T>(mut file: &File, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
    let cursor = file.stream_position()?;
    let outcome = work();
    let restored = file.seek(SeekFrom::Start(cursor));
    outcome.and_then(|value| restored.map(|_| value))
}

pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    keeping_cursor(file, || file.seek_read(buffer, offset))
}

/// Leaves the file's cursor where it was.
pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    keeping_cursor(file, || {
        let mut done = 0;
        while done < buffer.len() {
            match file.seek_read(&mut buffer[done..], offset + done as u64)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                len => done += len,
            }
        }
        Ok(())
    })
}

/// Leaves the file's cursor where it was.
pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    keeping_cursor(file, || {
        let mut done = 0;
        while done < bytes.len() {
            match file.seek_write(&bytes[done..], offset + done as u64)? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                len => done += len,
            }
        }
        Ok(())
    })
}

/// Makes a file read-only if its owner may not write it.
pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    let old = information::get::<FILE_BASIC_INFO>(file)?.FileAttributes;
    let is_read_only = old & FILE_ATTRIBUTE_READONLY != 0;
    if old & FILE_ATTRIBUTE_DIRECTORY != 0 || is_read_only == (mode & OWNER_WRITES == 0) {
        return Ok(());
    }
    // Zero would mean "no change", so a file without attributes must be set to "normal".
    let new = match (old ^ FILE_ATTRIBUTE_READONLY) & !FILE_ATTRIBUTE_NORMAL {
        0 => FILE_ATTRIBUTE_NORMAL,
        new => new,
    };
    information::set(
        file,
        FILE_BASIC_INFO {
            FileAttributes: new,
            ..Default::default()
        },
    )
}

pub(crate) fn set_mtime(file: &File, seconds: i64, nanoseconds: u32) -> io::Result<()> {
    let ticks = ticks_of(seconds, nanoseconds).ok_or_else(|| io::Error::other("Windows cannot hold it"))?;
    information::set(
        file,
        FILE_BASIC_INFO {
            LastWriteTime: ticks,
            ..Default::default()
        },
    )
}
