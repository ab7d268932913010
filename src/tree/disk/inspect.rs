//! Describes a file on disk as a member.

use crate::base::error::describe;
use crate::member::tally::Tally;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Account, Kind, Member};
use crate::platform::{Accounts, FileKind, Status, SystemPath, Xattrs};
use std::collections::HashMap;
use std::io;

pub(crate) fn mtime_of(status: &Status) -> Timestamp {
    let seconds = status.mtime.unix_seconds();
    Timestamp::new(seconds, status.mtime.nanoseconds()).unwrap_or(Timestamp::from_seconds(seconds))
}

/// `None` for a socket.
pub(crate) fn kind_of(status: &Status) -> Option<Kind> {
    match status.kind {
        FileKind::Regular => Some(Kind::File),
        FileKind::Directory => Some(Kind::Directory),
        FileKind::Symlink => Some(Kind::Symlink),
        FileKind::Fifo => Some(Kind::Fifo),
        FileKind::CharDevice => Some(Kind::CharDevice),
        FileKind::BlockDevice => Some(Kind::BlockDevice),
        FileKind::Socket => None,
    }
}

/// Gives `member` its extended attributes. If they could not be read, that is only a warning: the rest is still worth
/// having.
pub(crate) fn attach_xattrs(member: &mut Member, xattrs: io::Result<Xattrs>, tally: &mut Tally) {
    match xattrs {
        Ok(xattrs) => member.xattrs = xattrs,
        Err(error) => tally.warn(
            &member.path,
            &format!("cannot read its attributes: {}", describe(&error)),
        ),
    }
}

/// Describes files as members, and looks up the name of each owner and group only once.
#[derive(Default)]
pub(crate) struct Inspector {
    accounts: Accounts,
    users: HashMap<u32, Account>,
    groups: HashMap<u32, Account>,
}

impl Inspector {
    /// A member with the file's metadata, but without its content, link target and extended attributes.
    pub(crate) fn describe(&mut self, name: &[u8], kind: Kind, status: &Status) -> Member {
        let &Status { uid, gid, .. } = status;
        let user = self
            .users
            .entry(uid)
            .or_insert_with(|| Account::new(uid, self.accounts.user_name(uid)));
        let group = self
            .groups
            .entry(gid)
            .or_insert_with(|| Account::new(gid, self.accounts.group_name(gid)));
        Member {
            mode: status.mode,
            mtime: mtime_of(status),
            user: user.clone(),
            group: group.clone(),
            device: if kind.is_device() {
                status.device_numbers
            } else {
                (0, 0)
            },
            ..Member::new(name, kind)
        }
    }

    /// Like [`Inspector::describe`], with a symlink's target. `None` for a socket.
    pub(crate) fn describe_at(
        &mut self,
        name: &[u8],
        path: &SystemPath,
        status: &Status,
    ) -> io::Result<Option<Member>> {
        let Some(kind) = kind_of(status) else { return Ok(None) };
        let mut member = self.describe(name, kind, status);
        if kind == Kind::Symlink {
            member.target = path.link_target()?;
        }
        Ok(Some(member))
    }
}
