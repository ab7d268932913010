//! How the thread that codes a block borrows idle cores, on which helper threads do some of the block's tasks, such as
//! rebuilding its JPEG files. The output is the same with or without helpers.

/// Lends out the cores and the memory that no block is using.
pub trait SpareCores: Sync {
    /// Takes one core and `memory` bytes, if both are spare. Never waits.
    fn acquire(&self, memory: u64) -> bool;

    /// Gives back cores and memory that were acquired.
    fn release(&self, cores: usize, memory: u64);
}

/// Lends nothing, so that the calling thread does all the work.
pub struct NoSpareCores;

impl SpareCores for NoSpareCores {
    fn acquire(&self, _memory: u64) -> bool {
        false
    }

    fn release(&self, _cores: usize, _memory: u64) {}
}
