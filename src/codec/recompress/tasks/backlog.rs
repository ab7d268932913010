//! Bounds the memory between two stages of tasks, by making the tasks that produce bytes wait for those that use them
//! up. Otherwise many threads could decompress all of a block's pictures while a single one codes them.

use super::task::TaskId;
use std::collections::VecDeque;

/// The *batches* (runs of a block's compressed streams) whose bytes may be waiting between the stages at one time.
#[derive(Default)]
pub struct Backlog {
    /// Each batch's bytes, and the task that frees them.
    batches: VecDeque<(u64, TaskId)>,
    bytes: u64,
    peak_bytes: u64,
    /// The task that frees the batch that left `batches` last. Later batches must wait for it.
    gate: Option<TaskId>,
}

impl Backlog {
    /// Room for several of the longest stretches that are decompressed at once, and no more than a model takes.
    pub const MAX_BYTES: u64 = 128 << 20;

    /// Returns the task, if any, that must end before a further batch may produce `bytes`.
    pub fn make_room(&mut self, bytes: u64) -> Option<TaskId> {
        while self.bytes + bytes > Self::MAX_BYTES
            && let Some((freed, task)) = self.batches.pop_front()
        {
            self.bytes -= freed;
            self.gate = Some(task);
        }
        self.gate
    }

    /// Counts a batch's bytes until the task `freed_by` ends. That task must wait for the `freed_by` of the batch
    /// before.
    pub fn add(&mut self, bytes: u64, freed_by: TaskId) {
        self.batches.push_back((bytes, freed_by));
        self.bytes += bytes;
        self.peak_bytes = self.peak_bytes.max(self.bytes);
    }

    pub fn peak_bytes(&self) -> u64 {
        self.peak_bytes
    }
}
