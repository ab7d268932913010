//! Turns *records*, the units that an archive is made of, to and from bytes, as `spec/container.md` and `spec/parts.md`
//! define them. No files and no threads.

pub(crate) mod chain;
pub(crate) mod chunks_record;
pub(crate) mod commit;
pub(crate) mod ending;
pub(crate) mod extents;
pub(crate) mod fields;
pub(crate) mod header;
mod later_fields;
pub(crate) mod limits;
pub(crate) mod members_record;
pub(crate) mod packed;
pub(crate) mod record;
pub(crate) mod recovery;
