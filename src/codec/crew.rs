//! How the thread that codes a block asks for help. The answers never change the bytes.

/// Lends out the cores and the memory that no block is using.
pub trait Crew: Sync {
    /// Takes one core and this much memory, if both are spare.
    fn hire(&self, memory: u64) -> bool;

    /// Gives back some of what was taken.
    fn release(&self, cores: usize, memory: u64);
}

/// A crew with nothing to lend.
pub struct Alone;

impl Crew for Alone {
    fn hire(&self, _memory: u64) -> bool {
        false
    }

    fn release(&self, _cores: usize, _memory: u64) {}
}
