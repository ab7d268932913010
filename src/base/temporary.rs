//! Nameless files in `$TMPDIR`, for data that is too large to wait in memory.

use super::error::{Error, Result};
use std::fs::File;
use std::io::{self, Seek};

/// A file without a name, which goes away by itself.
pub(crate) fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(spool_error)
}

/// A temporary file with all the bytes of `original`.
pub(crate) fn temporary_copy(mut original: &File) -> Result<File> {
    let mut copy = temporary_file()?;
    original.rewind()?;
    io::copy(&mut original, &mut copy).map_err(spool_error)?;
    check_spooled(&copy)?;
    Ok(copy)
}

/// Reports any write error that the file system has delayed, as a network one may. Call it between writing a temporary
/// file and reading it back.
pub(crate) fn check_spooled(file: &File) -> Result<()> {
    crate::platform::check_written(file).map_err(spool_error)
}

pub(crate) fn spool_error(error: io::Error) -> Error {
    Error::io("use a temporary file", std::env::temp_dir(), error).with_hint("set TMPDIR to a directory with room")
}
