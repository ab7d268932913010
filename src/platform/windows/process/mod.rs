//! What only the `mdc` program needs of the system. It is compiled into the program, not the library.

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
    /// The system's heap gives large buffers back by itself.
    pub fn configure() {}
}

/// [`Metadata`] does not give out a file's number, so a file of the same size and times counts as the same. That errs
/// only towards refusing to replace one.
pub fn is_same_file(_path: &Path, found: &Metadata, file: &Metadata) -> bool {
    let traits = |file: &Metadata| (file.len(), file.creation_time(), file.last_write_time());
    traits(found) == traits(file)
}

/// Windows has none. This is the usual one of Unix, where the modes will matter.
pub fn umask() -> u32 {
    0o022
}

/// Does nothing: on Windows a new file gets its directory's access list.
pub fn limit_new_files_to(_file: &Metadata) {}
