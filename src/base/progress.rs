//! Measures progress. Bytes count by how long they take, so that data that is only copied does not distort the time
//! left.

use crate::codec::Method;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How far the operations under one [`Control`](crate::Control) have come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Plain bytes coded or decoded so far. It moves within a block.
    pub bytes: u64,
    /// The estimated share of the time that has passed, from 0 to 1, or `None` while the amount of work is unknown.
    pub fraction: Option<f64>,
    /// What [`Progress::bytes`] is expected to reach, or `None` while that is unknown. It falls as duplicates are found.
    pub total_bytes: Option<u64>,
}

/// The work that one byte of some data takes, in 64ths of a text byte. *Work* is measured in text bytes: the number of
/// bytes of text that take as long to code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WorkRate(u64);

impl WorkRate {
    pub(crate) const COPIED: Self = Self(1);
    pub(crate) const CODED: Self = Self(64);

    /// The rate of `len` bytes that take as long to code as `work` bytes of text.
    pub(crate) fn new(work: u64, len: u64) -> Self {
        Self((Self::CODED.scaled(work) / len.max(1)).max(1))
    }

    /// The work that `len` bytes take, in text bytes.
    pub(crate) fn work_of(self, len: usize) -> usize {
        (self.scaled(len as u64) / Self::CODED.0) as usize
    }

    fn scaled(self, bytes: u64) -> u64 {
        bytes.saturating_mul(self.0)
    }

    pub(crate) fn of(method: Method) -> Self {
        if method.is_modelled() {
            Self::CODED
        } else {
            Self::COPIED
        }
    }
}

#[derive(Default)]
pub(crate) struct WorkCounter {
    bytes: AtomicU64,
    expected_bytes: AtomicU64,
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
            total_bytes: fraction.map(|_| self.expected_bytes.load(Relaxed)),
        }
    }

    pub(crate) fn expect(&self, bytes: u64, rate: WorkRate) {
        self.expected_bytes.fetch_add(bytes, Relaxed);
        self.expected.fetch_add(rate.scaled(bytes), Relaxed);
    }

    /// Takes back expected work that is not needed, as when data turns out to be a duplicate.
    pub(crate) fn retract(&self, bytes: u64, rate: WorkRate) {
        for (count, less) in [(&self.expected_bytes, bytes), (&self.expected, rate.scaled(bytes))] {
            let _ = count.fetch_update(Relaxed, Relaxed, |count| Some(count.saturating_sub(less)));
        }
    }

    pub(crate) fn advance(&self, bytes: u64, rate: WorkRate) {
        self.bytes.fetch_add(bytes, Relaxed);
        self.done.fetch_add(rate.scaled(bytes), Relaxed);
    }
}
