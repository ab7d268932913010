//! Tracks which of a block's tasks are waiting, ready or running, and chooses the next. A block has one core of its
//! own. To run a further task at the same time, on a *helper* thread, it borrows an idle core and the task's memory.

use super::task::{Task, TaskFn, TaskId, Tasks};
use crate::codec::SpareCores;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// Work is counted in the bytes of text that take as long to code. Less than this takes about a millisecond, and is not
/// worth starting a thread for.
const MIN_HELPED_WORK: u64 = 4 << 10;
/// The memory of a helper thread's stack, and of what its allocator keeps.
const HELPER_BYTES: u64 = 4 << 20;

struct Node<'a> {
    run: Option<TaskFn<'a>>,
    memory: u64,
    /// The work of the longest chain of tasks that starts with this one.
    urgency: u64,
    /// How many other tasks this one still waits for.
    awaited: usize,
    /// The tasks that wait for this one.
    followers: Vec<TaskId>,
}

/// One running task uses the block's own core and memory. Every other has borrowed a spare core, and its memory.
pub struct TaskQueue<'a> {
    cores: &'a dyn SpareCores,
    nodes: Vec<Node<'a>>,
    /// The tasks that wait for no other, the most urgent first.
    ready: BTreeSet<(Reverse<u64>, TaskId)>,
    on_own_core: Option<TaskId>,
    on_spare_cores: Vec<TaskId>,
    overlap_memory: u64,
    /// The next task in the order of adding. `None` once a helper has joined.
    next_in_order: Option<TaskId>,
}

impl<'a> TaskQueue<'a> {
    pub fn new(tasks: Tasks<'a>, cores: &'a dyn SpareCores) -> Self {
        let mut queue = Self {
            cores,
            nodes: Vec::new(),
            ready: BTreeSet::new(),
            on_own_core: None,
            on_spare_cores: Vec::new(),
            overlap_memory: tasks.overlap_memory,
            next_in_order: Some(TaskId(0)),
        };
        queue.add(tasks.list);
        queue
    }

    pub fn add(&mut self, tasks: Vec<Task<'a>>) {
        let first = self.nodes.len();
        for task in tasks {
            let id = TaskId(self.nodes.len());
            for earlier in &task.after {
                self.nodes[earlier.0].followers.push(id);
            }
            self.nodes.push(Node {
                run: Some(task.run),
                memory: task.memory + HELPER_BYTES,
                urgency: task.work,
                awaited: task.after.len(),
                followers: Vec::new(),
            });
        }
        for index in (first..self.nodes.len()).rev() {
            let followers = self.nodes[index].followers.iter();
            let longest_chain = followers.map(|follower| self.nodes[follower.0].urgency).max();
            self.nodes[index].urgency += longest_chain.unwrap_or(0);
            self.offer(TaskId(index));
        }
    }

    fn rank(&self, id: TaskId) -> (Reverse<u64>, TaskId) {
        (Reverse(self.nodes[id.0].urgency), id)
    }

    /// Marks a task as ready, unless it still waits for another.
    fn offer(&mut self, id: TaskId) {
        if self.nodes[id.0].awaited == 0 {
            self.ready.insert(self.rank(id));
        }
    }

    pub fn is_in_order(&self) -> bool {
        self.next_in_order.is_some()
    }

    /// Whether no task is running.
    pub fn is_idle(&self) -> bool {
        self.on_own_core.is_none()
    }

    /// Starts a task, if one is ready and there is a core and memory for it.
    pub fn start(&mut self) -> Option<TaskId> {
        let &(Reverse(urgency), most_urgent) = self.ready.first()?;
        let id = if self.is_idle() {
            let in_order = self.next_in_order;
            self.next_in_order = in_order.map(|id| TaskId(id.0 + 1));
            *self.on_own_core.insert(in_order.unwrap_or(most_urgent))
        } else {
            let overlap_memory = if self.is_in_order() { self.overlap_memory } else { 0 };
            if urgency < MIN_HELPED_WORK || !self.cores.acquire(self.nodes[most_urgent.0].memory + overlap_memory) {
                return None;
            }
            self.next_in_order = None;
            self.on_spare_cores.push(most_urgent);
            most_urgent
        };
        self.ready.remove(&self.rank(id));
        Some(id)
    }

    pub fn take_fn(&mut self, id: TaskId) -> TaskFn<'a> {
        self.nodes[id.0].run.take().expect("a task runs once")
    }

    /// Undoes [`Self::start`] for a task whose thread could not be spawned.
    pub fn put_back(&mut self, id: TaskId) {
        self.free_core(id);
        self.offer(id);
    }

    pub fn finish(&mut self, id: TaskId) {
        self.free_core(id);
        for follower in std::mem::take(&mut self.nodes[id.0].followers) {
            self.nodes[follower.0].awaited -= 1;
            self.offer(follower);
        }
    }

    /// Frees the core of a task that has stopped. One borrowed core goes back, if there is any.
    fn free_core(&mut self, id: TaskId) {
        let mut repaid = Some(id);
        if self.on_own_core == repaid {
            // A running helper takes over the block's own core and memory. Choosing the helper that has borrowed the
            // most memory gives the most back.
            let helpers = self.on_spare_cores.iter().copied();
            repaid = helpers.max_by_key(|id| self.nodes[id.0].memory);
            self.on_own_core = repaid;
        }
        if let Some(repaid) = repaid {
            self.on_spare_cores.retain(|&id| id != repaid);
            self.cores.release(1, self.nodes[repaid.0].memory);
        }
    }
}

impl Drop for TaskQueue<'_> {
    fn drop(&mut self) {
        if !self.is_in_order() {
            self.cores.release(0, self.overlap_memory);
        }
    }
}
