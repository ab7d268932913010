//! How much memory this process can have.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemoryBudget {
    /// Past this the process is refused memory, or killed.
    pub(crate) hard: u64,
    /// Past this it is only slowed down. At most `hard`.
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
