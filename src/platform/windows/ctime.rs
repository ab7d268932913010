//! Tells the file systems that keep a ctime from those that do not.

use crate::platform::status::Status;
use std::fs::File;

/// Whether the file system of `file` keeps a ctime. FAT and exFAT report the year 1601 for it.
pub(crate) fn keeps_ctime(file: &File) -> Option<bool> {
    Some(Status::of_file(file).ok()?.ctime.unix_seconds() > 0)
}
