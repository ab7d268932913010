//! The swap filter: puts the high byte of each 16-bit sample first, since the low one is predicted from it.

pub const SAMPLE_BYTES: usize = 2;

/// Its own inverse. A last odd byte stays as it is.
pub fn swap(block: &mut [u8]) {
    for sample in block.as_chunks_mut::<SAMPLE_BYTES>().0 {
        sample.reverse();
    }
}
