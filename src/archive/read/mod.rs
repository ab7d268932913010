//! Finds the records of an archive, whole or damaged, and serves the contents of its members.

pub(crate) mod block_feed;
pub(crate) mod check;
pub(crate) mod content_kinds;
pub(crate) mod contents;
pub(crate) mod index;
pub(crate) mod options;
pub(crate) mod reader;
pub(crate) mod record_reader;
pub(crate) mod record_scan;
pub(crate) mod recovery;
pub(crate) mod spool;
pub(crate) mod summary;
