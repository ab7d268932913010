//! [`Control`]: how a caller limits an operation's threads and memory, follows its progress and events, and stops it.

use super::budget::ResourceBudget;
use super::event::{Cause, Event, EventKind};
use super::progress::{Progress, WorkCounter};
use crate::codec::CodecError;
use crate::platform::{self, MemoryBudget, TempRegistry};
use std::collections::HashMap;
use std::fmt;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

type Listener = dyn Fn(&Event<'_>) + Send + Sync;

/// Threads, memory, events, progress and cancellation. None of them changes the bytes written.
///
/// Clones share the limits, the progress and cancellation. So operations that run side by side keep to the limits
/// together, and one thread can watch or stop what another runs.
///
/// ```
/// let control = midicoth::Control::new().threads(2).memory_limit(1 << 30).on_event(|event| eprintln!("{event}"));
/// assert_eq!(control.progress().bytes, 0);
/// ```
#[derive(Clone, Default)]
pub struct Control {
    threads: Option<NonZero<usize>>,
    memory_limit: Option<u64>,
    listener: Option<Arc<Listener>>,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    work: WorkCounter,
    scratch: TempRegistry,
    budget: Arc<ResourceBudget>,
    /// What to tell about each file that a stop would leave behind.
    stop_notices: Mutex<HashMap<PathBuf, String>>,
}

impl Control {
    /// All cores, the memory that the system has available, and no listener.
    pub fn new() -> Self {
        Self::default()
    }

    /// Codes on at most this many threads; 0 means all cores. Fewer run if memory is short.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = NonZero::new(threads);
        self
    }

    /// Keeps to this many bytes of memory, or fails with [`ErrorKind::OverLimit`](crate::ErrorKind::OverLimit).
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Calls `listener` with each [`Event`].
    #[must_use]
    pub fn on_event(mut self, listener: impl Fn(&Event<'_>) + Send + Sync + 'static) -> Self {
        self.listener = Some(Arc::new(listener));
        self
    }

    /// How far the work has come.
    pub fn progress(&self) -> Progress {
        self.work().progress()
    }

    /// Stops all work under this control for good. When it returns, the temporary files are gone and no further file
    /// gets its final name, so the process may exit at once. Blocks that are kept for
    /// [resuming](crate::WriteOptions::resumable) stay, and a notice says where.
    pub fn cancel(&self) {
        self.shared.scratch.abandon();
        let notices = std::mem::take(&mut *self.stop_notices());
        for (path, message) in notices {
            self.emit(EventKind::Notice, platform::bytes_of(&path), &message);
        }
    }

    fn stop_notices(&self) -> MutexGuard<'_, HashMap<PathBuf, String>> {
        self.shared.stop_notices.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Sets or withdraws the notice about `path` that [`Control::cancel`] gives, and returns the one before.
    pub(crate) fn set_stop_notice(&self, path: &Path, message: Option<String>) -> Option<String> {
        match message.filter(|_| self.check_cancelled().is_ok()) {
            Some(message) => self.stop_notices().insert(path.into(), message),
            None => self.stop_notices().remove(path),
        }
    }

    pub(crate) fn check_cancelled(&self) -> Result<(), CodecError> {
        if self.shared.scratch.is_abandoned() {
            Err(CodecError::Cancelled)
        } else {
            Ok(())
        }
    }

    /// The list of temporary files, which `cancel` removes.
    pub(crate) fn scratch(&self) -> &TempRegistry {
        &self.shared.scratch
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, NonZero::get)
    }

    /// How many threads can really run at once.
    pub(crate) fn busy_cores(&self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        self.thread_count().min(cores)
    }

    /// A control for timing some work: it has one thread and this one's memory limit, and reports nothing.
    pub(crate) fn for_measuring(&self) -> Self {
        let reserved = self.budget().reserved_memory.load(Relaxed);
        let memory_limit = self.memory_limit.unwrap_or(u64::MAX).saturating_sub(reserved);
        Self::new().threads(1).memory_limit(memory_limit)
    }

    pub(crate) fn memory_budget(&self) -> MemoryBudget {
        available_memory().at_most(self.memory_limit.unwrap_or(u64::MAX))
    }

    pub(super) fn budget(&self) -> &Arc<ResourceBudget> {
        &self.shared.budget
    }

    pub(crate) fn emit(&self, kind: EventKind, path: &[u8], message: &str) {
        self.emit_event(&Event {
            kind,
            path,
            message,
            cause: Cause::Other,
        });
    }

    pub(crate) fn emit_event(&self, event: &Event<'_>) {
        if let Some(listener) = &self.listener {
            listener(event);
        }
    }

    /// A clone whose listener does not hear of finished members. It is for a step that would report them a second time,
    /// such as verifying an archive that has just been written.
    pub(crate) fn only_problems(&self) -> Self {
        self.only(|kind| kind != EventKind::Done)
    }

    /// A clone whose listener hears only of the kinds of event for which `is_heard` holds.
    pub(crate) fn only(&self, is_heard: fn(EventKind) -> bool) -> Self {
        let outer = self.clone();
        self.clone().on_event(move |event| {
            if is_heard(event.kind) {
                outer.emit_event(event);
            }
        })
    }

    /// The counts of work done and expected, from which `progress` is computed.
    pub(crate) fn work(&self) -> &WorkCounter {
        &self.shared.work
    }
}

/// The memory that the system has for this process. Finding that out takes a dozen system calls, and operations ask
/// often, so an answer is kept for a moment.
fn available_memory() -> MemoryBudget {
    const FRESH_FOR: Duration = Duration::from_millis(100);
    static LAST_ANSWER: Mutex<Option<(Instant, MemoryBudget)>> = Mutex::new(None);
    let mut last = LAST_ANSWER.lock().unwrap_or_else(PoisonError::into_inner);
    last.take_if(|(asked, _)| asked.elapsed() > FRESH_FOR);
    last.get_or_insert_with(|| (Instant::now(), platform::available_memory()))
        .1
}

impl fmt::Debug for Control {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = out.debug_struct("Control");
        fields
            .field("threads", &self.threads)
            .field("memory_limit", &self.memory_limit)
            .finish_non_exhaustive()
    }
}
