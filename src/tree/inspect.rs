//! Describes a file on disk as a member.

use crate::format::member::{Account, Kind, MODE_MASK, Member};
use crate::format::timestamp::Timestamp;
use crate::system::{self, Accounts, Reachable, bytes_of};
use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::{FileTypeExt, MetadataExt};

pub(super) fn mtime_of(metadata: &Metadata) -> Timestamp {
    let seconds = metadata.mtime();
    Timestamp::new(seconds, metadata.mtime_nsec() as u32).unwrap_or(Timestamp::from_seconds(seconds))
}

fn kind_of(metadata: &Metadata) -> Option<Kind> {
    let file_type = metadata.file_type();
    let kinds = [
        (file_type.is_file(), Kind::File),
        (file_type.is_dir(), Kind::Directory),
        (file_type.is_symlink(), Kind::Symlink),
        (file_type.is_fifo(), Kind::Fifo),
        (file_type.is_char_device(), Kind::CharDevice),
        (file_type.is_block_device(), Kind::BlockDevice),
    ];
    kinds.into_iter().find_map(|(is, kind)| is.then_some(kind))
}

/// Members of one owner share its name.
#[derive(Default)]
pub(super) struct Inspector {
    accounts: Accounts,
    users: HashMap<u32, Account>,
    groups: HashMap<u32, Account>,
}

impl Inspector {
    /// Everything but content and extended attributes; `None` for a socket.
    pub(super) fn describe(
        &mut self,
        name: &[u8],
        path: &Reachable,
        metadata: &Metadata,
    ) -> io::Result<Option<Member>> {
        let Some(kind) = kind_of(metadata) else { return Ok(None) };
        let (uid, gid, mut member) = (metadata.uid(), metadata.gid(), Member::new(name, kind));
        member.mode = metadata.mode() & MODE_MASK;
        member.mtime = mtime_of(metadata);
        member.user = self.users.entry(uid).or_insert_with(|| Account::new(uid, self.accounts.user_name(uid))).clone();
        member.group =
            self.groups.entry(gid).or_insert_with(|| Account::new(gid, self.accounts.group_name(gid))).clone();
        if kind == Kind::Symlink {
            member.target = bytes_of(&fs::read_link(path.path())?).to_vec();
        }
        if kind.is_device() {
            member.device = system::device_numbers(metadata);
        }
        Ok(Some(member))
    }
}
