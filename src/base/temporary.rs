//! Files in `$TMPDIR`, for data that has to wait.

use super::error::{Error, Result};
use std::fs::File;
use std::io;

/// A file without a name, which goes away by itself.
pub(crate) fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(spool_error)
}

/// Comes between writing a temporary file and reading it.
pub(crate) fn check_spooled(file: &File) -> Result<()> {
    crate::platform::check_written(file).map_err(spool_error)
}

pub(crate) fn spool_error(error: io::Error) -> Error {
    Error::io("use a temporary file", std::env::temp_dir(), error).with_hint("set TMPDIR to a directory with room")
}
