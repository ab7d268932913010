//! Describes the directory entries that have no content of their own: links, FIFOs and devices.

use super::system::Directory;

/// An entry for [`Directory::create_node`] to create.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(windows, expect(dead_code, reason = "Windows has no device files"))]
pub(crate) enum Node<'a> {
    /// The target, and whether it is a directory: Windows has a different kind of link for each.
    Symlink(&'a [u8], #[cfg_attr(unix, expect(dead_code))] bool),
    /// The directory and the name of the existing file.
    HardLink(&'a Directory, &'a [u8]),
    Fifo,
    CharDevice(u32, u32),
    BlockDevice(u32, u32),
}
