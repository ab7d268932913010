//! Records to and from bytes, as `spec/container.md` defines them. No files and no threads.

pub(crate) mod bytes;
pub(crate) mod content;
pub(crate) mod header;
pub(crate) mod limits;
pub(crate) mod member;
pub(crate) mod members;
pub(crate) mod packed;
pub(crate) mod record;
pub(crate) mod recovery;
pub(crate) mod timestamp;
