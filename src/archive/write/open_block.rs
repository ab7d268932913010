//! The block that is being filled: its bytes, the compressed streams among them, such as zip entries, and the time and
//! memory that coding them will take.

use super::options::WriteOptions;
use crate::base::error::Result;
use crate::codec::block::mixed_memory;
use crate::codec::recompress::{Estimate, Found};
use crate::codec::{CodecError, Method, SpareCores, Watch};
use crate::format::packed::{pack_block, pack_mixed};
use crate::platform::pages;

#[derive(Default)]
pub(crate) struct OpenBlock {
    bytes: Vec<u8>,
    streams: Vec<Found>,
    cost: Estimate,
}

impl OpenBlock {
    pub(crate) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// What the block would cost with `len` more bytes. If they are a compressed stream, `stream` describes it.
    pub(crate) fn cost_with(&self, len: usize, stream: Option<&Found>) -> Estimate {
        self.cost + stream.map_or(Estimate::of_plain(len), |found| found.estimate)
    }

    pub(crate) fn cost(&self) -> Estimate {
        self.cost
    }

    /// Whether the block starts in the middle of a long compressed stream.
    pub(crate) fn continues_stream(&self) -> bool {
        self.streams.first().is_some_and(|found| found.is_continuation)
    }

    /// Adds bytes. If they are a compressed stream, `stream` describes it.
    pub(crate) fn append(&mut self, bytes: &[u8], stream: Option<Found>) -> Result<()> {
        let start = self.bytes.len();
        let refused = CodecError::OutOfMemory(2 * (start + bytes.len()) as u64);
        if start + bytes.len() > self.bytes.capacity() {
            self.bytes.try_reserve(bytes.len()).map_err(|_| refused)?;
            pages::prefer_huge_pages_for(&self.bytes);
        }
        self.bytes.extend_from_slice(bytes);
        self.cost = self.cost_with(bytes.len(), stream.as_ref());
        self.streams.extend(stream.map(|found| found.moved_to(start)));
        Ok(())
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.bytes.shrink_to_fit();
    }

    pub(crate) fn pack(self, options: &WriteOptions, cores: &dyn SpareCores, watch: Watch<'_>) -> Result<Vec<u8>> {
        match options.search_limits() {
            Some(_) => pack_mixed(self.bytes, self.streams, options.method, cores, watch),
            None => pack_block(self.bytes, options.method, watch),
        }
    }
}

/// The memory that coding a block takes besides its `len` bytes.
pub(crate) fn working_memory(cost: Estimate, len: usize, options: &WriteOptions) -> u64 {
    let memory = match options.search_limits() {
        Some(_) => mixed_memory(cost, len, options.method),
        None => options.method.encode_memory(len),
    };
    match options.deadline.filter(|_| options.method.is_modelled()) {
        // A copy of the bytes is kept, to code them with `fast` if the time runs out.
        Some(_) => len as u64 + memory.max(Method::Fast.encode_memory(len)),
        None => memory,
    }
}
