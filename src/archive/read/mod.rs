//! Finds the records of an archive, whole or damaged, and serves the contents of its members.

pub(crate) mod block_decoder;
pub(crate) mod block_feed;
pub(crate) mod check;
pub(crate) mod chunks;
pub(crate) mod content_kinds;
pub(crate) mod contents;
mod displaced;
mod ends;
mod frame_walk;
pub(crate) mod history;
pub(crate) mod index;
pub(crate) mod keyless;
mod members_decoder;
pub(crate) mod options;
pub(crate) mod parity;
pub(crate) mod parts;
pub(crate) mod reader;
pub(crate) mod record_reader;
pub(crate) mod record_scan;
pub(crate) mod recovery;
pub(crate) mod spool;
pub(crate) mod summary;
mod unlock;
mod wrapping;
