//! Creates symlinks and hard links in an open directory. Windows has no FIFOs or device files.

use super::directory::Directory;
use super::errors::lacking;
use super::names::{entry_name, from_wtf8};
use super::native;
use crate::platform::node::Node;
use std::ffi::OsString;
use std::io;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::{symlink_dir, symlink_file};
use windows_sys::Win32::Storage::FileSystem::FILE_WRITE_ATTRIBUTES;

impl Directory {
    pub(crate) fn create_node(&self, name: &[u8], node: Node<'_>) -> io::Result<()> {
        match node {
            Node::Symlink(target, leads_to_directory) => self.create_symlink(name, target, leads_to_directory),
            Node::HardLink(directory, first) => {
                let file = directory.open_itself(first, FILE_WRITE_ATTRIBUTES)?;
                native::link(&file, &self.handle, &entry_name(name)?)
            }
            Node::Fifo => Err(lacking("FIFOs")),
            Node::CharDevice(..) | Node::BlockDevice(..) => Err(lacking("device files")),
        }
    }

    fn create_symlink(&self, name: &[u8], target: &[u8], leads_to_directory: bool) -> io::Result<()> {
        let target = Vec::from_iter(target.iter().map(|&byte| if byte == b'/' { b'\\' } else { byte }));
        let target = from_wtf8(&target).ok_or_else(|| io::Error::other("a target on Windows must be Unicode"))?;
        let create = if leads_to_directory { symlink_dir } else { symlink_file };
        create(OsString::from_wide(&target), self.path_of(name)?)?;
        // Wine reports success without creating a symlink.
        let unsupported = || io::Error::new(io::ErrorKind::Unsupported, "no symlink can be made here");
        self.status(name)?.map(drop).ok_or_else(unsupported)
    }
}
