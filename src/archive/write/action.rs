//! What an update does to one path. The writer, the search for unchanged files and the update's plan all use this type.

use crate::member::types::{Evidence, Kind, Member};

pub(crate) enum Action {
    /// The old member stays, and nothing is known about its file.
    Keep,
    /// The old member stays, and its file has been found unchanged. The `Evidence` lets later updates see that sooner:
    /// the file's stamp (a hash of its size, times and inode) and its digest (a second checksum).
    Confirm(Evidence),
    /// This member takes the path. Its content, if it has any, is already in the old blocks.
    Reuse(Box<Member>),
    /// A member of this kind goes to the writer, with its content.
    Write(Kind),
    Remove(RemovalReason),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum RemovalReason {
    Requested,
    NotOnDisk,
    /// The member lay below a path that is now a file, or was a file where there is now a directory.
    Displaced,
}

impl Action {
    /// The kind of the member that this action adds, if it adds one.
    pub(crate) fn new_kind(&self) -> Option<Kind> {
        match self {
            Self::Reuse(member) => Some(member.kind),
            Self::Write(kind) => Some(*kind),
            Self::Keep | Self::Confirm(_) | Self::Remove(_) => None,
        }
    }
}
