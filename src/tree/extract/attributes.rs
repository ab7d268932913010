//! Gives a restored file its owner, attributes, mode and time, in that order: a change of owner clears setuid bits and
//! capabilities, and a read-only mode would forbid setting attributes.

use super::options::{ExtractOptions, Owners};
use crate::base::error::describe;
use crate::base::text::escape;
use crate::member::tally::Tally;
use crate::member::timestamp::Timestamp;
use crate::member::types::{Kind, Member};
use crate::platform::{self, Accounts, Directory, Status, XattrHolder};
use std::fs::File;
use std::io;

const SETUID_AND_SETGID: u32 = 0o6000;
/// FAT keeps times to two seconds, which is no loss worth a warning.
const COARSEST_TIME_STEP_SECONDS: u64 = 2;

#[derive(Clone, Copy)]
pub(crate) enum Recipient<'a> {
    Open(&'a File),
    /// Symlinks, FIFOs and devices are never opened.
    Named(&'a Directory, &'a [u8]),
}

pub(crate) struct Attributes {
    owners: Owners,
    xattrs: bool,
    umask: u32,
    is_root: bool,
    accounts: Accounts,
}

impl Attributes {
    pub(crate) fn new(options: &ExtractOptions) -> Self {
        let is_root = platform::is_root();
        let umask = options.umask | if options.no_privileges { SETUID_AND_SETGID } else { 0 };
        let owners = if is_root { options.owners } else { Owners::Unchanged };
        Self {
            owners,
            xattrs: !options.no_xattrs,
            umask,
            is_root,
            accounts: Accounts::default(),
        }
    }

    /// Sets a member's metadata on `target`. A failure is only a warning, since the content is still worth having. The
    /// exception is a failure of the storage on a file with content: any call may be the one that reports a delayed
    /// write error.
    pub(crate) fn apply(&self, member: &Member, target: Recipient<'_>, tally: &mut Tally) -> io::Result<()> {
        let check = |what: &str, outcome: io::Result<()>, tally: &mut Tally| match outcome {
            Err(error) if member.kind.has_content() && platform::is_storage_failure(&error) => Err(error),
            outcome => Ok(warn_on_failure(member, what, outcome, tally)),
        };
        let has_owner = self.owners != Owners::Unchanged && check("its owner", self.set_owner(member, target), tally)?;
        // Setuid bits and capabilities are kept only with the right owner, since they would lend another owner's
        // rights. A directory lends none.
        let keeps_privileges = has_owner || member.kind == Kind::Directory;
        if self.xattrs {
            self.set_xattrs(
                member,
                target,
                keeps_privileges && self.umask & SETUID_AND_SETGID == 0,
                tally,
            );
        }
        let mode = if keeps_privileges {
            member.mode
        } else {
            member.mode & !SETUID_AND_SETGID
        };
        if member.kind != Kind::Symlink {
            check("its mode", target.set_mode(mode & !self.umask), tally)?;
        }
        check("its time", target.set_mtime(member.mtime), tally)?;
        Ok(())
    }

    fn set_xattrs(&self, member: &Member, target: Recipient<'_>, keeps_capabilities: bool, tally: &mut Tally) {
        let path;
        let holder = match target {
            Recipient::Open(file) => XattrHolder::Open(file),
            Recipient::Named(directory, name) => {
                path = match directory.path_of(name) {
                    Ok(path) => path,
                    Err(error) => {
                        warn_on_failure(member, "its attributes", Err(error), tally);
                        return;
                    }
                };
                XattrHolder::Named(&path)
            }
        };
        // A directory's default ACL passes to all that is made in it, and would grant what the archive does not. A
        // directory that was there already may have other attributes too.
        let is_unwanted = |name: &[u8]| {
            let is_users_own = name.starts_with(b"user.") || name.starts_with(b"trusted.");
            let is_archived = member.xattrs.iter().any(|(archived, _)| archived == name);
            platform::is_acl(name) || is_users_own && !is_archived && member.kind == Kind::Directory
        };
        if member.kind != Kind::Symlink {
            let removed = platform::if_present(holder.remove(is_unwanted)).map(drop);
            warn_on_failure(member, "its ACL and attributes", removed, tally);
        }
        // An ACL sets the mode too, so it comes after the attributes that need write permission.
        let (acls, others): (Vec<_>, Vec<_>) = member.xattrs.iter().partition(|(name, _)| name.starts_with(b"system."));
        for (name, value) in others.into_iter().chain(acls) {
            if self.may_set(name) && (keeps_capabilities || name != platform::CAPABILITIES) {
                warn_on_failure(
                    member,
                    &format!("the attribute {}", escape(name)),
                    holder.write(name, value),
                    tally,
                );
            }
        }
    }

