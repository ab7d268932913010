//! Counts work, weighted by how long it takes.

use crate::codec::Method;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How far the operations under one [`Control`](crate::Control) have come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Plain bytes coded or decoded so far. It moves within a block.
    pub bytes: u64,
    /// The share of the time that is behind, from 0 to 1, or `None` while the amount of work is unknown.
    pub fraction: Option<f64>,
}

/// How slowly bytes pass, so that stored data does not distort the time left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    Copied = 1,
    Coded = 64,
}

impl Pace {
    fn work(self, bytes: u64) -> u64 {
        bytes.saturating_mul(self as u64)
    }

    pub(crate) fn of(method: Method) -> Self {
        if method == Method::Store {
            Self::Copied
        } else {
            Self::Coded
        }
    }
}

#[derive(Default)]
pub(crate) struct WorkCounter {
    bytes: AtomicU64,
    done: AtomicU64,
    expected: AtomicU64,
}

impl WorkCounter {
    pub(crate) fn progress(&self) -> Progress {
        let done = self.done.load(Relaxed);
        let expected = self.expected.load(Relaxed);
        let fraction = (expected > 0 && done <= expected).then(|| done as f64 / expected as f64);
        Progress {
            bytes: self.bytes.load(Relaxed),
            fraction,
        }
    }

    pub(crate) fn expect(&self, bytes: u64, pace: Pace) {
        self.expected.fetch_add(pace.work(bytes), Relaxed);
    }

    /// Takes back expected work that turned out not to be needed.
    pub(crate) fn retract(&self, bytes: u64, pace: Pace) {
        let _ = self.expected.fetch_update(Relaxed, Relaxed, |expected| {
            Some(expected.saturating_sub(pace.work(bytes)))
        });
    }

    pub(crate) fn advance(&self, bytes: u64, pace: Pace) {
        self.bytes.fetch_add(bytes, Relaxed);
        self.done.fetch_add(pace.work(bytes), Relaxed);
    }
}
