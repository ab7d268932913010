//! Runs a block's tasks on the calling thread and on helper threads, and passes on their progress, errors and panics.

use super::context::{Progress, TaskContext};
use super::queue::TaskQueue;
use super::task::{TaskId, Tasks};
use crate::codec::{CodecError, Result, SpareCores, Watch};
use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::thread::{self, Scope};
use std::time::Duration;

/// How often the block's own thread reports progress while only helpers have tasks.
const REPORT_INTERVAL: Duration = Duration::from_millis(20);

type Report<'a> = &'a dyn Fn() -> Result<()>;

struct State<'a> {
    queue: TaskQueue<'a>,
    /// The first error. It stops the other tasks.
    error: Option<CodecError>,
    panic: Option<Box<dyn Any + Send>>,
    is_out_of_threads: bool,
}

impl State<'_> {
    fn start(&mut self) -> Option<TaskId> {
        self.error.is_none().then(|| self.queue.start())?
    }
}

struct Scheduler<'a> {
    state: Mutex<State<'a>>,
    fell_idle: Condvar,
    progress: Mutex<Progress>,
}

/// Runs all tasks, or stops at the first error or panic and passes it on. `work` is the estimated time of all tasks
/// together. `watch`, the progress callback, is called on this thread only, with the share of `block_len` bytes that is
/// done.
pub fn run<'a>(tasks: Tasks<'a>, block_len: usize, work: u64, cores: &'a dyn SpareCores, watch: Watch) -> Result<()> {
    let scheduler = Scheduler {
        state: Mutex::new(State {
            queue: TaskQueue::new(tasks, cores),
            error: None,
            panic: None,
            is_out_of_threads: false,
        }),
        fell_idle: Condvar::new(),
        progress: Mutex::new(Progress {
            block_len: block_len as u64,
            expected_work: work,
            ..Progress::default()
        }),
    };
    let watch = RefCell::new(watch);
    let bytes_done = || scheduler.progress.lock().unwrap().bytes_done() as usize;
    let report = || watch.borrow_mut()(bytes_done());
    thread::scope(|scope| {
        let first = scheduler.state().start();
        scheduler.run_tasks(scope, first, &report);
        while !scheduler.falls_idle_soon() {
            if let Err(error) = report() {
                scheduler.state().error.get_or_insert(error);
            }
        }
    });
    let state = scheduler.state.into_inner().unwrap();
    if let Some(panic) = state.panic {
        resume_unwind(panic);
    }
    state.error.map_or_else(report, Err)
}

impl<'a> Scheduler<'a> {
    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap()
    }

    /// Waits until no task is running, but no longer than [`REPORT_INTERVAL`]. Returns whether none is.
    fn falls_idle_soon(&self) -> bool {
        let is_busy = |state: &mut State<'a>| !state.queue.is_idle();
        let state = self.state();
        let waited = self.fell_idle.wait_timeout_while(state, REPORT_INTERVAL, is_busy);
        !waited.unwrap().1.timed_out()
    }

    /// Runs the task `next`, and then further ones for as long as one can start at once.
    fn run_tasks<'s>(&'s self, scope: &'s Scope<'s, '_>, mut next: Option<TaskId>, report: Report<'_>) {
        let poll = || report().and_then(|()| self.start_helpers(scope));
        while let Some(id) = next {
            let (task, is_in_order) = {
                let queue = &mut self.state().queue;
                (queue.take_fn(id), queue.is_in_order())
            };
            let context = TaskContext {
                is_in_order,
                progress: &self.progress,
                poll: &poll,
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| poll().and_then(|()| task(context))));
            let mut state = self.state();
            let outcome = outcome.unwrap_or_else(|panic| {
                state.panic.get_or_insert(panic);
                Err(CodecError::Cancelled)
            });
            match outcome {
                Ok(further) => state.queue.add(further),
                Err(error) => _ = state.error.get_or_insert(error),
            }
            state.queue.finish(id);
            next = state.start();
            if state.queue.is_idle() {
                self.fell_idle.notify_one();
            }
        }
    }

    /// Spawns a helper for each ready task that can get a core. Fails if any task has failed, which stops the caller
    /// too.
    fn start_helpers<'s>(&'s self, scope: &'s Scope<'s, '_>) -> Result<()> {
        let mut state = self.state();
        while !state.is_out_of_threads
            && let Some(id) = state.start()
        {
            let help = move || self.run_tasks(scope, Some(id), &|| Ok(()));
            if thread::Builder::new().spawn_scoped(scope, help).is_err() {
                state.queue.put_back(id);
                state.is_out_of_threads = true;
            }
        }
        state.error.map_or(Ok(()), |_| Err(CodecError::Cancelled))
    }
}
