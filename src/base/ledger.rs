//! Who has a pool's cores and memory: its jobs, the thread that owns it, and the helpers that jobs acquire from what is left.
//! Jobs and the owner come first, since a new block keeps a core busier than helping does.

use crate::codec::SpareCores;
use std::sync::{Condvar, Mutex, MutexGuard};

pub(super) struct Ledger {
    threads: usize,
    entries: Mutex<Entries>,
    owner_called: Condvar,
}

#[derive(Default)]
struct Entries {
    running_jobs: usize,
    /// The jobs that have ended since the owner last looked.
    ended_jobs: Vec<usize>,
    helpers: usize,
    helper_memory: u64,
    /// What the jobs and the owner leave for all helpers together.
    memory_for_helpers: u64,
    /// An owner that is awake has a core, to read or write with. Whoever wakes it hands one over.
    owner_sleeps: bool,
    /// Whether only helpers keep the owner from starting a job.
    owner_is_crowded_out: bool,
    /// Whether a job has ended, or a helper has made way, since the owner last waited.
    owner_is_called: bool,
}

impl Ledger {
    pub(super) fn new(threads: usize) -> Self {
        Self {
            threads,
            entries: Mutex::default(),
            owner_called: Condvar::new(),
        }
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap()
    }

    pub(super) fn leave_for_helpers(&self, memory: u64) {
        self.entries().memory_for_helpers = memory;
    }

    /// Whether a job can start that leaves `memory_left`, which is `None` if it does not fit. If so, helpers get no more.
    pub(super) fn admit(&self, memory_left: Option<u64>) -> bool {
        let mut entries = self.entries();
        let Some(memory_left) = memory_left.filter(|_| entries.running_jobs < self.threads) else {
            entries.owner_is_crowded_out = false;
            return false;
        };
        entries.memory_for_helpers = entries.memory_for_helpers.min(memory_left);
        entries.owner_is_crowded_out =
            entries.running_jobs + entries.helpers >= self.threads || entries.helper_memory > memory_left;
        !entries.owner_is_crowded_out
    }

    pub(super) fn start_job(&self) {
        let mut entries = self.entries();
        entries.running_jobs += 1;
        entries.owner_is_crowded_out = false;
    }

    /// `id` is `None` for a job whose thread could not be started.
    pub(super) fn end_job(&self, id: Option<usize>) {
        let mut entries = self.entries();
        entries.running_jobs -= 1;
        entries.ended_jobs.extend(id);
        self.call_owner(&mut entries);
    }

    fn call_owner(&self, entries: &mut Entries) {
        entries.owner_sleeps = false;
        entries.owner_is_called = true;
        self.owner_called.notify_one();
    }

    /// Lends out the owner's core until a job ends, or a helper that was in its way. Returns the jobs that have ended.
    pub(super) fn wait(&self) -> Vec<usize> {
        let mut entries = self.entries();
        entries.owner_sleeps = !entries.owner_is_called;
        let mut entries = self
            .owner_called
            .wait_while(entries, |entries| entries.owner_sleeps)
            .unwrap();
        entries.owner_is_called = false;
        std::mem::take(&mut entries.ended_jobs)
    }
}

impl SpareCores for Ledger {
    fn acquire(&self, memory: u64) -> bool {
        let mut entries = self.entries();
        let busy = entries.running_jobs + entries.helpers + usize::from(!entries.owner_sleeps);
        let fits = memory <= entries.memory_for_helpers.saturating_sub(entries.helper_memory);
        let is_hired = busy < self.threads && fits && !entries.owner_is_crowded_out;
        if is_hired {
            entries.helpers += 1;
            entries.helper_memory += memory;
        }
        is_hired
    }

    fn release(&self, cores: usize, memory: u64) {
        let mut entries = self.entries();
        entries.helpers -= cores;
        entries.helper_memory -= memory;
        if entries.owner_is_crowded_out {
            self.call_owner(&mut entries);
        }
    }
}
