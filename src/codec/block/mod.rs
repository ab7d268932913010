//! Codes and decodes whole blocks, with any method. This is all of the codec that the archive format calls for that.
//!
//! A block has one of two *layouts*. A *plain* block is stored, or coded by one model. In a *mixed* block, compressed
//! files are decompressed, and each kind of content is coded by its own model (see `recompress`). `encode` chooses the
//! layout. `decode` reads both, and tells the time and the memory of doing so.

mod decode;
mod encode;
#[cfg(test)]
mod tests;

pub use decode::{BLOCK_HEAD_BYTES, CodedBlock};
pub use encode::{Encoded, encode_for_release_1, encode_mixed, encode_plain, method_for, mixed_memory};
