//! Runs jobs on threads, within a memory budget, and hands back their results in the order they were submitted.
//! A job is long next to starting a thread, so each gets its own. Cores that no job can take are lent to those that run.

use super::control::Control;
use super::error::{Error, ErrorKind, IoContext, Result};
use super::ledger::Ledger;
use super::progress::Pace;
use super::reservation::BASE_MEMORY_BYTES;
use crate::codec::{SpareCores, Watch};
use crate::platform::MemoryBudget;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

/// A job's line to the outside: progress goes out, and helpers and the order to stop come in.
#[derive(Clone)]
pub(crate) struct Meter {
    control: Control,
    pool_dropped: Arc<AtomicBool>,
    ledger: Arc<Ledger>,
}

impl Meter {
    pub(crate) fn crew(&self) -> &dyn SpareCores {
        &*self.ledger
    }

    /// Runs `work`, counting exactly `bytes` of progress for it.
    pub(crate) fn track<T>(&self, bytes: usize, pace: Pace, work: impl FnOnce(Watch<'_>) -> T) -> T {
        let mut counted = 0;
        let result = work(&mut |done| {
            let done = done.clamp(counted, bytes);
            self.control.work().advance((done - counted) as u64, pace);
            counted = done;
            if self.pool_dropped.load(Relaxed) {
                return Err(crate::codec::CodecError::Cancelled);
            }
            self.control.check_cancelled()
        });
        self.control.work().advance((bytes - counted) as u64, pace);
        result
    }

    /// Runs `work` that is no part of the progress shown.
    pub(crate) fn watch<T>(&self, work: impl FnOnce(Watch<'_>) -> T) -> T {
        self.track(0, Pace::COPIED, work)
    }
}

struct Worker<T> {
    thread: JoinHandle<Result<T>>,
    memory: u64,
    finished: bool,
}

/// Reports a job's end even if it panics.
struct FinishSignal<'a>(&'a Ledger, usize);

impl Drop for FinishSignal<'_> {
    fn drop(&mut self) {
        self.0.end_job(Some(self.1));
    }
}

pub(crate) struct Pool<T> {
    meter: Meter,
    threads: usize,
    budget: MemoryBudget,
    memory_held: u64,
    /// The most that the owner takes besides, for a while.
    owner_memory: u64,
    jobs: VecDeque<Worker<T>>,
    taken: usize,
}

impl<T: Send + 'static> Pool<T> {
    pub(crate) fn new(control: &Control) -> Self {
        let threads = control.thread_count();
        Self {
            meter: Meter {
                control: control.clone(),
                pool_dropped: Arc::default(),
                ledger: Arc::new(Ledger::new(threads)),
            },
            threads,
            budget: control.memory_budget(),
            memory_held: BASE_MEMORY_BYTES,
            owner_memory: 0,
            jobs: VecDeque::new(),
            taken: 0,
        }
    }

    /// Counts memory that the caller keeps for as long as the pool lives.
    pub(crate) fn hold(&mut self, bytes: u64) {
        self.memory_held += bytes;
        self.update_ledger();
    }

    /// Keeps helpers from memory that the caller takes now and then, and names whenever it asks for room.
    pub(crate) fn keep_from_helpers(&mut self, bytes: u64) {
        self.owner_memory = bytes;
    }

    fn memory_besides_jobs(&self) -> u64 {
        self.memory_held + self.meter.control.reserved_memory().load(Relaxed)
    }

    fn memory_in_use(&self) -> u64 {
        self.memory_besides_jobs() + self.jobs.iter().map(|job| job.memory).sum::<u64>()
    }

    fn update_ledger(&self) {
        let spare = self
            .budget
            .soft
            .saturating_sub(self.memory_in_use() + self.owner_memory);
        self.meter.ledger.leave_for_helpers(spare);
    }

    /// The most that one job could take.
    pub(crate) fn spare_memory(&self) -> u64 {
        self.budget.hard.saturating_sub(self.memory_besides_jobs())
    }

    /// Fails if a job of this size could not run even alone.
    pub(crate) fn afford(&self, memory: u64) -> Result<()> {
        let needed = memory.saturating_add(self.memory_besides_jobs());
        if needed > self.budget.hard {
            return Err(Error::over_memory(needed, self.budget.hard));
        }
        Ok(())
    }

    pub(crate) fn has_room(&self, memory: u64) -> bool {
        // Some results may wait behind a slow job, so that the other threads need not.
        let queue_is_short = self.jobs.len() / 2 <= self.threads;
        // One job runs even if the system will slow it down.
        let limit = if self.jobs.is_empty() {
            self.budget.hard
        } else {
            self.budget.soft
        };
        let memory_left = limit.checked_sub(self.memory_in_use().saturating_add(memory));
        self.meter.ledger.admit(memory_left.filter(|_| queue_is_short))
    }

    pub(crate) fn submit(
        &mut self,
        memory: u64,
        work: impl FnOnce(&Meter) -> Result<T> + Send + 'static,
    ) -> Result<()> {
        self.afford(memory)?;
        let meter = self.meter.clone();
        let id = self.taken + self.jobs.len();
        self.meter.ledger.start_job();
        let thread = thread::Builder::new().spawn(move || {
            let _signal = FinishSignal(&meter.ledger, id);
            work(&meter)
        });
        let thread = thread.inspect_err(|_| self.meter.ledger.end_job(None));
        self.jobs.push_back(Worker {
            thread: thread.doing("start", "a worker thread")?,
            memory,
            finished: false,
        });
        self.update_ledger();
        Ok(())
    }

    /// Returns the oldest job's result if it is there. Otherwise waits until some job or helper ends, which may make room.
    pub(crate) fn step(&mut self) -> Option<Result<T>> {
        if !self.jobs.front()?.finished {
            self.update_ledger();
            for id in self.meter.ledger.wait() {
                self.jobs[id - self.taken].finished = true;
            }
            return None;
        }
        self.taken += 1;
        let outcome = self.jobs.pop_front()?.thread.join();
        Some(outcome.unwrap_or_else(|_| Err(Error::new(ErrorKind::Io, "a worker thread failed"))))
    }

    /// Passes results to `take` until a job of this size can start.
    pub(crate) fn make_room(&mut self, memory: u64, mut take: impl FnMut(T) -> Result<()>) -> Result<()> {
        while self
            .jobs
            .front()
            .is_some_and(|oldest| oldest.finished || !self.has_room(memory))
        {
            if let Some(result) = self.step() {
                take(result?)?;
            }
        }
        Ok(self.meter.control.check_cancelled()?)
    }

    pub(crate) fn drain(&mut self, take: impl FnMut(T) -> Result<()>) -> Result<()> {
        self.make_room(u64::MAX, take)
    }
}

