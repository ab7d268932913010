//! The system calls that only the `mdc` program needs: signals, standard streams, arguments and the umask. This folder
//! is compiled into the program, not the library.

#[allow(unsafe_code)]
pub mod allocator;
#[allow(unsafe_code)]
#[path = "../closing.rs"]
mod closing;
#[path = "../same_file.rs"]
mod same_file;
pub mod signals;
#[allow(unsafe_code)]
mod startup;

pub use closing::close;
pub use same_file::is_same_file;
pub use startup::check_standard_output;

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

/// The path that also means standard output.
pub const STANDARD_OUTPUT_PATH: &str = "/dev/stdout";

/// Duplicates standard input or output as a [`File`], which is unbuffered and can be closed with a check.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Whether `path` is a FIFO or a character device. Output goes to those directly, with no temporary file.
pub fn is_stream(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|file| file.file_type().is_fifo() || file.file_type().is_char_device())
}

/// The file's metadata. It is never `None` on Unix; on Windows a pipe has none.
pub fn metadata_of(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

/// Like [`metadata_of`], by path.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    path.metadata().map(Some)
}

/// Calls `run`. Only Windows has to set up its console first.
pub fn with_terminal<T>(run: impl FnOnce() -> T) -> T {
    run()
}

/// The paths that an argument stands for. The shell has expanded it already.
pub fn expand_wildcards(_directory: &Path, argument: PathBuf) -> Vec<PathBuf> {
    vec![argument]
}

/// A pattern or a member's name as it was typed, with `/` between its components.
pub fn with_slashes(typed: &OsStr) -> OsString {
    typed.into()
}

/// Converts bytes to a path. `None` if they are not valid in a path on this system.
pub fn path_from(bytes: &[u8]) -> Option<PathBuf> {
    Some(OsStr::from_bytes(bytes).into())
}

/// The umask. Reading it changes it for a moment, so no other thread may be creating files.
#[allow(clippy::useless_conversion, reason = "the width differs between systems")]
pub fn umask() -> u32 {
    let mask = rustix::process::umask(rustix::fs::Mode::all());
    rustix::process::umask(mask);
    mask.bits().into()
}

/// Tightens the umask, so that new files give group and others no permission that `file` does not give them.
pub fn limit_new_files_to(file: &Metadata) {
    let mask = umask() | !file.mode() & 0o077;
    rustix::process::umask(rustix::fs::Mode::from_bits_truncate(mask as _));
}

/// A file's permission bits.
pub fn mode_of(file: &Metadata) -> u32 {
    std::os::unix::fs::MetadataExt::mode(file)
}
