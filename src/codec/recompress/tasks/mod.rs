//! The work on one block, as tasks that its own thread runs and that helpers join whenever cores fall idle.
//!
//! Until the first helper comes, tasks run in the order they were added, which takes the least memory. From then on,
//! each thread takes the ready task with the longest chain of work behind it. No thread waits for a task: one that finds
//! none gives its core back. A pool such as rayon's could neither share cores with the blocks nor count memory.

mod queue;
mod run;
#[cfg(test)]
pub(super) mod tests;
mod context;
mod window;

pub use run::run;
pub use context::TaskContext;
pub use window::Backlog;

use crate::codec::CodecError;

/// Short parts of a block are joined into about this many batches.
pub const BATCHES: u64 = 256;

/// Returns the tasks that follow from it.
type Work<'a> = Box<dyn FnOnce(TaskContext<'_>) -> Result<Vec<Task<'a>>, CodecError> + Send + 'a>;

/// A task's place among those of its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(usize);

pub struct Task<'a> {
    work: Work<'a>,
    /// An estimate, which only decides what starts first.
    work: u64,
    memory: u64,
    after: Vec<TaskId>,
}

impl<'a> Task<'a> {
    pub fn new(work: u64, work: impl FnOnce(TaskContext<'_>) -> Result<(), CodecError> + Send + 'a) -> Self {
        Self::forking(work, |context| work(context).map(|()| Vec::new()))
    }

    /// A task that returns further ones, which wait for nothing else. `work` includes theirs.
    pub fn forking(work: u64, work: impl FnOnce(TaskContext<'_>) -> Result<Vec<Self>, CodecError> + Send + 'a) -> Self {
        Self {
            work: Box::new(work),
            work,
            memory: 0,
            after: Vec::new(),
        }
    }

    /// Says what it takes while it runs. A block's own memory must cover any one of its tasks.
    pub fn with_memory(self, memory: u64) -> Self {
        Self { memory, ..self }
    }

    pub fn after(mut self, earlier: impl IntoIterator<Item = TaskId>) -> Self {
        self.after.extend(earlier);
        self
    }
}

#[derive(Default)]
pub struct Tasks<'a> {
    list: Vec<Task<'a>>,
    /// How much more is kept between tasks once they no longer run in order.
    pub overlap_memory: u64,
}

impl<'a> Tasks<'a> {
    pub fn add(&mut self, task: Task<'a>) -> TaskId {
        self.list.push(task);
        TaskId(self.list.len() - 1)
    }
}
