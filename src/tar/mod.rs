//! Converts between tar streams and archives: `import.rs` reads a tar, and `export.rs` writes one.
//!
//! Tar has many dialects and no single standard, so the reader does as GNU tar and bsdtar do wherever they agree. The
//! `tar` crate is stricter than either, and is used only to fill in the headers that are written. In this folder a
//! *block* is tar's unit of 512 bytes.

mod acl;
mod attributes;
mod compression;
mod decompress;
mod entry;
pub(crate) mod export;
mod header;
pub(crate) mod import;
mod lookahead;
mod metadata;
mod pax;
mod sparse;
mod stream;
mod write_headers;

use crate::base::error::Error;

const BLOCK_BYTES: usize = 512;

/// The number of zeros that pad `len` bytes to whole blocks. The negation works because the block size is a power of
/// two.
fn padding(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_BYTES as u64
}

fn malformed(what: &str) -> Error {
    Error::damaged(format!("the tar stream is damaged: {what}"))
}

fn until_nul(text: &[u8]) -> &[u8] {
    &text[..memchr::memchr(0, text).unwrap_or(text.len())]
}
