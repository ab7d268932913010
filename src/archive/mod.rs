//! Whole archives over `std::io`: planning blocks, coding them on threads, reading them back and surviving damage.

pub(crate) mod analysis;
mod assembler;
pub(crate) mod bare;
mod blocks;
pub(crate) mod carry;
mod check;
pub(crate) mod contents;
mod dedup;
mod index;
mod layout;
pub(crate) mod links;
pub(crate) mod names;
pub(crate) mod options;
pub(crate) mod pattern;
pub(crate) mod plan;
mod pool;
pub(crate) mod reader;
mod recovery;
pub(crate) mod repair;
pub(crate) mod select;
mod shell_glob;
mod sink;
pub(crate) mod source;
pub(crate) mod summary;
pub(crate) mod writer;

/// The size of buffers that only pass bytes along.
pub(crate) const COPY_BUFFER_BYTES: usize = 128 << 10;
