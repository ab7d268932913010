//! Shares the coding of one block among threads. The block is cut into *tasks*, which its own thread runs, and *helper*
//! threads join in whenever a core is idle.
//!
//! Until the first helper joins, tasks run in the order in which they were added, which takes the least memory. From then
//! on, each thread takes the ready task at the head of the longest chain of work. A helper that finds no ready task ends
//! and gives its core back. A pool such as rayon's could neither share cores with other blocks nor count memory.

mod backlog;
mod context;
mod queue;
mod run;
mod task;
#[cfg(test)]
pub(super) mod tests;

pub use backlog::Backlog;
pub use context::{TaskContext, scaled};
pub use run::run;
pub use task::{Task, TaskId, Tasks};

/// A block's compressed streams are grouped into about this many *batches*, so that no task is too short to schedule.
pub const BATCHES: usize = 256;
