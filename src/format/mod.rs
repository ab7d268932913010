//! Records to and from bytes, as `spec/container.md` defines them. No files and no threads.

pub(crate) mod extents;
pub(crate) mod fields;
pub(crate) mod header;
pub(crate) mod limits;
pub(crate) mod members_record;
pub(crate) mod packed;
pub(crate) mod record;
pub(crate) mod recovery;
