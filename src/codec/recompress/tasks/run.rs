//! The threads that work through a queue.

use super::queue::TaskQueue;
use super::{TaskId, Tasks, TaskContext};
use crate::codec::recompress::estimate::Gauge;
use crate::codec::{CodecError, SpareCores, Watch};
use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::thread::{self, Scope};
use std::time::Duration;

/// How often the block's own thread calls its watch while only helpers work.
const REPORT_INTERVAL: Duration = Duration::from_millis(20);

type Report<'a> = &'a dyn Fn() -> Result<(), CodecError>;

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

struct Team<'a, 'g> {
    state: Mutex<State<'a>>,
    fell_idle: Condvar,
    gauge: &'g Gauge,
}

/// Runs all tasks, or stops at the first error or panic and passes it on. Only this thread calls `watch`.
pub fn run<'a>(tasks: Tasks<'a>, gauge: &Gauge, cores: &'a dyn SpareCores, watch: Watch) -> Result<(), CodecError> {
    let team = Team {
        state: Mutex::new(State {
            queue: TaskQueue::new(tasks, cores),
            error: None,
            panic: None,
            is_out_of_threads: false,
        }),
        fell_idle: Condvar::new(),
        gauge,
    };
    let watch = RefCell::new(watch);
    let report = || watch.borrow_mut()(gauge.reading());
    thread::scope(|scope| {
        let first = team.state().start();
        team.work(scope, first, &report);
        while !team.falls_idle_soon() {
            if let Err(error) = report() {
                team.state().error.get_or_insert(error);
            }
        }
    });
    let state = team.state.into_inner().unwrap();
    if let Some(panic) = state.panic {
        resume_unwind(panic);
    }
    state.error.map_or_else(report, Err)
}

impl<'a> Team<'a, '_> {
    fn state(&self) -> MutexGuard<'_, State<'a>> {
        self.state.lock().unwrap()
    }

    fn falls_idle_soon(&self) -> bool {
        let is_busy = |state: &mut State<'a>| !state.queue.is_idle();
        let waited = self
            .fell_idle
            .wait_timeout_while(self.state(), REPORT_INTERVAL, is_busy);
        !waited.unwrap().1.timed_out()
    }

    /// Runs `next`, and further tasks for as long as one can start at once.
    fn work<'s>(&'s self, scope: &'s Scope<'s, '_>, mut next: Option<TaskId>, report: Report<'_>) {
        let poll = || report().and_then(|()| self.recruit(scope));
        while let Some(id) = next {
            let (work, is_in_order) = {
                let queue = &mut self.state().queue;
                (queue.take_work(id), queue.is_in_order())
            };
            let context = TaskContext {
                is_in_order,
                gauge: self.gauge,
                poll: &poll,
            };
            let outcome = catch_unwind(AssertUnwindSafe(|| poll().and_then(|()| work(context))));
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

    /// Starts a helper for each task that can have one. Fails once any task has.
    fn recruit<'s>(&'s self, scope: &'s Scope<'s, '_>) -> Result<(), CodecError> {
        let mut state = self.state();
        while !state.is_out_of_threads
            && let Some(id) = state.start()
        {
            let help = move || self.work(scope, Some(id), &|| Ok(()));
            if thread::Builder::new().spawn_scoped(scope, help).is_err() {
                state.queue.put_back(id);
                state.is_out_of_threads = true;
            }
        }
        state.error.map_or(Ok(()), |_| Err(CodecError::Cancelled))
    }
}
