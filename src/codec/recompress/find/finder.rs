//! Finds the compressed streams in a file while its bytes arrive, and estimates from a file's first bytes how long it
//! will take to code, its *work*. Where a format's signature occurs, that format's *probe* checks for a stream. A long
//! stream is reported in *pieces*, which can be decompressed one at a time.
//!
//! What is found depends on the bytes and the [`Limits`] alone, never on how many bytes arrive at a time.

use super::budget::within_budget;
use crate::codec::recompress::estimate::Estimate;
use crate::codec::recompress::formats::SIGNATURES;
use crate::codec::recompress::search::limits::{Credit, Limits};
use crate::codec::recompress::search::{Found, Input, MAX_SIGNATURE_BYTES, Next, Scanner, Search};

/// If the bytes so far end inside a stream, it is probed again once there are this many times as many. Each try starts
/// from the stream's first byte, so trying after every read would take quadratic time.
const RETRY_GROWTH: usize = 4;
/// Such a stream is not probed again with fewer bytes than this.
const MIN_RETRY_BYTES: usize = 1 << 20;

/// `estimate_work` stops searching once it has found work equal to this many bytes of text. Such a file fills many
/// blocks, however they are planned.
const MAX_ESTIMATED_WORK: usize = 256 << 20;

/// The search through one file.
pub struct Finder {
    scanner: Scanner,
    /// The longest stream or piece to report. No probe sees more than `max_body` bytes, so none waits for more.
    limits: Limits,
    /// How much more the probes may decompress. It grows with the bytes passed, which keeps the search's time linear.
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

    /// About the most memory that the search has held so far. It holds about three buffers at once, none longer than a
    /// probe's longest output: a decompressed piece; the pixels or the inner stream taken from that; and the same piece
    /// decompressed again, to end at a better place.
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

/// The streams in `bytes`, but only as many as can be opened within the memory that `budget` allows.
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

/// The work of coding a file of `len` bytes: the number of bytes of text that take as long. It supposes that the rest
/// of the file is like `front`, its first bytes.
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
