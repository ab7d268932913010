//! Windows has no extended attributes of the Unix kind: reading finds none, and writing fails.

use super::errors::lacking;
use crate::platform::xattrs::{XattrHolder, Xattrs};
use std::io;

impl XattrHolder<'_> {
    pub(crate) fn read_all(self) -> io::Result<Xattrs> {
        Ok(Vec::new())
    }

    pub(crate) fn write(self, _name: &[u8], _value: &[u8]) -> io::Result<()> {
        Err(lacking("extended attributes"))
    }

    /// Does nothing. On Unix this can remove the ACL that a new file inherits; on Windows, the inherited access list is
    /// the file's only protection.
    pub(crate) fn remove(self, _is_unwanted: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        Ok(())
    }
}
