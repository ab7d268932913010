//! Creates symlinks, hard links, FIFOs and devices in an open directory.

use super::directory::Directory;
use crate::platform::node::Node;
use rustix::fs::{self as sys, AtFlags, FileType};
use std::io;

impl Directory {
    pub(crate) fn create_node(&self, name: &[u8], node: Node<'_>) -> io::Result<()> {
        let here = self.descriptor();
        let device = |kind, major, minor| self.create_special(name, kind, sys::makedev(major, minor));
        match node {
            Node::Symlink(target, _) => Ok(sys::symlinkat(target, here, name)?),
            Node::HardLink(there, first) => Ok(sys::linkat(there.descriptor(), first, here, name, AtFlags::empty())?),
            Node::Fifo => self.create_special(name, FileType::Fifo, 0),
            Node::CharDevice(major, minor) => device(FileType::CharacterDevice, major, minor),
            Node::BlockDevice(major, minor) => device(FileType::BlockDevice, major, minor),
        }
    }

    #[cfg(not(target_vendor = "apple"))]
    fn create_special(&self, name: &[u8], kind: FileType, device: sys::Dev) -> io::Result<()> {
        let private = sys::Mode::RUSR | sys::Mode::WUSR;
        Ok(sys::mknodat(self.descriptor(), name, kind, private, device)?)
    }

    /// Before version 13, macOS can create FIFOs and devices only by path.
    #[cfg(target_vendor = "apple")]
    #[allow(unsafe_code)]
    fn create_special(&self, name: &[u8], kind: FileType, device: sys::Dev) -> io::Result<()> {
        let path = std::ffi::CString::new(super::names::bytes_of(&self.path_of(name)?))?;
        // SAFETY: the path ends with a NUL, and outlives the call.
        let outcome = unsafe {
            match kind {
                FileType::Fifo => libc::mkfifo(path.as_ptr(), 0o600),
                _ => libc::mknod(path.as_ptr(), kind.as_raw_mode() | 0o600, device),
            }
        };
        if outcome == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }
}
