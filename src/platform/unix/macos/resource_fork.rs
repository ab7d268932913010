//! Reads a macOS resource fork, a file's second stream of data. It looks like an extended attribute, but reading it
//! into a short buffer truncates it without an error, so the `xattr` crate would cut it at 4,096 bytes.

use rustix::io::Errno;
use std::io;

const FIRST_BUFFER_BYTES: usize = 64 << 10;
/// An attribute is held in memory, and must fit in one of the records that list an archive's members.
const MAX_BYTES: usize = 32 << 20;

/// Reads the attribute `name` if it is the resource fork, and returns `None` otherwise.
#[cfg(target_os = "macos")]
pub(super) fn get(
    holder: crate::platform::xattrs::XattrHolder<'_>,
    name: &std::ffi::OsStr,
) -> Option<io::Result<Vec<u8>>> {
    use crate::platform::xattrs::XattrHolder::{Followed, Named, Open};

    (name == "com.apple.ResourceFork").then(|| {
        read_whole(|buffer| match holder {
            Open(file) => rustix::fs::fgetxattr(file, name, buffer),
            Named(path) => rustix::fs::lgetxattr(path, name, buffer),
            Followed(path) => rustix::fs::getxattr(path, name, buffer),
        })
    })
}

/// Reads with ever larger buffers. Only a read that does not fill its buffer has reached the end.
fn read_whole(read: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> io::Result<Vec<u8>> {
    let mut buffer_len = FIRST_BUFFER_BYTES;
    while buffer_len <= MAX_BYTES {
        let mut buffer = vec![0; buffer_len];
        match read(&mut buffer) {
            Ok(len) if len < buffer_len => return Ok(buffer[..len].to_vec()),
            Ok(_) | Err(Errno::RANGE) => buffer_len *= 2,
            Err(error) => return Err(error.into()),
        }
    }
    Err(io::Error::other("its resource fork takes 32 MiB or more"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    fn a_fork_is_read_whole_or_not_at_all() {
        let read = |fork: &[u8]| read_whole(|buffer| Ok((&fork[..]).read(buffer).unwrap()));
        for len in [0, 4097, FIRST_BUFFER_BYTES, 1_000_000] {
            let fork = Vec::from_iter((0..len).map(|at| (at % 251) as u8));
            assert!(read(&fork).unwrap() == fork, "{len}");
        }
        let refusal = read(&vec![0; MAX_BYTES]).unwrap_err();
        assert!(refusal.to_string().contains("resource fork"));
    }
}
