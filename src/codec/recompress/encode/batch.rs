//! Groups the compressed streams of a block into *batches*: runs of them that different threads can *open* (decompress
//! and verify) at the same time.

use super::candidate::{Candidate, Candidates, untried};
use crate::codec::recompress::search::{Found, Strip};
use crate::codec::recompress::tasks::{BATCHES, Backlog};
use std::sync::Mutex;

/// The memory of an opened stream besides its bytes: its candidate, its boxes and its small vectors.
const CANDIDATE_BYTES: usize = size_of::<Candidate<'_>>() + 512;

#[derive(Default)]
pub struct Batch<'a> {
    pub candidates: Mutex<Candidates<'a>>,
    /// The batch's pictures, from when the rest of its bytes are sorted into the block until the pixel model codes
    /// them.
    pub strips: Mutex<Vec<Strip>>,
    /// Where the next batch's first stream starts, or the block ends.
    pub end: usize,
    pub opening_work: u64,
    pub picture_work: u64,
    /// The most memory that opening any one of the batch's streams takes.
    pub workspace: u64,
    /// The most memory that all of the batch's streams take once they are open.
    pub opened_bytes: u64,
}

impl Batch<'_> {
    /// Whether the whole batch may be open at once. If not, its streams are opened and used up one at a time.
    pub fn fits_backlog(&self) -> bool {
        self.opened_bytes <= Backlog::MAX_BYTES
    }

    /// Adds a stream, and those inside it, to the totals.
    fn count(&mut self, found: &Found) {
        self.workspace = self.workspace.max(found.estimate.workspace);
        self.opened_bytes += (found.range.len() + found.opening.bytes + CANDIDATE_BYTES) as u64;
        self.opening_work += found.opening.work as u64;
        self.picture_work += found.opening.picture_work as u64;
        found.inner.iter().for_each(|inner| self.count(inner));
    }
}

/// Cuts `streams` into batches of about equal work.
pub fn split(mut streams: &[Found], block_len: usize) -> Vec<Batch<'_>> {
    let batch_work = streams.iter().map(|found| found.estimate.work).sum::<usize>() / BATCHES;
    let mut batches = Vec::new();
    while !streams.is_empty() {
        let mut batch = Batch::default();
        let (mut count, mut work) = (0, 0);
        while count < streams.len() && work <= batch_work {
            batch.count(&streams[count]);
            work += streams[count].estimate.work;
            count += 1;
        }
        let (own, later) = streams.split_at(count);
        batches.push(Batch {
            candidates: Mutex::new(untried(own)),
            end: later.first().map_or(block_len, |next| next.range.start),
            ..batch
        });
        streams = later;
    }
    batches
}
