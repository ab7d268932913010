//! The mixer: a weighted sum of the layers' logits, learned online, for all 15 decisions of a step at once.
//!
//! An input's weight is the sum of several, each from a set that a different view of the situation selects. All
//! learn from the same error, so a rare situation starts from what the common ones know.

use super::counter_table::{Lookup, PATH_MASKS, RUN_STATES, path_table};
use crate::codec::CodecError;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::table::{Table, mapped_bytes};
use crate::codec::tuned::stream::recipe::GROUP;
use crate::codec::tuned::stream::tree::BRANCHES;

/// Besides the contexts: order 0, the PPM chain, the match and a bias.
const SHARED_INPUTS: usize = 4;
const MATCH_INPUT: usize = 2;
/// How many sets of weights each selector chooses from.
const SELECTIONS: usize = 1024;
const RUN_SELECTIONS: usize = 128;
const MATCH_SELECTIONS: usize = 1024;

// Logits are in 256ths of a bit, and weights in 32768ths.
const BIAS: i16 = 640;
const STRETCH_LINEAR: i16 = 1250;
const STRETCH_STEEP: i16 = 3400;
/// Shared evenly among the contexts.
const FIRST_WEIGHT_TOTAL: i16 = 30000;
const FIRST_SHARED_WEIGHTS: [i16; SHARED_INPUTS] = [3000, 7800, 5600, 0];

/// For each branch, a vote for each decision on its path.
static VOTES: [Lanes; BRANCHES + 1] = path_table(1024, -1024);
static MATCH_VOTES: [Lanes; BRANCHES + 1] = path_table(1434, -1434);
static OUTCOMES: [Lanes; BRANCHES + 1] = path_table(i16::MAX, 0);

/// The match's input to the mixer: a vote for each decision on the path of `branch`, or none.
#[inline(always)]
pub fn match_votes<V: Vector>(branch: usize) -> V {
    V::load(&MATCH_VOTES[branch.min(BRANCHES)])
}

/// An odd polynomial with the shape of the logit of a counter's probability; the weights learn its scale.
#[inline(always)]
fn stretch<V: Vector>(counters: V) -> V {
    let squared = counters.scale(counters);
    let fourth = squared.scale(squared);
    counters.scale(V::splat(STRETCH_LINEAR).add(fourth.scale(fourth).scale(V::splat(STRETCH_STEEP))))
}

/// The learning rate of each lane: 2, 3, 4 and 5 times `unit` by level, since a deeper lane is reached less often.
pub fn rates(unit: i16) -> Lanes {
    Lanes(std::array::from_fn(|lane| unit * (2 + (lane | 1).ilog2() as i16)))
}

/// How far each decision on the path of `branch` was from its probability of a 1, in 32768ths.
#[inline(always)]
pub fn errors<V: Vector>(branch: usize, probabilities: &Lanes) -> V {
    V::load(&OUTCOMES[branch])
        .sub(V::load(probabilities))
        .and(V::load(&PATH_MASKS[branch]))
}

pub struct MixerInputs<V, const GROUPS: usize> {
    shared: [V; SHARED_INPUTS],
    contexts: [[V; GROUP]; GROUPS],
}

impl<V: Vector, const GROUPS: usize> MixerInputs<V, GROUPS> {
    #[inline(always)]
    pub fn new(order_zero: V, chain: V, match_votes: V, counters: &[[V; GROUP]; GROUPS]) -> Self {
        let mut contexts = *counters;
        for group in 0..GROUPS {
            for context in 0..GROUP {
                contexts[group][context] = stretch(counters[group][context]);
            }
        }
        Self {
            shared: [stretch(order_zero), stretch(chain), match_votes, V::splat(BIAS)],
            contexts,
        }
    }
}

/// Which weights a step uses.
pub struct WeightSelection<const SETS: usize> {
    /// Among the weights that each context has for each run state.
    pub runs: usize,
    /// Among the weights of the match.
    pub matched: usize,
    /// Within each set, which has a weight for every input.
    pub sets: [usize; SETS],
}

