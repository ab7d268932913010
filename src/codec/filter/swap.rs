//! The swap filter: puts the high byte of each 16-bit sample first, since the low byte is predicted from it.

/// Swapping twice restores the block. Returns how many bytes were swapped: all but a last odd one.
pub fn swap(block: &mut [u8]) -> usize {
    let (samples, _) = block.as_chunks_mut::<2>();
    samples.iter_mut().for_each(|sample| sample.reverse());
    2 * samples.len()
}
