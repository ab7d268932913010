//! The compression methods. They turn a block of bytes into a stream and back, and know nothing of files or archives.
//!
//! This folder imports only `platform::pages` from the rest of the crate, so that the fuzzers can include the two
//! alone.

pub mod block;
pub mod coder;
pub mod detect;
mod fast;
mod fields;
pub mod filter;
mod method;
pub mod paper;
pub mod recompress;
#[allow(unsafe_code)]
pub mod simd;
mod spare_cores;
pub mod stream_decoder;
#[allow(unsafe_code)]
pub mod table;
#[cfg(test)]
mod test_data;
pub mod tuned;
pub mod varint;

pub use fields::Fields;
pub use method::{Layout, Method};
pub use spare_cores::{NoSpareCores, SpareCores};

/// The most bytes that one stream may decode to.
pub const MAX_BLOCK_BYTES: usize = 1 << 30;

/// This many bytes from the start of a stream are enough to tell how much memory decoding it needs.
pub const PARAMETER_BYTES: usize = 16;

/// Why coding a block stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecError {
    /// No encoder writes such a stream; the text says what is wrong with it.
    Corrupt(&'static str),
    /// The stream uses something that a later version may define, such as an unknown recipe (a numbered set of the
    /// model's settings).
    Unsupported(&'static str),
    /// The system refused this many bytes of memory.
    OutOfMemory(u64),
    /// The [`Watch`] asked to stop.
    Cancelled,
}

pub type Result<T, E = CodecError> = std::result::Result<T, E>;

/// Fails with [`CodecError::Corrupt`] if `is_corrupt`.
#[inline(always)]
fn corrupt_if(is_corrupt: bool, what: &'static str) -> Result<()> {
    if is_corrupt {
        Err(CodecError::Corrupt(what))
    } else {
        Ok(())
    }
}

/// A progress callback. About every [`WATCH_INTERVAL_BYTES`] it is told how many of the block's uncompressed bytes are
/// done. An error from it stops the coding and is passed on.
pub type Watch<'a> = &'a mut dyn FnMut(usize) -> Result<(), CodecError>;

/// How often a [`Watch`] is called.
pub const WATCH_INTERVAL_BYTES: usize = 1 << 16;

/// An empty vector with room for `capacity` elements. Unlike `Vec::with_capacity`, a lack of memory is an error and
/// does not abort the process.
fn reserve<T>(capacity: usize) -> Result<Vec<T>, CodecError> {
    let mut elements = Vec::new();
    let refused = |_| CodecError::OutOfMemory(capacity as u64 * size_of::<T>() as u64);
    elements.try_reserve_exact(capacity).map_err(refused)?;
    crate::platform::pages::prefer_huge_pages_for(&elements);
    Ok(elements)
}
