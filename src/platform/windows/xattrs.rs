//! Windows has nothing that holds the extended attributes of Unix: a file has none, and can be given none.

use super::errors::lacking;
use crate::platform::xattr_names::Xattrs;
use std::fs::File;
use std::io;
use std::path::Path;

#[derive(Clone, Copy)]
#[expect(dead_code, reason = "the answer is the same for every file")]
pub(crate) enum XattrHolder<'a> {
    Open(&'a File),
    Named(&'a Path),
    Followed(&'a Path),
}

impl XattrHolder<'_> {
    pub(crate) fn read_all(self) -> io::Result<Xattrs> {
        Ok(Vec::new())
    }

    pub(crate) fn write(self, _name: &[u8], _value: &[u8]) -> io::Result<()> {
        Err(lacking("extended attributes"))
    }

    /// What a file inherits from its directory is all the protection that it has here, so it stays.
    pub(crate) fn remove_acls(self) -> io::Result<()> {
        Ok(())
    }
}
