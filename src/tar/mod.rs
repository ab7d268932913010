//! Tar streams in and out.
//!
//! Tar has many dialects and no one standard, so the rule for reading is to do as GNU tar and bsdtar do wherever they
//! agree. The `tar` crate is stricter than either, and only fills in the headers that are written.

mod acl;
mod attributes;
mod describe;
mod entry;
pub(crate) mod export;
mod header;
pub(crate) mod import;
mod lookahead;
mod pax;
mod preamble;
mod sparse;
mod stream;
mod wrapper;

use crate::base::error::Error;

const BLOCK_BYTES: usize = 512;

/// How many bytes fill up the last block. Negating counts back from a multiple of the block size, which is a power of two.
fn padding(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_BYTES as u64
}

fn malformed(what: &str) -> Error {
    Error::damaged(format!("the tar stream is damaged: {what}"))
}

fn until_nul(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(0, text).unwrap_or(text.len())]
}
