//! Decodes a mixed block: reads its segments, decodes as much of each content stream as they take, and rebuilds them.
//! The bytes that come out are frozen format; how the work is shared among threads is not.

mod assembler;
mod batch;
mod decoder;
mod needs;
mod plan;
mod rebuilder;
mod streams;

pub use decoder::{Decoded, MixedDecoder};
pub use streams::Strictness;
