//! What an operation says while it runs, and when it ends.

use super::text::escape;
use std::fmt;

/// What an [`Event`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// A member was added, extracted, checked or deleted.
    Done,
    /// Worth knowing, but the result is complete.
    Notice,
    /// Something was skipped, changed while read or matched nothing.
    Warning,
    /// A member differs from the disk.
    Difference,
    /// A member or a part of the archive is damaged.
    Damage,
}

/// Why an [`Event`] happened, where a program may want to act on that or to give advice of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The message says it all.
    Other,
    /// A file is already where the member would go, and was kept.
    AlreadyExists,
    /// A symlink was named outright, and is stored as a link.
    NotFollowed,
    /// A pipe, or a link to one, was named outright; what comes through it is not stored.
    StreamNotRead,
    /// The member is removed by [`Sources::sync`](crate::Sources::sync).
    NotOnDisk,
    /// Something of another type has taken this path, and members go that nobody asked to remove.
    #[non_exhaustive]
    Displaced {
        /// How many go.
        members: u64,
    },
    /// A symlink, a FIFO or a device is where the archive has a directory. It is not added.
    #[non_exhaustive]
    DirectoryKept {
        /// How many members stay below the path.
        members: u64,
    },
    /// The source is empty, as a failed command or a volume that is not mounted leaves it. The archive keeps what it has.
    #[non_exhaustive]
    EmptySource {
        /// How many members stay.
        members: u64,
    },
}

/// Something that happened to one path. Its `Display` text is safe to show in a terminal.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Event<'a> {
    /// What the event is about.
    pub kind: EventKind,
    /// The member or file concerned; empty for the archive itself.
    pub path: &'a [u8],
    /// What happened, in words; empty for [`EventKind::Done`].
    pub message: &'a str,
    /// Why it happened.
    pub cause: Cause,
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.path.is_empty() || self.message.is_empty() {
            ""
        } else {
            ": "
        };
        write!(out, "{}{separator}{}", escape(self.path), self.message)
    }
}

/// What an operation did. The details went to [`Control::on_event`](crate::Control::on_event).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "an operation that returns a report may have skipped something"]
pub struct Report {
    /// Members added, extracted, checked or deleted.
    pub members: u64,
    /// The sum of their sizes.
    pub bytes: u64,
    /// Warnings and differences. Zero means that the work is complete.
    pub warnings: u64,
    /// Members that an update removed because they are no longer on disk, or something else has taken their place.
    pub removed: u64,
}
