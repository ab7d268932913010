//! The events that an operation sends while it runs, and the report that it returns at its end.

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
    /// A pattern of a [`Selection`](crate::Selection) matches no member.
    NoMatch,
    /// A member is not extracted, because a file is already where it would go.
    AlreadyExists,
    /// A source is itself a symlink. The link is stored, and not what it points to.
    NotFollowed,
    /// A source is itself a pipe, or a link to one. What comes through it is not stored.
    StreamNotRead,
    /// The member is no longer on disk, so [`Sources::sync`](crate::Sources::sync) removes it.
    NotOnDisk,
    /// What is added has another type than the member with its path, such as a file in place of a directory. That
    /// removes members although nobody asked to.
    Displaced,
    /// A symlink, a FIFO or a device is on disk where the archive has a directory. It is not added, and the directory
    /// stays.
    DirectoryKept,
    /// A source is empty where the archive has content. It may be the output of a failed command or a volume that is
    /// not mounted, so the archive keeps what it has.
    EmptySource,
    /// A [deadline](crate::WriteOptions::deadline) has left no time for some data, which a repack can make smaller.
    OutOfTime,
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
