//! The system calls that only the `mdc` program needs: signals, standard streams, arguments and the umask. This folder
//! is compiled into the program, not the library.

mod arguments;
#[allow(unsafe_code)]
#[path = "../closing.rs"]
mod closing;
#[allow(unsafe_code)]
pub mod signals;
#[allow(unsafe_code)]
mod streams;
#[allow(unsafe_code)]
mod terminal;

pub use arguments::{expand_wildcards, path_from, with_slashes};
pub use closing::close;
pub use streams::{STANDARD_OUTPUT_PATH, check_standard_output, duplicate, is_stream, metadata_at, metadata_of};
pub use terminal::with_terminal;

use std::fs::Metadata;
use std::os::windows::fs::MetadataExt;
use std::path::Path;

pub mod allocator {
    /// Does nothing: the Windows heap returns large buffers to the system by itself.
    pub fn configure() {}
}

/// Whether both describe the same file. [`Metadata`] has no file number on Windows, so equal size and times count as
/// the same. A wrong "yes" only makes mdc refuse to replace a file.
pub fn is_same_file(_path: &Path, found: &Metadata, file: &Metadata) -> bool {
    let traits = |file: &Metadata| (file.len(), file.creation_time(), file.last_write_time());
    traits(found) == traits(file)
}

/// Windows has no umask. This is the usual value on Unix, where the stored modes matter.
pub fn umask() -> u32 {
    0o022
}

/// Does nothing: on Windows a new file gets its directory's access list.
pub fn limit_new_files_to(_file: &Metadata) {}

/// The permission bits that a file is stored with.
pub fn mode_of(file: &Metadata) -> u32 {
    if file.permissions().readonly() { 0o444 } else { 0o644 }
}
