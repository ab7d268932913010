//! Spends the time until a deadline. Blocks get the method that was asked for as long as enough time is left to code
//! all the rest with `fast`. Each block is given only a share of that time, so blocks get shorter towards its end, and
//! a wrong guess of the speed does no harm. *Work* is coding time, as the bytes of text that take as long.

use super::options::WriteOptions;
use crate::base::control::Control;
use crate::codec::Method;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The share of the remaining time that a block may be expected to take: the first of its kind, and a later one.
const FIRST_BLOCK_SHARE: f64 = 0.5;
const BLOCK_SHARE: f64 = 0.75;
/// Short blocks compress badly, so `fast` takes over once the time is down to this share, or to a block of this work.
const LAST_SHARE: f64 = 0.04;
const MIN_BLOCK_WORK: f64 = 256.0 * 1024.0;
/// That share is at most this long, since a whole block takes no longer.
const MAX_LAST_SECONDS: f64 = 5.0;
/// Data that repeats itself is coded far faster than what may come next, so at most this many times the method's usual
/// speed is relied on.
const MAX_SPEED_FACTOR: f64 = 1.5;
/// The time for the rest is overestimated by this factor.
const MARGIN: f64 = 1.2;
/// The share of the time that is kept for the rest of an input whose length is not known.
const UNKNOWN_INPUT_SHARE: f64 = 0.2;
/// How fast blocks are assumed to be copied from an old archive: as on one hard disk.
const COPIED_BYTES_PER_SECOND: f64 = 100e6;
/// The speed of reading is assumed to be that of copying, until more than these bytes have shown it.
const ASSUMED_READ_BYTES: f64 = 4e6;

pub(crate) struct TimeBudget {
    started: Instant,
    /// The seconds from `started` within which all blocks must be written.
    seconds: f64,
    threads: f64,
    method: Method,
    /// The blocks so far: all of them, and those of the current kind of data.
    all_blocks: Arc<SpeedMeter>,
    current_blocks: Arc<SpeedMeter>,
    expected_bytes: u64,
    read_bytes: u64,
    /// When the first byte was read.
    reading_since: Option<Instant>,
    /// For how much of the time since then the calling thread has waited for blocks to be coded.
    pub(super) waited: Duration,
    /// The bytes of an old archive that will be copied after the new blocks.
    pub(crate) copied_bytes: u64,
    /// With `false`, no block is coded with `fast`, and the caller must add only what there is time for.
    pub(crate) may_fall_back: bool,
    /// Whether a later run can code what this one leaves. Blocks are then not made much shorter to use up the time,
    /// since they would stay so, except for the first, without which the run would gain nothing.
    pub(crate) has_later_runs: bool,
    has_coded_a_block: bool,
}

/// Tells a block's job when to give up, and takes the speed that it has reached.
pub(super) struct Cutoff {
    at: Option<Instant>,
    meters: [Arc<SpeedMeter>; 2],
}

#[derive(Default)]
struct SpeedMeter {
    work: AtomicU64,
    microseconds: AtomicU64,
}

impl SpeedMeter {
    /// The work of one thread in a second. `None` until there has been enough to tell.
    fn speed(&self) -> Option<f64> {
        let (work, microseconds) = (self.work.load(Relaxed) as f64, self.microseconds.load(Relaxed) as f64);
        (work >= MIN_BLOCK_WORK).then(|| work * 1e6 / microseconds)
    }
}

impl TimeBudget {
    /// `None` without a deadline, or if the method is as quick as `fast` anyway.
    pub(super) fn new(options: &WriteOptions, control: &Control) -> Option<Self> {
        let started = Instant::now();
        let deadline = options.deadline.filter(|_| options.method.is_modelled())?;
        Some(Self {
            started,
            seconds: deadline.saturating_duration_since(started).as_secs_f64() / options.passes(),
            threads: control.busy_cores() as f64,
            method: options.method,
            all_blocks: Arc::default(),
            current_blocks: Arc::default(),
            expected_bytes: 0,
            read_bytes: 0,
            reading_since: None,
            waited: Duration::ZERO,
            copied_bytes: 0,
            may_fall_back: true,
            has_later_runs: false,
            has_coded_a_block: false,
        })
    }

