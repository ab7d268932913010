//! The blend: a weighted sum of the layers' logits, learned online, for all 15 decisions of a step at once.
//!
//! An input's weight is the sum of several, each from a set that a different view of the situation selects. All
//! learn from the same error, so a rare situation starts from what the common ones know.

use super::slots::{Found, GROUP, PATH_MASKS, RUN_STATES, by_count, path_table};
use super::tree::BRANCHES;
use super::tweedie::LOGIT_LIMIT;
use crate::codec::CodecError;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::table::Table;

/// Besides the contexts: order 0, the PPM chain, the match and a bias.
pub const SHARED_INPUTS: usize = 4;
const MATCH_INPUT: usize = 2;
/// How many sets of weights each selector chooses from.
pub const SELECTIONS: usize = 1024;
pub const RUN_SELECTIONS: usize = 128;
pub const MATCH_SELECTIONS: usize = 2048;

const BIAS: i16 = 1024;
const STRETCH_LINEAR: i16 = 750;
const STRETCH_STEEP: i16 = 2400;
const CONFIDENCE: [u8; 16] = [0, 100, 105, 110, 114, 117, 120, 122, 124, 125, 126, 127, 127, 127, 127, 127];
const FIRST_WEIGHT_TOTAL: i16 = 22000;
const FIRST_CHAIN_WEIGHT: i16 = 4000;
const FIRST_MATCH_WEIGHT: i16 = 4000;
const FIRST_VOTE_WEIGHT: i16 = 0;
const BACKOFF: i16 = 0;

/// For each branch, a vote for each decision on its path.
static VOTES: [Lanes; BRANCHES + 1] = path_table(1024, -1024);

/// Picks, for each lane, the quarter of a 64-bit word that belongs to its level of the step.
const LEVEL_OF_LANE: Lanes = {
    let mut lanes = [0; 16];
    let mut lane = 1;
    while lane < 16 {
        lanes[lane] = 0x0100 + 0x0202 * lane.ilog2() as i16;
        lane += 1;
    }
    Lanes(lanes)
};

/// An odd polynomial close to the logit of a counter's probability.
#[inline(always)]
pub fn stretch<V: Vector>(counters: V) -> V {
    let squared = counters.scale(counters);
    let fourth = squared.scale(squared);
    counters.scale(V::splat(STRETCH_LINEAR).add(fourth.scale(fourth).scale(V::splat(STRETCH_STEEP))))
}

#[inline(always)]
pub fn context_input<V: Vector>(counters: V, base: V) -> V {
    let confidence = by_count(CONFIDENCE, counters);
    match BACKOFF {
        0 => stretch(counters).scale(confidence),
        1 => stretch(counters).sub(stretch(base.add(base))).scale(confidence),
        2 => {
            let half = base.add(counters.shift_right(1).sub(base).scale(confidence));
            stretch(half.add(half))
        }
        3 => {
            let base = stretch(base.add(base));
            base.add(stretch(counters).sub(base).scale(confidence))
        }
        _ => stretch(counters),
    }
}

#[inline(always)]
pub fn vote<V: Vector>(branch: usize) -> V {
    V::load(&VOTES[branch.min(BRANCHES)])
}

#[inline(always)]
pub fn bias<V: Vector>() -> V {
    V::splat(BIAS)
}

pub struct Inputs<V, const GROUPS: usize> {
    pub shared: [V; SHARED_INPUTS],
    pub contexts: [[V; GROUP]; GROUPS],
}

/// Which weights a step uses.
pub struct Selection<const SETS: usize> {
    pub runs: usize,
    pub matched: usize,
    pub sets: [usize; SETS],
}

/// For each context and run state, the weight of its logit and of its vote for the branch that it last took.
type RunWeights<const GROUPS: usize> = [[[[Lanes; 2]; RUN_STATES]; GROUP]; GROUPS];

/// Tables hold the distance from the first weights, so that they start as untouched zero pages.
pub struct Blend<const GROUPS: usize, const SETS: usize> {
    by_run: Table<RunWeights<GROUPS>>,
    by_match: Table<Lanes>,
    sets: Table<Lanes>,
}

impl<const GROUPS: usize, const SETS: usize> Blend<GROUPS, SETS> {
    const SET_LEN: usize = SHARED_INPUTS + GROUPS * GROUP;
    pub const MEMORY_BYTES: usize = RUN_SELECTIONS * size_of::<RunWeights<GROUPS>>()
        + (MATCH_SELECTIONS + SETS * SELECTIONS * Self::SET_LEN) * size_of::<Lanes>();

