//! A running task's link to the scheduler, through which it reports its progress and learns that it must stop. Tasks
//! count *work*, an estimate of time, and the caller is shown that as a share of the block's bytes.

use crate::codec::{Result, Watch};
use std::sync::Mutex;

/// The work that all threads of a block have done, as a share of the block's bytes. That share never falls.
#[derive(Default)]
pub struct Progress {
    pub block_len: u64,
    /// The bytes that counted as done when `expected_work` was last set.
    pub earlier_bytes: u64,
    pub expected_work: u64,
    pub done_work: u64,
}

impl Progress {
    pub fn bytes_done(&self) -> u64 {
        self.earlier_bytes + scaled(self.block_len - self.earlier_bytes, self.done_work, self.expected_work)
    }
}

/// The share of `whole` that `part` is of `total`.
pub fn scaled(whole: u64, part: u64, total: u64) -> u64 {
    (u128::from(whole) * u128::from(part.min(total)) / u128::from(total.max(1))) as u64
}

#[derive(Clone, Copy)]
pub struct TaskContext<'a> {
    /// Whether no helper thread had joined when the task started. If so, all tasks that were added before it have
    /// ended.
    pub is_in_order: bool,
    pub(super) progress: &'a Mutex<Progress>,
    /// Reports the progress, starts helpers if cores have become idle, and fails once the block is given up.
    pub(super) poll: &'a dyn Fn() -> Result<()>,
}

impl TaskContext<'_> {
    /// Counts `work` as done.
    pub fn advance(self, work: usize) -> Result<()> {
        self.progress.lock().unwrap().done_work += work as u64;
        (self.poll)()
    }

    /// Corrects the block's estimate, once it is known that `work` is left.
    pub fn expect(self, work: u64) {
        let progress = &mut *self.progress.lock().unwrap();
        (progress.earlier_bytes, progress.expected_work, progress.done_work) = (progress.bytes_done(), work, 0);
    }

    /// Runs a coder that takes `work` in all. `code` is given a callback, to which it reports how many of `len` bytes
    /// it has done.
    pub fn track<T>(self, work: u64, len: usize, code: impl FnOnce(Watch<'_>) -> Result<T>) -> Result<T> {
        let mut counted = 0;
        let outcome = code(&mut |done| {
            let done = scaled(work, done as u64, len as u64).max(counted);
            self.advance((done - std::mem::replace(&mut counted, done)) as usize)
        });
        self.progress.lock().unwrap().done_work += work - counted;
        outcome
    }
}
