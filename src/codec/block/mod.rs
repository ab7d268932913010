//! Whole blocks, with any method and in either layout. This is all of the codec that the archive format calls to code one.
//!
//! `encode` chooses whether a block is stored, coded as one stream, or coded as a mixed block. `decode` reads all three,
//! and tells the work and the memory of doing so.

mod decode;
mod encode;
#[cfg(test)]
mod tests;

pub use decode::{BLOCK_HEAD_BYTES, CodedBlock};
pub use encode::{Encoded, encode_for_release_1, encode_mixed, encode_plain, method_for, mixed_memory};
