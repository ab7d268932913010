//! What describing a piece may take. It grows with the piece, so describing stays linear.

use super::super::format::MAX_VISITS_PER_BYTE;
use super::parsed::{ParsedPiece, Score};

/// The stages of describing. A *run* codes the piece with one set of parameters, and the format limits its visits. A
/// stage's number is a multiple of that limit: it starts no run once all runs so far have together done that much.
#[derive(Clone, Copy)]
pub enum Stage {
    Zlib = 2,
    Race = 3,
    Whole = 4,
}

pub struct Budget {
    max_run_visits: u64,
    pub visits: u64,
}

impl Budget {
    pub fn new(parsed: &ParsedPiece) -> Self {
        Self {
            max_run_visits: MAX_VISITS_PER_BYTE * parsed.plain_len() as u64,
            visits: 0,
        }
    }

    pub fn spend(&mut self, score: Score) {
        self.visits += score.visits;
    }

    pub fn allows(&self, stage: Stage) -> bool {
        self.visits < stage as u64 * self.max_run_visits
    }

    /// Whether a run was stopped by the format's limit.
    pub fn is_over_limit(&self, score: Score) -> bool {
        score.visits > self.max_run_visits
    }
}
