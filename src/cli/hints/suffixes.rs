//! Recognises the file extensions of other formats. A name never chooses the format that mdc writes, so a misleading
//! one, such as an mdc archive called `docs.zip`, gets a notice.

use crate::io::console::Console;
use crate::io::files;
use std::path::{Path, PathBuf};

const COMPRESSED: [&str; 16] = [
    "br", "bz2", "gz", "lz", "lz4", "lzma", "lzo", "tbz", "tbz2", "tgz", "tlz", "txz", "tzst", "xz", "z", "zst",
];
const OTHER_ARCHIVES: [&str; 9] = ["7z", "cab", "cpio", "iso", "jar", "rar", "wim", "zip", "zpaq"];

fn has_suffix(path: &Path, suffixes: &[&str]) -> bool {
    let is_listed = |suffix: &std::ffi::OsStr| suffixes.iter().any(|listed| suffix.eq_ignore_ascii_case(listed));
    path.extension().is_some_and(is_listed)
}

pub fn is_mdc(path: &Path) -> bool {
    has_suffix(path, &["mdc"])
}

/// Whether the extension belongs to another archiver or compressor.
pub fn is_foreign(path: &Path) -> bool {
    has_suffix(path, &COMPRESSED) || has_suffix(path, &OTHER_ARCHIVES) || has_suffix(path, &["tar"])
}

/// Replaces such extensions: `docs.tar.gz` becomes `docs.mdc`.
pub fn as_mdc(path: &Path) -> PathBuf {
    let mut path = path.to_path_buf();
    while is_foreign(&path) {
        path.set_extension("");
    }
    path.with_added_extension("mdc")
}

pub fn note_new_archive(path: &Path, console: &Console) {
    if is_foreign(path) {
        let remark = "despite its name, this is an mdc archive, which only mdc opens";
        console.notice(format_args!("{}: {remark}", files::shown(path)));
    }
}

pub fn note_new_tar(path: &Path, console: &Console) {
    if is_mdc(path) || is_foreign(path) && !has_suffix(path, &["tar"]) {
        let remark = "despite its name, this is a plain tar; to compress one, pipe it from --to-tar -";
        console.notice(format_args!("{}: {remark}", files::shown(path)));
    }
}
