//! Closes an output file and reports *late write errors*: those that show only after the write call has succeeded.
//! Dropping a `File` would ignore them. This file is compiled into both the library and the program.

use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;

/// NFS, sshfs and quotas may report a failed write only when the file is closed.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is valid, and `into_raw_fd` has given up the only claim to it.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}
