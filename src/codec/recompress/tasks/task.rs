//! A task: one step of coding a block, as a closure, with its time, its memory and the tasks that it must wait for.

use super::context::TaskContext;
use crate::codec::Result;

/// Runs a task, and returns any further tasks that it gives rise to.
pub type TaskFn<'a> = Box<dyn FnOnce(TaskContext<'_>) -> Result<Vec<Task<'a>>> + Send + 'a>;

/// A task's index among those of its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub(super) usize);

pub struct Task<'a> {
    pub(super) run: TaskFn<'a>,
    /// The task's time, as the number of bytes of text that take as long to code. It only decides which task starts
    /// first.
    pub(super) work: u64,
    pub(super) memory: u64,
    pub(super) after: Vec<TaskId>,
}

impl<'a> Task<'a> {
    pub fn new(work: u64, run: impl FnOnce(TaskContext<'_>) -> Result<()> + Send + 'a) -> Self {
        Self::forking(work, |context| run(context).map(|()| Vec::new()))
    }

    /// A task that returns further tasks, which wait for nothing else. `work` includes theirs.
    pub fn forking(work: u64, run: impl FnOnce(TaskContext<'_>) -> Result<Vec<Self>> + Send + 'a) -> Self {
        Self {
            run: Box::new(run),
            work,
            memory: 0,
            after: Vec::new(),
        }
    }

    /// Sets the memory that the task takes while it runs. The block's own memory must be enough for any one of its
    /// tasks.
    pub fn with_memory(self, memory: u64) -> Self {
        Self { memory, ..self }
    }

    /// Makes the task wait until the `earlier` ones have ended.
    pub fn after(mut self, earlier: impl IntoIterator<Item = TaskId>) -> Self {
        self.after.extend(earlier);
        self
    }
}

/// The tasks of one block, in an order in which they can run one after another.
#[derive(Default)]
pub struct Tasks<'a> {
    pub(super) list: Vec<Task<'a>>,
    /// The further memory that is needed once several threads run the tasks, for results that wait to be used.
    pub overlap_memory: u64,
}

impl<'a> Tasks<'a> {
    pub fn add(&mut self, task: Task<'a>) -> TaskId {
        self.list.push(task);
        TaskId(self.list.len() - 1)
    }
}
