//! What describing a piece may take. It grows with the piece, so describing stays linear.

use super::super::format::WORK_PER_BYTE;
use super::listing::{Listing, Score};

/// The stages of describing. A *run* codes the piece with one set of parameters, and the format limits its work. A
/// stage's number is a multiple of that limit: it starts no run once all runs so far have together done that much.
#[derive(Clone, Copy)]
pub enum Stage {
    Zlib = 2,
    Race = 3,
    Whole = 4,
}

pub struct Budget {
    max_run_work: u64,
    pub work: u64,
}

impl Budget {
    pub fn new(listing: &Listing) -> Self {
        Self {
            max_run_work: WORK_PER_BYTE * listing.plain_len() as u64,
            work: 0,
        }
    }

    pub fn spend(&mut self, score: Score) {
        self.work += score.work;
    }

    pub fn allows(&self, stage: Stage) -> bool {
        self.work < stage as u64 * self.max_run_work
    }

    /// Whether a run was stopped by the format's limit.
    pub fn is_too_dear(&self, score: Score) -> bool {
        score.work > self.max_run_work
    }
}
