//! Bounds the time of searching for the compressor settings (*parameters*) that wrote a piece of a deflate stream. Time
//! is counted in *visits*: earlier positions looked at for a match. The bound grows with the piece's length, so the
//! time stays linear.

use super::super::format::MAX_VISITS_PER_BYTE;
use super::parsed::{ParsedPiece, Score};

/// The stages of the search. A *run* imitates the compressor on the piece with one set of parameters, and the format
/// limits its visits, to bound the decoder's time. A stage starts no further run once the visits of all runs together
/// reach that limit times the stage's value here.
#[derive(Clone, Copy)]
pub enum Stage {
    /// Trying zlib's settings.
    Zlib = 2,
    /// Comparing all compressors on the first tokens.
    Race = 3,
    /// Describing the whole piece, with ever fewer visits for each match.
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
