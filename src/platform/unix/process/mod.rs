//! What only the `mdc` program needs of the system. It is compiled into the program, not the library.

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

/// Standard input or output as a file of its own, which has no buffer and can be closed.
pub fn duplicate(stream: impl AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

/// Whether it is a FIFO or a device that is written straight through.
pub fn is_stream(path: &Path) -> bool {
    path.metadata()
        .is_ok_and(|file| file.file_type().is_fifo() || file.file_type().is_char_device())
}

/// `None` for a stream that the system cannot describe.
pub fn metadata_of(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

/// The same by path.
pub fn metadata_at(path: &Path) -> io::Result<Option<Metadata>> {
    path.metadata().map(Some)
}

/// Runs the program with a terminal that shows UTF-8.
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

/// `None` if no path is spelled so.
pub fn path_from(bytes: &[u8]) -> Option<PathBuf> {
    Some(OsStr::from_bytes(bytes).into())
}

/// It can only be read by setting it, so this is for before any file is made.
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
