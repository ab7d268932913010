//! What a task has while it runs.

use crate::codec::recompress::estimate::{Gauge, scaled};
use crate::codec::{CodecError, Watch};

#[derive(Clone, Copy)]
pub struct TaskContext<'a> {
    /// Whether no helper had come when the task started. Then all that were added before it have ended.
    pub is_in_order: bool,
    pub gauge: &'a Gauge,
    /// Passes progress on, calls helpers, and fails if the block is given up.
    pub(super) poll: &'a dyn Fn() -> Result<(), CodecError>,
}

impl TaskContext<'_> {
    pub fn advance(self, work: usize) -> Result<(), CodecError> {
        self.gauge.advance(work as u64);
        (self.poll)()
    }

    /// Runs `work`, whose own watch counts to `len`.
    pub fn track<T>(
        self,
        work: u64,
        len: usize,
        work: impl FnOnce(Watch<'_>) -> Result<T, CodecError>,
    ) -> Result<T, CodecError> {
        let mut counted = 0;
        let outcome = work(&mut |done| {
            let done = scaled(work, done as u64, len as u64).max(counted);
            self.gauge.advance(done - std::mem::replace(&mut counted, done));
            (self.poll)()
        });
        self.gauge.advance(work - counted);
        outcome
    }
}
