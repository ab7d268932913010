//! Finds the compressed streams in a file while its bytes arrive, and estimates a file's work from its first bytes.
//!
//! What is found depends on the bytes and the [`Limits`] alone, never on how many bytes arrive at a time.

use super::budget::within_budget;
use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::formats::SIGNATURES;
use crate::codec::recompress::search::limits::{Credit, Limits};
use crate::codec::recompress::search::{Found, Input, MAX_SIGNATURE_BYTES, Next, Scanner, Search};

/// A stream whose probe needs more bytes is probed again once there are this many times as many. That keeps the time of
/// all the tries linear.
const RETRY_GROWTH: usize = 4;
/// Such a stream is not probed again with fewer bytes than this.
const MIN_RETRY_BYTES: usize = 1 << 20;

/// Estimating a file's work stops searching at this much. Such a file fills many blocks, however they are planned.
const MAX_ESTIMATED_WORK: usize = 256 << 20;

/// The search through one file.
pub struct Finder {
    scanner: Scanner,
    limits: Limits,
    credit: Credit,
    /// How many bytes must be there before the undecided stream at their start is probed again.
    retry_len: usize,
}

impl Finder {
    pub fn new(limits: Limits) -> Self {
        Self::with_scanner(Scanner::at_start(), limits)
    }

    pub(super) fn with_scanner(scanner: Scanner, limits: Limits) -> Self {
        Self {
            scanner,
            limits,
            credit: Credit::new(),
            retry_len: 0,
        }
    }

    /// About the most memory that the search has held so far: a piece, its rows or a piece inside it, and a second try.
    pub fn memory(&self) -> u64 {
        3 * self.credit.longest_output as u64
    }

    /// Scans the start of `bytes`, which begin where the last call's result ended. `may_grow` says that more may
    /// follow.
    pub fn next(&mut self, bytes: &[u8], may_grow: bool) -> Next {
        if may_grow && bytes.len() < self.retry_len {
            return Next::Undecided;
        }
        let mut search = Search {
            signatures: &SIGNATURES,
            limits: self.limits,
            credit: &mut self.credit,
            depth: 0,
        };
        let next = self.scanner.next(Input { bytes, may_grow }, &mut search);
        self.retry_len = match next {
            Next::Undecided if bytes.len() >= MAX_SIGNATURE_BYTES => (RETRY_GROWTH * bytes.len())
                .max(MIN_RETRY_BYTES)
                .min(self.limits.max_body),
            _ => 0,
        };
        next
    }

    /// The streams in `bytes` from `position` on.
    pub(super) fn streams(mut self, bytes: &[u8], mut position: usize) -> impl Iterator<Item = Found> {
        std::iter::from_fn(move || {
            loop {
                match self.next(&bytes[position..], false) {
                    Next::Plain(len) => position += len,
                    Next::Stream(found) => {
                        let found = found.moved_by(position);
                        position = found.range.end;
                        return Some(found);
                    }
                    Next::Undecided => return None,
                }
            }
        })
    }
}

/// The streams in `bytes` for which `budget` has room.
pub fn find_all(bytes: &[u8], limits: Limits, budget: Estimate) -> Vec<Found> {
    within_budget(Finder::new(limits).streams(bytes, 0), bytes, budget)
}

/// Whether a stream starts in `front`, a file's first bytes; or seems to, and goes on past their end.
pub fn shows_stream(front: &[u8], limits: Limits) -> bool {
    let mut finder = Finder::new(limits);
    let mut position = 0;
    loop {
        match finder.next(&front[position..], true) {
            Next::Plain(len) => position += len,
            Next::Stream(_) => return true,
            Next::Undecided => return front.len() - position >= MAX_SIGNATURE_BYTES,
        }
    }
}

/// The work of coding a file of `len` bytes, in text bytes, supposing that the rest is like `front`, its first bytes.
pub fn estimate_work(front: &[u8], len: u64, limits: Limits) -> u64 {
    let mut finder = Finder::new(limits);
    let (mut position, mut work) = (0, 0);
    while work < MAX_ESTIMATED_WORK {
        let (scanned_len, scanned_work) = match finder.next(&front[position..], (front.len() as u64) < len) {
            Next::Plain(len) => (len, len),
            Next::Stream(found) => (found.range.end, found.range.start + found.estimate.work),
            Next::Undecided => break,
        };
        position += scanned_len;
        work += scanned_work;
    }
    let estimate = u128::from(len) * work as u128 / position.max(1) as u128;
    len.max(estimate.try_into().unwrap_or(u64::MAX))
}
