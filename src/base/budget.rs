//! Counts the cores and the memory that all the operations under one `Control` are using.
//!
//! A *job* codes one block or record on a thread of its own. A *helper* is a further thread that a running job borrows.
//! Jobs come first, because a new block keeps a core busier than helping does.

use super::error::{Error, Result};
use crate::platform::MemoryBudget;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard};

/// What the process needs besides its lists and its jobs: its code, stacks and small buffers.
pub(crate) const BASE_MEMORY_BYTES: u64 = 10 << 20;

#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) threads: usize,
    /// Helpers, and jobs that start ahead of need, keep to its soft limit, past which the process is slowed down. A job
    /// that is needed now may go up to its hard limit.
    pub(super) memory: MemoryBudget,
}

#[derive(Default)]
pub(super) struct ResourceBudget {
    /// The sum of all `Reservation`s.
    pub(super) reserved_memory: AtomicU64,
    /// How many pools of jobs there are.
    pub(super) pools: AtomicU64,
    usage: Mutex<Usage>,
    released: Condvar,
}

#[derive(Default)]
struct Usage {
    running_jobs: usize,
    /// The memory of running jobs, and of the results that have not been collected yet.
    job_memory: u64,
    helpers: usize,
    helper_memory: u64,
    /// Whether a job could start but for the helpers. If so, no more of them start.
    is_job_waiting: bool,
    /// The calling thread reads and writes the files, so helpers leave it a core unless it is asleep.
    is_caller_asleep: bool,
    /// Counts the times that a job has ended or a helper has made way, so that a waiting thread misses none.
    releases: u64,
}

impl ResourceBudget {
    fn usage(&self) -> MutexGuard<'_, Usage> {
        self.usage.lock().unwrap()
    }

    /// The memory that no job's end will free: the process's own, and all reservations.
    pub(super) fn lasting_memory(&self) -> u64 {
        BASE_MEMORY_BYTES + self.reserved_memory.load(Relaxed)
    }

    fn memory_with(&self, usage: &Usage, more: u64) -> u64 {
        (self.lasting_memory() + usage.job_memory).saturating_add(more)
    }

    fn admits(&self, usage: &mut Usage, memory: u64, threads: usize, memory_limit: u64) -> bool {
        let fits = |helpers, helper_memory| {
            usage.running_jobs + helpers < threads
                && self.memory_with(usage, memory).saturating_add(helper_memory) <= memory_limit
        };
        let (fits_now, fits_without_helpers) = (fits(usage.helpers, usage.helper_memory), fits(0, 0));
        usage.is_job_waiting = fits_without_helpers && !fits_now;
        fits_now
    }

    /// Whether a job that needs `memory` could start now, without the system having to swap.
    pub(super) fn has_room(&self, memory: u64, limits: Limits) -> bool {
        self.admits(&mut self.usage(), memory, limits.threads, limits.memory.soft)
    }

    /// Waits until a job that needs `memory` can start, and fails if it does not fit once no job is running. Running
    /// jobs end by themselves, whereas waiting for another operation to collect its results could be for ever.
    fn lock_with_room(&self, memory: u64, limits: Limits) -> Result<MutexGuard<'_, Usage>> {
        let mut usage = self.usage();
        while !self.admits(&mut usage, memory, limits.threads, limits.memory.hard) {
            if usage.running_jobs == 0 {
                return Err(Error::over_memory(self.memory_with(&usage, memory), limits.memory.hard));
            }
            usage = self.released.wait(usage).unwrap();
        }
        Ok(usage)
    }

    /// Returns once a job that needs `memory` can start, or it is clear that it cannot.
    pub(super) fn wait_for_room(&self, memory: u64, limits: Limits) {
        drop(self.lock_with_room(memory, limits));
    }

    pub(super) fn start_job(&self, memory: u64, limits: Limits) -> Result<()> {
        let mut usage = self.lock_with_room(memory, limits)?;
        usage.running_jobs += 1;
        usage.job_memory += memory;
        Ok(())
    }

    /// Gives back a job's core and `memory`, except for `result_memory`, which its result takes until it is collected.
    pub(super) fn end_job(&self, memory: u64, result_memory: u64) {
        let mut usage = self.usage();
        usage.running_jobs -= 1;
        usage.job_memory = usage.job_memory - memory + result_memory;
        self.wake_callers(&mut usage);
    }

    pub(super) fn release_result(&self, memory: u64) {
        self.usage().job_memory -= memory;
    }

    fn wake_callers(&self, usage: &mut Usage) {
        usage.is_caller_asleep = false;
        usage.releases += 1;
        self.released.notify_all();
    }

    /// Sleeps until a job ends or a helper makes way for one. Meanwhile a helper may use the calling thread's core.
    /// `seen_releases` is the count of those events as the last call left it.
    pub(super) fn wait_for_release(&self, seen_releases: &mut u64) {
        let mut usage = self.usage();
        while usage.releases == *seen_releases {
            usage.is_caller_asleep = true;
            usage = self.released.wait(usage).unwrap();
        }
        *seen_releases = usage.releases;
    }

    /// Takes a core and `memory` for a helper, if both are spare and `headroom` more bytes would be too.
    pub(super) fn start_helper(&self, memory: u64, headroom: u64, limits: Limits) -> bool {
        let mut usage = self.usage();
        let busy_cores = usage.running_jobs + usage.helpers + usize::from(!usage.is_caller_asleep);
        let needed = self.memory_with(&usage, memory.saturating_add(usage.helper_memory + headroom));
        let can_start = busy_cores < limits.threads && needed <= limits.memory.soft && !usage.is_job_waiting;
        if can_start {
            usage.helpers += 1;
            usage.helper_memory += memory;
        }
        can_start
    }

    pub(super) fn release_helpers(&self, cores: usize, memory: u64) {
        let mut usage = self.usage();
        usage.helpers -= cores;
        usage.helper_memory -= memory;
        if usage.is_job_waiting {
            self.wake_callers(&mut usage);
        }
    }
}
