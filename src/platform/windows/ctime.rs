//! Tells whether a file system keeps a *ctime*: the time of a file's last change, which programs cannot set. Without
//! one, a snapshot can miss a change that leaves a file's size and mtime as they were.

use crate::platform::status::Status;
use std::fs::File;

/// Whether the file system of `file` keeps a ctime. FAT and exFAT report the year 1601 for it.
pub(crate) fn keeps_ctime(file: &File) -> Option<bool> {
    Some(Status::of_file(file).ok()?.ctime.unix_seconds() > 0)
}