impl<T> Drop for Pool<T> {
    fn drop(&mut self) {
        self.meter.pool_dropped.store(true, Relaxed);
        for job in self.jobs.drain(..) {
            let _ = job.thread.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::mpsc;

    #[test]
    fn results_keep_their_order_when_a_later_job_ends_first() {
        let mut pool = Pool::new(&Control::new().threads(2));
        let (release, released) = mpsc::channel();
        pool.submit(0, move |_| Ok(released.recv().map_or(0, |()| 1))).unwrap();
        pool.submit(0, move |_| Ok(release.send(()).map_or(0, |()| 2))).unwrap();
        let mut results = Vec::new();
        pool.drain(|result| {
            results.push(result);
            Ok(())
        })
        .unwrap();
        assert_eq!(results, [1, 2]);
    }

    #[test]
    fn memory_limits_the_jobs_in_flight() {
        let mut pool = Pool::new(&Control::new().threads(8).memory_limit(BASE_MEMORY_BYTES + 100));
        pool.submit(60, |_| Ok(())).unwrap();
        assert!(pool.has_room(40) && !pool.has_room(41));
        assert_eq!(pool.submit(101, |_| Ok(())).unwrap_err().kind(), ErrorKind::OverLimit);
    }

    #[test]
    fn a_soft_limit_lets_one_job_run_at_a_time() {
        let mut pool = Pool::new(&Control::new().threads(8));
        pool.budget.soft = 0;
        assert!(pool.has_room(60));
        pool.submit(60, |_| Ok(())).unwrap();
        assert!(!pool.has_room(1));
    }

    /// Submits a job that runs until the sender is dropped.
    fn occupy(pool: &mut Pool<bool>, memory: u64) -> mpsc::Sender<()> {
        let (release, released) = mpsc::channel();
        pool.submit(memory, move |_| Ok(released.recv().is_ok())).unwrap();
        release
    }

    #[test]
    fn helpers_get_the_cores_and_memory_that_the_jobs_and_the_owner_leave() {
        let mut pool = Pool::new(&Control::new().threads(4).memory_limit(BASE_MEMORY_BYTES + 100));
        pool.keep_from_helpers(10);
        let _job = occupy(&mut pool, 60);
        let crew = pool.meter.crew();
        assert!(!crew.acquire(31) && crew.acquire(20) && !crew.acquire(11) && crew.acquire(10));
        assert!(!crew.acquire(0));
        assert!(pool.has_room(10) && !pool.has_room(11));
    }

    #[test]
    fn a_job_that_waits_for_a_helper_comes_before_the_next_helper() {
        let mut pool = Pool::new(&Control::new().threads(8).memory_limit(BASE_MEMORY_BYTES + 100));
        let _job = occupy(&mut pool, 10);
        let meter = pool.meter.clone();
        assert!(meter.crew().acquire(50));
        assert!(!pool.has_room(50) && !meter.crew().acquire(1));
        thread::spawn(move || meter.crew().release(1, 50));
        pool.make_room(50, |_| Ok(())).unwrap();
        assert!(!pool.meter.crew().acquire(41) && pool.meter.crew().acquire(40));
    }

    #[test]
    fn a_waiting_owner_lends_its_core_unless_there_is_only_one() {
        for threads in [1, 2] {
            let mut pool = Pool::new(&Control::new().threads(threads));
            pool.submit(0, move |meter| {
                while threads == 2 && !meter.crew().acquire(0) {
                    thread::yield_now();
                }
                Ok(meter.crew().acquire(0))
            })
            .unwrap();
            pool.drain(|is_hired| {
                assert!(!is_hired);
                Ok(())
            })
            .unwrap();
        }
    }

    #[test]
    fn a_worker_that_panics_is_an_error() {
        let mut pool = Pool::<()>::new(&Control::new());
        pool.submit(0, |_| panic!("on purpose")).unwrap();
        assert_eq!(pool.drain(Ok).unwrap_err().to_string(), "a worker thread failed");
    }
}
