//! Runs *jobs*, such as coding one block, on threads within the limits of a `Control`. It hands back their results in
//! the order of submission, so timing cannot change an archive. Starting a thread takes far less time than a job, so
//! each job gets a new one.

use super::budget::{Limits, ResourceBudget};
use super::control::Control;
use super::error::{Error, ErrorKind, IoContext, Result};
use super::job::JobContext;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

/// Stands for the size of a job's result while the job is running.
const RUNNING: u64 = u64::MAX;

struct Job<T> {
    thread: JoinHandle<Result<T>>,
    memory: u64,
    result_memory: Arc<AtomicU64>,
}

impl<T> Job<T> {
    fn has_ended(&self) -> bool {
        self.result_memory.load(Relaxed) != RUNNING
    }

    fn collect(self, budget: &ResourceBudget) -> Result<T> {
        let outcome = self.thread.join();
        budget.release_result(self.result_memory.load(Relaxed));
        outcome.unwrap_or_else(|_| Err(Error::new(ErrorKind::Io, "a worker thread failed")))
    }
}

/// Reports a job's end when it is dropped, so also if the job panics or its thread cannot be started.
struct EndSignal {
    budget: Arc<ResourceBudget>,
    memory: u64,
    result_memory: u64,
    published: Arc<AtomicU64>,
}

impl Drop for EndSignal {
    fn drop(&mut self) {
        self.published.store(self.result_memory, Relaxed);
        self.budget.end_job(self.memory, self.result_memory);
    }
}

pub(crate) struct Pool<T> {
    context: JobContext,
    /// Tells the memory that a result takes until it is collected.
    result_memory: fn(&T) -> usize,
    jobs: VecDeque<Job<T>>,
    seen_releases: u64,
}

impl<T: Send + 'static> Pool<T> {
    pub(crate) fn new(control: &Control, result_memory: fn(&T) -> usize) -> Self {
        control.budget().pools.fetch_add(1, Relaxed);
        let context = JobContext {
            control: control.clone(),
            limits: Limits {
                threads: control.thread_count(),
                memory: control.memory_budget(),
            },
            headroom: 0,
            is_abandoned: Arc::default(),
        };
        Self {
            context,
            result_memory,
            jobs: VecDeque::new(),
            seen_releases: 0,
        }
    }

    /// Makes helpers, the further threads that jobs borrow, leave `bytes` of memory free. The caller needs those for
    /// the input that it gathers while jobs run.
    pub(crate) fn set_headroom(&mut self, bytes: u64) {
        self.context.headroom = bytes;
    }

    /// Whether a job that needs `memory` should be started ahead of need.
    pub(crate) fn has_room(&self, memory: u64) -> bool {
        let (budget, limits) = (self.context.control.budget(), self.context.limits);
        // Some results may wait behind a slow job, so that the other threads need not be idle.
        let is_queue_short = self.jobs.len() / 2 <= limits.threads;
        // Results that wait to be collected must leave the other pools room for their jobs. A repack has two pools: one
        // decodes and one codes.
        let share = limits.memory.soft / budget.pools.load(Relaxed);
        let wanted = self.jobs.iter().map(|job| job.memory).fold(memory, u64::saturating_add);
        is_queue_short && wanted <= share && budget.has_room(memory, limits)
    }

    /// Starts a job that needs `memory`, once running jobs have made way for it. Fails if it can never fit.
    pub(crate) fn submit(
        &mut self,
        memory: u64,
        work: impl FnOnce(&JobContext) -> Result<T> + Send + 'static,
    ) -> Result<()> {
        let (context, size_of_result) = (self.context.clone(), self.result_memory);
        context.control.budget().start_job(memory, context.limits)?;
        let result_memory = Arc::new(AtomicU64::new(RUNNING));
        let signal = EndSignal {
            budget: context.control.budget().clone(),
            memory,
            result_memory: 0,
            published: result_memory.clone(),
        };
        let thread = thread::Builder::new().spawn(move || {
            let mut signal = signal;
            work(&context).inspect(|result| signal.result_memory = memory.min(size_of_result(result) as u64))
        });
        self.jobs.push_back(Job {
            thread: thread.doing("start", "a worker thread")?,
            memory,
            result_memory,
        });
        Ok(())
    }

    /// Returns the oldest job's result if that job has ended. Otherwise it waits until any job ends or a helper makes
    /// way, and returns `None`, so that the caller can submit another job. Without jobs it returns `None` at once.
    pub(crate) fn step(&mut self) -> Option<Result<T>> {
        let budget = self.context.control.budget();
        if !self.jobs.front()?.has_ended() {
            budget.wait_for_release(&mut self.seen_releases);
            return None;
        }
        Some(self.jobs.pop_front()?.collect(budget))
    }

    /// Passes results to `take` until a job that needs `memory` can start, or never will.
    pub(crate) fn make_room(&mut self, memory: u64, take: impl FnMut(T) -> Result<()>) -> Result<()> {
        self.collect_until(|pool| pool.has_room(memory), take)?;
        self.context.control.budget().wait_for_room(memory, self.context.limits);
        Ok(())
    }

    /// Passes the results of all jobs to `take`.
    pub(crate) fn drain(&mut self, take: impl FnMut(T) -> Result<()>) -> Result<()> {
        self.collect_until(|_| false, take)
    }

    fn collect_until(&mut self, is_done: impl Fn(&Self) -> bool, mut take: impl FnMut(T) -> Result<()>) -> Result<()> {
        while self.jobs.front().is_some_and(|job| job.has_ended() || !is_done(self)) {
            if let Some(result) = self.step() {
                take(result?)?;
            }
        }
        Ok(self.context.control.check_cancelled()?)
    }
}

