//! Writes tiny files directly, without the usual temporary name and rename. An example is the marker file by which
//! extraction notes that a directory is unfinished.

use super::status::Status;
use super::system::{Directory, close, write_all_at};
use std::io;

impl Directory {
    /// Writes `bytes` to an existing, empty file.
    pub(crate) fn fill_file(&self, name: &[u8], bytes: &[u8]) -> io::Result<()> {
        let file = self.open_for_writing(name)?;
        write_all_at(&file, bytes, 0)?;
        close(file)
    }

    /// Creates an empty file, and returns its real mode: `mode` as reduced by the umask or a default ACL.
    pub(crate) fn create_empty_file(&self, name: &[u8], mode: u32) -> io::Result<u32> {
        let file = self.create_file(name, mode)?;
        let status = Status::of_file(&file)?;
        close(file)?;
        Ok(status.mode)
    }
}
