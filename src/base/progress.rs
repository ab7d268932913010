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
pub(crate) struct Pace(u64);

impl Pace {
    pub(crate) const COPIED: Self = Self(1);
    pub(crate) const CODED: Self = Self(64);

    /// For `len` bytes that take as long as coding `weight` bytes does.
    pub(crate) fn weighing(weight: u64, len: u64) -> Self {
        Self((Self::CODED.work(weight) / len.max(1)).max(1))
    }

    /// How many bytes take as long to code as `len` take at this pace.
    pub(crate) fn weight(self, len: usize) -> usize {
        (self.work(len as u64) / Self::CODED.0) as usize
    }

    fn work(self, bytes: u64) -> u64 {
        bytes.saturating_mul(self.0)
    }

    pub(crate) fn of(method: Method) -> Self {
        if method == Method::Store {
            Self::COPIED
        } else {
            Self::CODED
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
