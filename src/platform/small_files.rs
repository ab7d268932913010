//! Files that are written in one go and need no temporary name, such as the mark beside an unfinished directory.

use super::status::Status;
use super::system::{Directory, close, write_all_at};
use std::io;

impl Directory {
    /// Writes to an empty file that exists.
    pub(crate) fn fill_file(&self, name: &[u8], bytes: &[u8]) -> io::Result<()> {
        let file = self.open_for_writing(name)?;
        write_all_at(&file, bytes, 0)?;
        close(file)
    }

    /// Makes an empty file, and returns the mode that the umask or a default ACL has left of `mode`.
    pub(crate) fn create_empty_file(&self, name: &[u8], mode: u32) -> io::Result<u32> {
        let file = self.create_file(name, mode)?;
        let status = Status::of_file(&file)?;
        close(file)?;
        Ok(status.mode)
    }
}
