//! Tells whether a path leads to a given file, so that an archive is never overwritten while it is read. The program
//! needs this too and it is no part of the public API, so the file is compiled into both, and must import nothing from
//! either.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// Whether `found`, the metadata at `path`, belongs to `file`. Some case-insensitive file systems give `a.mdc` and
/// `A.MDC` different inode numbers, so on those a file of the same size and time counts as the same.
pub fn is_same_file(path: &Path, found: &Metadata, file: &Metadata) -> bool {
    let is_alike = |other: &Metadata| {
        other.dev() == file.dev() && other.len() == file.len() && other.modified().ok() == file.modified().ok()
    };
    let folds_case = || {
        let swap_case = |&byte: &u8| if byte.is_ascii_alphabetic() { byte ^ 0x20 } else { byte };
        let name = path.file_name().unwrap_or_default();
        let swapped = OsString::from_vec(name.as_bytes().iter().map(swap_case).collect());
        swapped != name && fs::metadata(path.with_file_name(swapped)).is_ok_and(|other| is_alike(&other))
    };
    found.dev() == file.dev() && found.ino() == file.ino() || is_alike(found) && folds_case()
}
