//! What a directory can be asked to make, besides files and directories.

use super::system::Directory;

/// A file without content.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(windows, expect(dead_code, reason = "Windows has no device files"))]
pub(crate) enum Node<'a> {
    /// Its target, and whether that is a directory: Windows has a kind of link for each.
    Symlink(&'a [u8], #[cfg_attr(unix, expect(dead_code))] bool),
    HardLink(&'a Directory, &'a [u8]),
    Fifo,
    CharDevice(u32, u32),
    BlockDevice(u32, u32),
}