/// For each context and run state, the weight of its logit and of its vote for the branch that it last took.
type RunWeights<const GROUPS: usize> = [[[[Lanes; 2]; RUN_STATES]; GROUP]; GROUPS];

/// Tables hold the distance from the first weights, so that they start as untouched zero pages.
pub struct Mixer<const GROUPS: usize, const SETS: usize> {
    by_run: Table<RunWeights<GROUPS>>,
    by_match: Table<Lanes>,
    sets: Table<Lanes>,
}

impl<const GROUPS: usize, const SETS: usize> Mixer<GROUPS, SETS> {
    const SET_LEN: usize = SHARED_INPUTS + GROUPS * GROUP;
    pub const MEMORY_BYTES: usize = RUN_SELECTIONS * size_of::<RunWeights<GROUPS>>()
        + MATCH_SELECTIONS * size_of::<Lanes>()
        + mapped_bytes(SETS * SELECTIONS * Self::SET_LEN * size_of::<Lanes>());

    pub fn new() -> Result<Self, CodecError> {
        Ok(Self {
            by_run: Table::zeroed(RUN_SELECTIONS)?,
            by_match: Table::zeroed(MATCH_SELECTIONS)?,
            sets: Table::zeroed(SETS * SELECTIONS * Self::SET_LEN)?,
        })
    }

    #[inline(always)]
    fn set_start(set: usize, selection: &WeightSelection<SETS>) -> usize {
        (set * SELECTIONS + selection.sets[set] % SELECTIONS) * Self::SET_LEN
    }

    /// The logit of each decision.
    #[inline(always)]
    pub fn logits<V: Vector>(
        &self,
        inputs: &MixerInputs<V, GROUPS>,
        found: &[Lookup; GROUPS],
        selection: &WeightSelection<SETS>,
    ) -> V {
        let all_sets = &self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        let mut sets = [all_sets; SETS];
        for (set, weights) in sets.iter_mut().enumerate() {
            *weights = &all_sets[Self::set_start(set, selection)..][..Self::SET_LEN];
        }
        let mut sum = V::splat(0);
        for input in 0..SHARED_INPUTS {
            let mut weight = V::splat(FIRST_SHARED_WEIGHTS[input]);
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
                let [logit_weight, vote_weight] = &by_run[group][context][found[group].run_state(context)];
                let mut weight =
                    V::splat(FIRST_WEIGHT_TOTAL / (GROUPS * GROUP) as i16).add_saturating(V::load(logit_weight));
                for set in sets {
                    weight = weight.add_saturating(V::load(&set[SHARED_INPUTS + group * GROUP + context]));
                }
                let vote = V::load(vote_weight).scale(V::load(&VOTES[found[group].last_branch(context)]));
                sum = sum.add_saturating(weight.scale(inputs.contexts[group][context]).add(vote));
            }
        }
        sum
    }

    /// `errors` have been scaled by the learning rate.
    #[inline(always)]
    pub fn learn<V: Vector>(
        &mut self,
        inputs: &MixerInputs<V, GROUPS>,
        found: &[Lookup; GROUPS],
        selection: &WeightSelection<SETS>,
        errors: V,
    ) {
        let all_sets = &mut self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        for input in 0..SHARED_INPUTS {
            let change = errors.scale(inputs.shared[input]);
            if input == MATCH_INPUT {
                nudge(self.by_match.wrapped_mut(selection.matched), change);
            }
            for set in 0..SETS {
                nudge(&mut all_sets[Self::set_start(set, selection) + input], change);
            }
        }
        let by_run = self.by_run.wrapped_mut(selection.runs);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let change = errors.scale(inputs.contexts[group][context]);
                let [logit_weight, vote_weight] = &mut by_run[group][context][found[group].run_state(context)];
                nudge(logit_weight, change);
                nudge(
                    vote_weight,
                    errors.scale(V::load(&VOTES[found[group].last_branch(context)])),
                );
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
