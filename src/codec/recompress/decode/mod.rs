//! Decodes a mixed block. It reads the block's *segments* (its rebuilding instructions), decodes as much of each
//! *content stream* (its data of one kind) as they take, and runs them. The bytes that come out are frozen format; how
//! the work is shared among threads is not.

mod assembler;
mod batch;
mod decoder;
mod needs;
mod plan;
mod rebuilder;
mod streams;

pub use decoder::{Decoded, MixedDecoder};
pub use streams::Strictness;