    /// Whether a file has the owner, permissions and time that [`Attributes::apply`] would have given it.
    pub(crate) fn are_on(&self, member: &Member, file: &Status) -> bool {
        // The extracting user is accepted as the owner, since some file systems ignore a change of owner.
        let is_ours = file.uid == platform::effective_uid();
        let has_owner = is_ours || self.owners != Owners::Unchanged && file.uid == self.owner(member).0;
        let mode = platform::kept_mode(member.mode & !self.umask, file.is_directory());
        has_owner && (file.mode ^ mode) & 0o777 == 0 && has_time(file, member.mtime)
    }

    fn may_set(&self, xattr: &[u8]) -> bool {
        self.is_root || !(xattr.starts_with(b"security.") || xattr.starts_with(b"trusted."))
    }

    fn owner(&self, member: &Member) -> (u32, u32) {
        let by_name = |name: &[u8]| self.owners == Owners::ByName && !name.is_empty();
        let Member { user, group, .. } = member;
        let uid = by_name(&user.name)
            .then(|| self.accounts.uid(&user.name))
            .flatten()
            .unwrap_or(user.id);
        let gid = by_name(&group.name)
            .then(|| self.accounts.gid(&group.name))
            .flatten()
            .unwrap_or(group.id);
        (uid, gid)
    }

    fn set_owner(&self, member: &Member, target: Recipient<'_>) -> io::Result<()> {
        let (uid, gid) = self.owner(member);
        // The system would read this number as "no change", and leave a setuid file to root.
        if uid == u32::MAX || gid == u32::MAX {
            return Err(io::Error::other("no account can have that number"));
        }
        match target {
            Recipient::Open(file) => platform::set_owner(file, Some(uid), Some(gid)),
            Recipient::Named(directory, name) => directory.set_owner(name, uid, gid),
        }
    }
}

impl Recipient<'_> {
    fn set_mode(self, mode: u32) -> io::Result<()> {
        match self {
            Self::Open(file) => platform::set_mode(file, mode),
            Self::Named(directory, name) => directory.set_mode(name, mode),
        }
    }

    /// File systems clamp a time that is out of their range without a word, so it is read back.
    fn set_mtime(self, mtime: Timestamp) -> io::Result<()> {
        let status = match self {
            Self::Open(file) => {
                platform::set_mtime(file, mtime.seconds(), mtime.nanoseconds())?;
                Some(Status::of_file(file)?)
            }
            Self::Named(directory, name) => {
                directory.set_mtime(name, mtime.seconds(), mtime.nanoseconds())?;
                directory.status(name)?
            }
        };
        if status.is_some_and(|status| !has_time(&status, mtime)) {
            return Err(io::Error::other("this file system cannot hold it"));
        }
        Ok(())
    }
}

/// Warns if `outcome` is a failure to set `what`. Returns whether it was set.
fn warn_on_failure(member: &Member, what: &str, outcome: io::Result<()>, tally: &mut Tally) -> bool {
    if let Err(error) = &outcome {
        tally.warn(&member.path, &format!("cannot set {what}: {}", describe(error)));
    }
    outcome.is_ok()
}

fn has_time(file: &Status, mtime: Timestamp) -> bool {
    file.mtime.unix_seconds().abs_diff(mtime.seconds()) <= COARSEST_TIME_STEP_SECONDS
}
