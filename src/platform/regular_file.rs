//! Opens a file of a tree that may change while it is read.

use super::status::Status;
use super::system::Reachable;
use std::fs::File;
use std::io;

impl Reachable {
    /// Opens what was a regular file a moment ago, and fails if something else has taken its place.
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
