//! Finds the records of an archive and reads their payloads, decrypting them if need be. Nothing here decodes file
//! data.

mod ends;
mod frame_walk;
pub(crate) mod parity;
pub(crate) mod parts;
pub(crate) mod read_at;
pub(crate) mod record;
pub(crate) mod record_reader;
pub(crate) mod record_scan;
pub(crate) mod recovery;
mod scanning;
pub(crate) mod unlock;
mod wrapping;
