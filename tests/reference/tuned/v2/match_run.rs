//! tuned-v2.md: "Match runs": when one is offered, and how it is read.

use std::ops::Range;

use super::counters::Outcome;
use super::shared::Shared;
use crate::coder::Decisions;
use crate::notation::Result;
use crate::tuned::matches::Match;

const LEAST_SIZE: usize = 8;

#[derive(Clone, Copy)]
pub struct MatchRun {
    pub n: usize,
    pub source: usize,
    pub length: usize,
    pub size: usize,
    pub sure: bool,
    pub probability: u32,
    pub g: usize,
}

impl MatchRun {
    /// `rest` is what the cursor has left of its part.
    pub(super) fn read_if_offered(
        coder: &mut dyn Decisions,
        current: &Match,
        rest: Range<usize>,
        shared: &mut Shared,
    ) -> Result<Option<MatchRun>> {
        let (n, source, length) = (rest.start, current.source, current.length);
        if shared.recipe.match_run_length.is_none_or(|least| length < least) {
            return Ok(None);
        }
        let reach = |least, limit| {
            let k = shared.outcomes[source..]
                .iter()
                .take(limit)
                .take_while(|&&outcome| outcome >= least)
                .count();
            if source + k == n { limit } else { k }
        };
        let limit = rest.len().min(1024);
        let (mut size, mut sure) = (reach(Outcome::Sure, limit), true);
        if size < LEAST_SIZE && length >= 512 {
            (size, sure) = (reach(Outcome::Missed, limit.min(length / 4)), false);
        }
        if size < LEAST_SIZE {
            return Ok(None);
        }

        let counter = shared.counters.of_a_match_run(size, length, sure);
        let probability = counter.probability();
        let short = coder.decode(probability)?;
        counter.learn(short);
        let g = if short { read_below(coder, size)? } else { size };
        Ok(Some(MatchRun {
            n,
            source,
            length,
            size,
            sure,
            probability,
            g,
        }))
    }
}

fn read_below(coder: &mut dyn Decisions, size: usize) -> Result<usize> {
    let (mut low, mut high) = (0, size);
    while high - low > 1 {
        let middle = low + (high - low) / 2;
        if coder.decode(32768)? {
            low = middle;
        } else {
            high = middle;
        }
    }
    Ok(low)
}
