//! Converts between the ids and the names of users and groups, with a cache.

use super::names::as_path;
use std::os::unix::ffi::OsStrExt;
use uzers::{Groups, Users, UsersCache};

pub(crate) fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

pub(crate) fn effective_uid() -> u32 {
    rustix::process::geteuid().as_raw()
}

pub(crate) fn effective_gid() -> u32 {
    rustix::process::getegid().as_raw()
}

#[derive(Default)]
pub(crate) struct Accounts(UsersCache);

impl Accounts {
    pub(crate) fn user_name(&self, uid: u32) -> Vec<u8> {
        let user = self.0.get_user_by_uid(uid);
        user.map_or_else(Vec::new, |user| user.name().as_bytes().to_vec())
    }

    pub(crate) fn group_name(&self, gid: u32) -> Vec<u8> {
        let group = self.0.get_group_by_gid(gid);
        group.map_or_else(Vec::new, |group| group.name().as_bytes().to_vec())
    }

    pub(crate) fn uid(&self, name: &[u8]) -> Option<u32> {
        self.0.get_user_by_name(as_path(name)).map(|user| user.uid())
    }

    pub(crate) fn gid(&self, name: &[u8]) -> Option<u32> {
        self.0.get_group_by_name(as_path(name)).map(|group| group.gid())
    }
}