impl<T> Drop for Pool<T> {
    fn drop(&mut self) {
        self.context.is_abandoned.store(true, Relaxed);
        let budget = self.context.control.budget();
        self.jobs.drain(..).for_each(|job| drop(job.collect(budget)));
        budget.pools.fetch_sub(1, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::BASE_MEMORY_BYTES;
    use crate::codec::SpareCores;
    use std::sync::mpsc;

    /// Leaves 100 bytes for jobs.
    fn control(threads: usize) -> Control {
        Control::new().threads(threads).memory_limit(BASE_MEMORY_BYTES + 100)
    }

    /// Each result is its own size.
    fn pool_under(control: &Control) -> Pool<usize> {
        Pool::new(control, |&size| size)
    }

    fn results(pool: &mut Pool<usize>) -> Result<Vec<usize>> {
        let mut results = Vec::new();
        pool.drain(|result| {
            results.push(result);
            Ok(())
        })?;
        Ok(results)
    }

    /// Submits a job that runs until the sender is dropped.
    fn occupy(pool: &mut Pool<usize>, memory: u64) -> mpsc::Sender<()> {
        let (release, released) = mpsc::channel();
        pool.submit(memory, move |_| Ok(released.iter().count())).unwrap();
        release
    }

    #[test]
    fn results_keep_their_order_when_a_later_job_ends_first() {
        let mut pool = pool_under(&control(2));
        let release = occupy(&mut pool, 0);
        pool.submit(0, move |_| Ok(release.send(()).map_or(0, |()| 2))).unwrap();
        assert_eq!(results(&mut pool).unwrap(), [1, 2]);
    }

    #[test]
    fn memory_limits_the_jobs_in_flight() {
        let mut pool = pool_under(&control(8));
        pool.submit(60, |_| Ok(0)).unwrap();
        assert!(pool.has_room(40) && !pool.has_room(41));
        assert_eq!(pool.submit(101, |_| Ok(0)).unwrap_err().kind(), ErrorKind::OverLimit);
    }

    #[test]
    fn a_soft_limit_lets_one_job_run_at_a_time() {
        let mut pool = pool_under(&control(8));
        pool.context.limits.memory.soft = 0;
        pool.submit(60, |_| Ok(7)).unwrap();
        assert!(!pool.has_room(1));
        assert_eq!(results(&mut pool).unwrap(), [7]);
    }

    #[test]
    fn pools_under_one_control_share_its_threads_and_its_memory() {
        for (threads, memory) in [(1, 0), (8, 60)] {
            let (control, running) = (control(threads), Arc::new(AtomicU64::new(0)));
            let run_jobs = || {
                let mut pool = pool_under(&control);
                for running in std::iter::repeat_n(running.clone(), 50) {
                    let job = move |_: &_| {
                        let others = running.fetch_add(1, Relaxed);
                        thread::sleep(std::time::Duration::from_micros(100));
                        running.fetch_sub(1, Relaxed);
                        Ok(others as usize)
                    };
                    pool.submit(memory, job).unwrap();
                }
                assert_eq!(results(&mut pool).unwrap(), [0; 50]);
            };
            thread::scope(|scope| {
                scope.spawn(run_jobs);
                run_jobs();
            });
        }
    }

    #[test]
    fn a_result_that_another_pool_has_not_collected_is_counted_but_not_waited_for() {
        let control = control(8);
        let (mut first, mut second) = (pool_under(&control), pool_under(&control));
        first.submit(90, |_| Ok(30)).unwrap();
        assert_eq!(second.submit(71, |_| Ok(0)).unwrap_err().kind(), ErrorKind::OverLimit);
        second.submit(70, |_| Ok(0)).unwrap();
        drop(first);
        second.submit(100, |_| Ok(0)).unwrap();
    }

    #[test]
    fn helpers_get_the_cores_and_memory_that_the_jobs_and_the_caller_leave() {
        let mut pool = pool_under(&control(4));
        pool.set_headroom(10);
        let _job = occupy(&mut pool, 60);
        let cores = &pool.context;
        assert!(!cores.acquire(31) && cores.acquire(20) && !cores.acquire(11) && cores.acquire(10));
        assert!(!cores.acquire(0));
        assert!(pool.has_room(10) && !pool.has_room(11));
    }

    #[test]
    fn a_job_that_waits_for_a_helper_comes_before_the_next_helper() {
        let mut pool = pool_under(&control(8));
        let _job = occupy(&mut pool, 10);
        let cores = pool.context.clone();
        assert!(cores.acquire(50));
        assert!(!pool.has_room(50) && !cores.acquire(1));
        thread::spawn(move || cores.release(1, 50));
        pool.make_room(50, |_| Ok(())).unwrap();
        let _next_job = occupy(&mut pool, 50);
        assert!(!pool.context.acquire(41) && pool.context.acquire(40));
    }

    #[test]
    fn a_waiting_caller_lends_its_core_unless_there_is_only_one() {
        for threads in [1, 2] {
            let mut pool = pool_under(&control(threads));
            let acquire_one_too_many = move |cores: &JobContext| {
                while threads == 2 && !cores.acquire(0) {
                    thread::yield_now();
                }
                Ok(usize::from(cores.acquire(0)))
            };
            pool.submit(0, acquire_one_too_many).unwrap();
            assert_eq!(results(&mut pool).unwrap(), [0]);
        }
    }

    #[test]
    fn a_job_that_panics_is_an_error() {
        let mut pool = pool_under(&Control::new());
        pool.submit(0, |_| panic!("on purpose")).unwrap();
        assert_eq!(results(&mut pool).unwrap_err().to_string(), "a worker thread failed");
    }
}
