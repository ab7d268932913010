//! The memory that the system allows this process. Each system's `memory.rs` measures it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemoryBudget {
    /// In bytes, the limit past which the process is refused memory, or killed. An operation that needs more fails with
    /// an error.
    pub(crate) hard: u64,
    /// In bytes, the limit past which the process is only slowed down, as by swapping. mdc runs fewer threads to stay
    /// below it. It is at most `hard`.
    pub(crate) soft: u64,
}

impl MemoryBudget {
    pub(super) const UNBOUNDED: Self = Self {
        hard: u64::MAX,
        soft: u64::MAX,
    };

    pub(crate) fn at_most(self, bytes: u64) -> Self {
        Self {
            hard: self.hard.min(bytes),
            soft: self.soft.min(bytes),
        }
    }
}
