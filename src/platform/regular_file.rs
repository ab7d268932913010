//! Opens a regular file in a tree that other programs may be changing. A FIFO or a device that has taken the file's
//! place must not be read as its content.

use super::status::Status;
use super::system::SystemPath;
use std::fs::File;
use std::io;

impl SystemPath {
    /// Opens a file that was regular when it was listed, and fails if something else has replaced it since.
    pub(crate) fn open_regular(&self, follow: bool) -> io::Result<(File, Status)> {
        let file = self.open(follow)?;
        let status = Status::of_file(&file)?;
        if status.is_regular() {
            Ok((file, status))
        } else {
            Err(io::Error::other("not a regular file"))
        }
    }
}