    pub fn new() -> Result<Self, CodecError> {
        Ok(Self {
            by_run: Table::zeroed(RUN_SELECTIONS)?,
            by_match: Table::zeroed(MATCH_SELECTIONS)?,
            sets: Table::zeroed(SETS * SELECTIONS * Self::SET_LEN)?,
        })
    }

    #[inline(always)]
    fn set_start(set: usize, selection: &Selection<SETS>) -> usize {
        (set * SELECTIONS + selection.sets[set] % SELECTIONS) * Self::SET_LEN
    }

    /// The logit of each decision, with `LOGIT_LIMIT` added.
    #[inline(always)]
    pub fn logits<V: Vector>(
        &self,
        inputs: &Inputs<V, GROUPS>,
        found: &[Found; GROUPS],
        selection: &Selection<SETS>,
    ) -> V {
        let all_sets = &self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        let mut sets = [all_sets; SETS];
        for (set, weights) in sets.iter_mut().enumerate() {
            *weights = &all_sets[Self::set_start(set, selection)..][..Self::SET_LEN];
        }
        let mut sum = V::splat(0);
        for input in 0..SHARED_INPUTS {
            let mut weight = V::splat([0, FIRST_CHAIN_WEIGHT, FIRST_MATCH_WEIGHT, 0][input]);
            if input == MATCH_INPUT {
                weight = weight.add_saturating(V::load(self.by_match.wrapped(selection.matched)));
            }
            for set in sets {
                weight = weight.add_saturating(V::load(&set[input]));
            }
            sum = sum.add_saturating(weight.scale(inputs.shared[input]));
        }
        let by_run = self.by_run.wrapped(selection.runs);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let [logit_weight, vote_weight] =
                    &by_run[group][context][found[group].run_states[context] as usize % RUN_STATES];
                let mut weight =
                    V::splat(FIRST_WEIGHT_TOTAL / (GROUPS * GROUP) as i16).add_saturating(V::load(logit_weight));
                for set in sets {
                    weight = weight.add_saturating(V::load(&set[SHARED_INPUTS + group * GROUP + context]));
                }
                let vote = V::load(vote_weight)
                    .add_saturating(V::splat(FIRST_VOTE_WEIGHT))
                    .scale(vote(found[group].last_branches[context] as usize));
                sum = sum.add_saturating(weight.scale(inputs.contexts[group][context]).add(vote));
            }
        }
        sum.max(V::splat(-LOGIT_LIMIT)).min(V::splat(LOGIT_LIMIT - 1)).add(V::splat(LOGIT_LIMIT))
    }

    /// `errors` holds the error of each of the four decisions in 16 bits, the first lowest.
    #[inline(always)]
    pub fn learn<V: Vector>(
        &mut self,
        inputs: &Inputs<V, GROUPS>,
        found: &[Found; GROUPS],
        selection: &Selection<SETS>,
        (branch, errors): (usize, u64),
        rates: [i16; 2],
    ) {
        let error = V::splat_quad(errors).pick_bytes(V::load(&LEVEL_OF_LANE)).and(V::load(&PATH_MASKS[branch]));
        let (run_error, error) = (error.scale(V::splat(rates[0])), error.scale(V::splat(rates[1])));
        let all_sets = &mut self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        nudge(self.by_match.wrapped_mut(selection.matched), run_error.scale(inputs.shared[MATCH_INPUT]));
        for input in 0..SHARED_INPUTS {
            let change = error.scale(inputs.shared[input]);
            for set in 0..SETS {
                nudge(&mut all_sets[Self::set_start(set, selection) + input], change);
            }
        }
        let by_run = self.by_run.wrapped_mut(selection.runs);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let input = inputs.contexts[group][context];
                let [logit_weight, vote_weight] =
                    &mut by_run[group][context][found[group].run_states[context] as usize % RUN_STATES];
                nudge(logit_weight, run_error.scale(input));
                nudge(vote_weight, run_error.scale(vote(found[group].last_branches[context] as usize)));
                let change = error.scale(input);
                for set in 0..SETS {
                    nudge(
                        &mut all_sets[Self::set_start(set, selection) + SHARED_INPUTS + group * GROUP + context],
                        change,
                    );
                }
            }
        }
    }
}

#[inline(always)]
fn nudge<V: Vector>(weight: &mut Lanes, change: V) {
    *weight = V::load(weight).add_saturating(change).lanes();
}
