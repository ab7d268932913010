//! Tar streams in and out. The `tar` crate reads and writes the fields of a header; the stream around them is handled
//! here, because the crate expands holes, buffers names of any length and leaves PAX times to its caller.

mod acl;
mod export;
mod import;
mod pax;
mod sparse;
mod stream;

const BLOCK_BYTES: usize = 512;

fn padding(len: u64) -> u64 {
    len.wrapping_neg() % BLOCK_BYTES as u64
}
