//! Cuts a block's streams into runs that can be opened side by side.

use super::opened::{Candidate, Candidates, untried};
use crate::codec::recompress::find::{Strip, Form, Found, Inside};
use crate::codec::recompress::estimate::{PICTURE_WORK_PER_BYTE, PIXEL_BYTES_PER_WORK, deflate_effort};
use crate::codec::recompress::tasks::{BATCHES, Backlog};
use std::sync::Mutex;

/// A stream is described and then rebuilt.
const PASSES: u64 = 2;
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
        let len = found.range.len();
        self.workspace = self.workspace.max(found.estimate.workspace);
        self.opened_bytes += (len + CANDIDATE_BYTES) as u64;
        match &found.form {
            Form::Deflate(piece) => {
                let history_len = (piece.start.window().len() + piece.plain_len) as u64;
                self.opened_bytes += history_len;
                self.opening_work += PASSES * deflate_effort(len, piece.plain_len);
                match &piece.inside {
                    Inside::Streams(streams) => streams.iter().for_each(|inner| self.count(inner)),
                    Inside::Rows(_) => {
                        self.opened_bytes += history_len;
                        self.picture_work += (PICTURE_WORK_PER_BYTE * len + piece.plain_len / PIXEL_BYTES_PER_WORK) as u64;
                    }
                }
            }
            Form::Chunks { stream, .. } => self.count(stream),
            Form::Jpeg { .. } => self.opening_work += found.estimate.work as u64,
            Form::Font => {}
        }
    }
}

pub fn split(mut streams: &[Found], block_len: usize) -> Vec<Batch<'_>> {
    let batch_work = streams.iter().map(|found| found.estimate.work).sum::<usize>() / BATCHES as usize;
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
