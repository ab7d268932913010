//! Whether a path leads to a given file. Both the library and the program are compiled with this.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

/// `found` describes what is at `path`. Some file systems that fold case give each spelling an inode number of its own,
/// so there a file of the same size and time counts as the same.
pub fn is_same_file(path: &Path, found: &Metadata, file: &Metadata) -> bool {
    let is_alike = |other: &Metadata| {
        other.dev() == file.dev() && other.len() == file.len() && other.modified().ok() == file.modified().ok()
    };
    let folds_case = || {
        let swap_case = |byte: &u8| {
            if byte.is_ascii_alphabetic() {
                byte ^ (b'a' - b'A')
            } else {
                *byte
            }
        };
        let name = path.file_name().unwrap_or_default();
        let swapped = OsString::from_vec(name.as_bytes().iter().map(swap_case).collect());
        swapped != name && fs::metadata(path.with_file_name(swapped)).is_ok_and(|other| is_alike(&other))
    };
    found.dev() == file.dev() && found.ino() == file.ino() || is_alike(found) && folds_case()
}
