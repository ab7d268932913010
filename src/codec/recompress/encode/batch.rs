//! Cuts a block's streams into runs that can be opened side by side.

use super::candidate::{Candidate, Candidates, untried};
use crate::codec::recompress::search::{Found, Strip};
use crate::codec::recompress::tasks::{BATCHES, Backlog};
use std::sync::Mutex;

/// What an opened stream takes besides its bytes: its candidate, its box and its small vectors.
const CANDIDATE_BYTES: usize = size_of::<Candidate<'_>>() + 512;

#[derive(Default)]
pub struct Batch<'a> {
    pub candidates: Mutex<Candidates<'a>>,
    /// Its pictures, between sorting and coding.
    pub strips: Mutex<Vec<Strip>>,
    /// Where the next batch's first stream starts, or the block ends.
    pub end: usize,
    pub opening_work: u64,
    pub picture_work: u64,
    /// The most memory that opening one of its streams takes.
    pub workspace: u64,
    /// The most that all of them take once they are open.
    pub opened_bytes: u64,
}

impl Batch<'_> {
    pub fn fits_backlog(&self) -> bool {
        self.opened_bytes <= Backlog::MAX_BYTES
    }

    fn count(&mut self, found: &Found) {
        self.workspace = self.workspace.max(found.estimate.workspace);
        self.opened_bytes += (found.range.len() + found.opening.bytes + CANDIDATE_BYTES) as u64;
        self.opening_work += found.opening.work as u64;
        self.picture_work += found.opening.picture_work as u64;
        found.inner.iter().for_each(|inner| self.count(inner));
    }
}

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
