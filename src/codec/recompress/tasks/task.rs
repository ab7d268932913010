//! x

use super::context::TaskContext;
use crate::codec::CodecError;

/// Returns the tasks that follow from it.
pub type TaskFn<'a> = Box<dyn FnOnce(TaskContext<'_>) -> Result<Vec<Task<'a>>, CodecError> + Send + 'a>;

/// A task's place among those of its block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TaskId(pub(super) usize);

pub struct Task<'a> {
    pub(super) run: TaskFn<'a>,
    /// An estimate, which only decides what starts first.
    pub(super) work: u64,
    pub(super) memory: u64,
    pub(super) after: Vec<TaskId>,
}

impl<'a> Task<'a> {
    pub fn new(work: u64, run: impl FnOnce(TaskContext<'_>) -> Result<(), CodecError> + Send + 'a) -> Self {
        Self::forking(work, |context| run(context).map(|()| Vec::new()))
    }

    /// A task that returns further ones, which wait for nothing else. `work` includes theirs.
    pub fn forking(work: u64, run: impl FnOnce(TaskContext<'_>) -> Result<Vec<Self>, CodecError> + Send + 'a) -> Self {
        Self {
            run: Box::new(run),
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
    pub(super) list: Vec<Task<'a>>,
    /// How much more is kept between tasks once they no longer run in order.
    pub overlap_memory: u64,
}

impl<'a> Tasks<'a> {
    pub fn add(&mut self, task: Task<'a>) -> TaskId {
        self.list.push(task);
        TaskId(self.list.len() - 1)
    }
}
