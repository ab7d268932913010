//! Bytes to and from bytes: the coding methods, with no knowledge of files or records.
//!
//! It imports only `platform::pages` from the rest of the crate, so that the fuzzers can include the two alone.

pub mod block;
pub mod coder;
pub mod detect;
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

/// A stream's first bytes, up to this many, are enough to tell the memory that it needs.
pub const PARAMETER_BYTES: usize = 16;

/// Why coding a block stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecError {
    /// No encoder writes such a stream; the text says what is wrong with it.
    Corrupt(&'static str),
    /// The stream asks for something that a later version may define.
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

/// Told, every [`WATCH_INTERVAL_BYTES`] or so, how many of the block's plain bytes are done so far.
/// An error from it stops the coding and is passed on.
pub type Watch<'a> = &'a mut dyn FnMut(usize) -> Result<(), CodecError>;

/// How often a [`Watch`] is called.
pub const WATCH_INTERVAL_BYTES: usize = 1 << 16;

/// An empty vector with room for `capacity` elements. Unlike `Vec::with_capacity` it fails without aborting.
fn reserve<T>(capacity: usize) -> Result<Vec<T>, CodecError> {
    let mut elements = Vec::new();
    let refused = |_| CodecError::OutOfMemory(capacity as u64 * size_of::<T>() as u64);
    elements.try_reserve_exact(capacity).map_err(refused)?;
    Ok(elements)
}
