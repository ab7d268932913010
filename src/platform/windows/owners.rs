//! Windows has no numbered users and groups. Every file counts as owned by number 0, which has no name.

use super::errors::lacking;
use std::fs::File;
use std::io;

/// Always false, even for an administrator: callers ask in order to restore owners, which Windows cannot do.
pub(crate) fn is_root() -> bool {
    false
}

pub(crate) fn effective_uid() -> u32 {
    0
}

pub(crate) fn effective_gid() -> u32 {
    0
}

pub(crate) fn set_owner(_: &File, _uid: Option<u32>, _gid: Option<u32>) -> io::Result<()> {
    Err(lacking("numbered owners"))
}

#[derive(Default)]
pub(crate) struct Accounts(());

impl Accounts {
    pub(crate) fn user_name(&self, _uid: u32) -> Vec<u8> {
        Vec::new()
    }

    pub(crate) fn group_name(&self, _gid: u32) -> Vec<u8> {
        Vec::new()
    }

    pub(crate) fn uid(&self, _name: &[u8]) -> Option<u32> {
        None
    }

    pub(crate) fn gid(&self, _name: &[u8]) -> Option<u32> {
        None
    }
}