    pub(crate) fn expect(&mut self, bytes: u64) {
        self.expected_bytes = self.expected_bytes.max(self.read_bytes).saturating_add(bytes);
    }

    /// Notes that another kind of data follows, with another speed.
    pub(super) fn start_section(&mut self) {
        self.current_blocks = Arc::default();
    }

    pub(super) fn note_read(&mut self, bytes: usize) {
        self.reading_since.get_or_insert_with(Instant::now);
        self.read_bytes += bytes as u64;
    }

    /// The seconds that reading the rest, coding it with `fast`, and copying will take.
    fn reserve(&self) -> f64 {
        // An archive that is too large to copy in time must still get some of it.
        let copying = (self.copied_bytes as f64 / COPIED_BYTES_PER_SECOND).min(self.seconds / 2.0);
        let Some(unread_bytes) = self.expected_bytes.checked_sub(self.read_bytes) else {
            return copying + UNKNOWN_INPUT_SHARE * self.seconds;
        };
        let busy = self
            .reading_since
            .map(|since| since.elapsed().saturating_sub(self.waited));
        let reading = busy.unwrap_or_default().as_secs_f64() + ASSUMED_READ_BYTES / COPIED_BYTES_PER_SECOND;
        let seconds_per_byte =
            reading / (self.read_bytes as f64 + ASSUMED_READ_BYTES) + 1.0 / (Method::Fast.usual_speed() * self.threads);
        copying + MARGIN * seconds_per_byte * unread_bytes as f64
    }

    fn seconds_left(&self) -> f64 {
        (self.seconds - self.reserve() - self.started.elapsed().as_secs_f64()).max(0.0)
    }

    /// The work that one thread has time for.
    pub(crate) fn work_left(&self) -> f64 {
        let usual = self.method.usual_speed();
        let speed = match self.current_blocks.speed() {
            Some(speed) => speed.min(MAX_SPEED_FACTOR * usual),
            None => self.all_blocks.speed().map_or(usual, |speed| speed.min(usual)),
        };
        self.seconds_left() * speed
    }

    /// Whether any further block can get the method that was asked for.
    pub(crate) fn has_time(&self) -> bool {
        let is_worth_it = self.seconds_left() >= (LAST_SHARE * self.seconds).min(MAX_LAST_SECONDS);
        !self.may_fall_back || is_worth_it && self.work_left() * BLOCK_SHARE >= MIN_BLOCK_WORK
    }

    /// Starts a block that is planned to have this work. Returns the most work that there is time for, or `None` if
    /// the block has to be coded with `fast`.
    pub(super) fn start_block(&mut self, planned_work: usize) -> Option<usize> {
        if !self.may_fall_back {
            return Some(usize::MAX);
        }
        let work = self.work_left() * self.current_blocks.speed().map_or(FIRST_BLOCK_SHARE, |_| BLOCK_SHARE);
        let is_left_for_later = self.has_later_runs && self.has_coded_a_block && work < planned_work as f64 / 2.0;
        let is_coded = self.has_time() && !is_left_for_later;
        self.has_coded_a_block |= is_coded;
        is_coded.then_some(work as usize)
    }

    pub(super) fn cutoff(&self) -> Cutoff {
        let left = Duration::try_from_secs_f64(self.seconds_left()).ok();
        let at = left.and_then(|left| Instant::now().checked_add(left));
        Cutoff {
            at: at.filter(|_| self.may_fall_back),
            meters: [self.all_blocks.clone(), self.current_blocks.clone()],
        }
    }
}

impl Cutoff {
    pub(super) fn has_passed(&self) -> bool {
        self.at.is_some_and(|at| Instant::now() >= at)
    }

    pub(super) fn note_speed(&self, work: usize, time: Duration) {
        for meter in &self.meters {
            meter.microseconds.fetch_add(time.as_micros() as u64, Relaxed);
            meter.work.fetch_add(work as u64, Relaxed);
        }
    }
}
