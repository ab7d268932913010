//! What a *job*, a thread that codes one block or record, sees of the operation that started it.

use super::budget::Limits;
use super::control::Control;
use super::progress::WorkRate;
use crate::codec::{CodecError, SpareCores, Watch};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Lets a job report its progress, borrow spare cores and hear that it should stop.
#[derive(Clone)]
pub(crate) struct JobContext {
    pub(super) control: Control,
    pub(super) limits: Limits,
    /// The bytes of memory that the job's helper threads must leave free, since the calling thread needs them to fill
    /// the next block.
    pub(super) headroom: u64,
    /// Set once nobody will collect the job's result.
    pub(super) is_abandoned: Arc<AtomicBool>,
}

impl JobContext {
    /// Runs `code` with a [`Watch`]: a callback that it tells how many bytes are done, and whose error tells it to
    /// stop. Exactly `bytes` of progress are counted in the end, even if `code` reports fewer or fails.
    pub(crate) fn track<T>(&self, bytes: usize, rate: WorkRate, code: impl FnOnce(Watch<'_>) -> T) -> T {
        let mut counted = 0;
        let result = code(&mut |done| {
            let done = done.clamp(counted, bytes);
            self.control.work().advance((done - counted) as u64, rate);
            counted = done;
            if self.is_abandoned.load(Relaxed) {
                return Err(CodecError::Cancelled);
            }
            self.control.check_cancelled()
        });
        self.control.work().advance((bytes - counted) as u64, rate);
        result
    }

    /// Runs `code` so that it can be cancelled, and counts no progress for it.
    pub(crate) fn watch<T>(&self, code: impl FnOnce(Watch<'_>) -> T) -> T {
        self.track(0, WorkRate::COPIED, code)
    }
}

impl SpareCores for JobContext {
    fn acquire(&self, memory: u64) -> bool {
        self.control.budget().start_helper(memory, self.headroom, self.limits)
    }

    fn release(&self, cores: usize, memory: u64) {
        self.control.budget().release_helpers(cores, memory);
    }
}
