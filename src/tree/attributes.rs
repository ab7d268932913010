//! Gives a restored file its owner, attributes, mode and time, in that order: a change of owner clears setuid bits and
//! capabilities, and a read-only mode would forbid setting attributes.

use super::extract_options::{ExtractOptions, Owners};
use crate::error::describe;
use crate::format::member::{Kind, Member};
use crate::system::{self, Accounts, Directory};
use crate::tally::Tally;
use crate::text::escape;
use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{PermissionsExt, fchown};

const SETUID_AND_SETGID: u32 = 0o6000;

#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    Open(&'a File),
    /// Symlinks, FIFOs and devices are never opened.
    Named(&'a Directory, &'a [u8]),
}

pub(super) struct Attributes {
    owners: Owners,
    xattrs: bool,
    umask: u32,
    is_root: bool,
    accounts: Accounts,
}

impl Attributes {
    pub(super) fn new(options: &ExtractOptions) -> Self {
        let is_root = system::is_root();
        let owners = if is_root { options.owners } else { Owners::Unchanged };
        Self { owners, xattrs: !options.no_xattrs, umask: options.umask, is_root, accounts: Accounts::default() }
    }

    /// What cannot be set is a warning: the content is still worth having.
    pub(super) fn apply(&self, member: &Member, target: Target<'_>, tally: &mut Tally) {
        let mut check = |what: &str, outcome: io::Result<()>| {
            outcome
                .inspect_err(|error| tally.warn(&member.path, &format!("cannot set {what}: {}", describe(error))))
                .is_ok()
        };
        let has_owner = self.owners != Owners::Unchanged && check("its owner", self.set_owner(member, target));
        // A directory's default ACL passes to all that is made in it, and would grant what the archive does not.
        if let (Target::Open(file), true) = (target, self.xattrs) {
            let _ = system::remove_xattr(file, system::ACCESS_ACL);
            if member.kind == Kind::Directory {
                let _ = system::remove_xattr(file, system::DEFAULT_ACL);
            }
        }
        // An ACL sets the mode too, so it comes after the attributes that need write permission.
        let (acls, others): (Vec<_>, Vec<_>) = member.xattrs.iter().partition(|(name, _)| name.starts_with(b"system."));
        for (name, value) in others.into_iter().chain(acls).filter(|(name, _)| self.may_set(name)) {
            let outcome = match target {
                Target::Open(file) => system::write_xattr(file, name, value),
                Target::Named(directory, entry) => system::write_node_xattr(&directory.path_of(entry), name, value),
            };
            check(&format!("the attribute {}", escape(name)), outcome);
        }
        // Under another owner, these bits would lend that owner's rights. On a directory they lend none.
        let mode =
            if has_owner || member.kind == Kind::Directory { member.mode } else { member.mode & !SETUID_AND_SETGID };
        let mode = mode & !self.umask;
        let (seconds, nanoseconds) = (member.mtime.seconds(), member.mtime.nanoseconds());
        let (mode_outcome, time_outcome) = match target {
            Target::Open(file) => {
                (file.set_permissions(Permissions::from_mode(mode)), system::set_mtime(file, seconds, nanoseconds))
            }
            Target::Named(directory, name) => (
                if member.kind == Kind::Symlink { Ok(()) } else { directory.set_mode(name, mode) },
                directory.set_mtime(name, seconds, nanoseconds),
            ),
        };
        check("its mode", mode_outcome);
        check("its time", time_outcome);
    }

    fn may_set(&self, xattr: &[u8]) -> bool {
        self.xattrs && (self.is_root || !(xattr.starts_with(b"security.") || xattr.starts_with(b"trusted.")))
    }

    fn set_owner(&self, member: &Member, target: Target<'_>) -> io::Result<()> {
        let by_name = |name: &[u8]| self.owners == Owners::ByName && !name.is_empty();
        let (user, group) = (&member.user, &member.group);
        let uid = by_name(&user.name).then(|| self.accounts.uid(&user.name)).flatten().unwrap_or(user.id);
        let gid = by_name(&group.name).then(|| self.accounts.gid(&group.name)).flatten().unwrap_or(group.id);
        // The system would read this number as "no change", and leave a setuid file to root.
        if uid == u32::MAX || gid == u32::MAX {
            return Err(io::Error::other("no account can have that number"));
        }
        match target {
            Target::Open(file) => fchown(file, Some(uid), Some(gid)),
            Target::Named(directory, name) => directory.set_owner(name, uid, gid),
        }
    }
}
