//! Reads an archive, whole or damaged: `records` finds its records, `members` decodes its lists of members, and
//! `content` serves the bytes of its files. `Reader` holds the results, and each other file here adds one of its
//! operations.

pub(crate) mod check;
pub(crate) mod content;
pub(crate) mod content_kinds;
pub(crate) mod differences;
pub(crate) mod keyless;
pub(crate) mod members;
pub(crate) mod open;
pub(crate) mod options;
pub(crate) mod reader;
pub(crate) mod records;
pub(crate) mod spool;
pub(crate) mod summary;
