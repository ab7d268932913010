//! What an operation says while it runs, and when it ends.

use crate::text::escape;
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
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let separator = if self.path.is_empty() || self.message.is_empty() { "" } else { ": " };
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
}
