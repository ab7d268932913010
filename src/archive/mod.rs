//! Reads, writes, rewrites and repairs archives over `std::io`. Nothing here knows of directories on disk.

pub(crate) mod analysis;
pub(crate) mod bare;
pub(crate) mod edit;
pub(crate) mod read;
pub(crate) mod repair;
pub(crate) mod write;

/// The size of buffers that only pass bytes along.
pub(crate) const COPY_BUFFER_BYTES: usize = 128 << 10;
