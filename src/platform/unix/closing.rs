//! Closes an output without losing the error of a write that failed late. Both the library and the program are
//! compiled with this.

use std::fs::File;
use std::io;
use std::os::fd::IntoRawFd;

/// NFS, sshfs and quotas report a failed write only here. Dropping the file would throw that away.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is valid, and `into_raw_fd` has given up the only claim to it.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}
