//! Windows has nothing that holds the extended attributes of Unix: a file has none, and can be given none.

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

    /// What a file inherits from its directory is all the protection that it has here, so it stays.
    pub(crate) fn remove(self, _is_unwanted: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        Ok(())
    }
}
