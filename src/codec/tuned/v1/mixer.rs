//! The mixer of version 1 of the engine, which pictures use too: a learned, weighted sum of the layers' predictions
//! (`predict/mixer.rs`). Besides the sets of weights that the selectors pick, each context has weights for each *run
//! state* (how steadily one branch has repeated in it) and situation (the depth in the code tree, how many orders were
//! found, and the match's length).

use crate::codec::CodecError;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::table::{Table, mapped_bytes};
use crate::codec::tuned::predict::counter_table::{Lookup, RUN_STATES};
use crate::codec::tuned::predict::mixer::{Evidence, Mixer, SELECTIONS, VOTES, add_to_weight};
use crate::codec::tuned::recipe::{GROUP, Version};

/// The inputs besides the contexts: order 0, the PPM chain, the match and a bias.
const SHARED_INPUTS: usize = 4;
const MATCH_INPUT: usize = 2;
const RUN_SELECTIONS: usize = 128;
const MATCH_SELECTIONS: usize = 1024;

const BIAS: i16 = 640;
const STRETCH_LINEAR: i16 = 1250;
const STRETCH_STEEP: i16 = 3400;
/// The sum of the contexts' initial weights.
const INITIAL_WEIGHT_TOTAL: i16 = 30000;
const INITIAL_SHARED_WEIGHTS: [i16; SHARED_INPUTS] = [3000, 7800, 5600, 0];

/// Approximates the logit of a counter's probability by an odd polynomial. The weights learn its scale.
#[inline(always)]
fn stretch<V: Vector>(counters: V) -> V {
    let squared = counters.scale(counters);
    let fourth = squared.scale(squared);
    counters.scale(V::splat(STRETCH_LINEAR).add(fourth.scale(fourth).scale(V::splat(STRETCH_STEEP))))
}

pub struct V1Inputs<V, const GROUPS: usize, const SETS: usize> {
    shared: [V; SHARED_INPUTS],
    contexts: [[V; GROUP]; GROUPS],
    selection: WeightSelection<SETS>,
}

/// Which weights a step uses.
struct WeightSelection<const SETS: usize> {
    /// The index into `by_run`.
    runs: usize,
    /// The index into `by_match`.
    matched: usize,
    /// The index within each of the sets.
    sets: [usize; SETS],
}

/// For each context and run state, the weight of its logit and of its vote for the branch that it last took.
type RunWeights<const GROUPS: usize> = [[[[Lanes; 2]; RUN_STATES]; GROUP]; GROUPS];

/// The tables hold differences from the initial weights, so that they can start as untouched pages of zeros.
pub struct V1Mixer<const GROUPS: usize, const SETS: usize> {
    by_run: Table<RunWeights<GROUPS>>,
    by_match: Table<Lanes>,
    sets: Table<Lanes>,
}

impl<const GROUPS: usize, const SETS: usize> V1Mixer<GROUPS, SETS> {
    const SET_LEN: usize = SHARED_INPUTS + GROUPS * GROUP;

    #[inline(always)]
    fn set_start(set: usize, selection: &WeightSelection<SETS>) -> usize {
        (set * SELECTIONS + selection.sets[set] % SELECTIONS) * Self::SET_LEN
    }
}

impl<const GROUPS: usize, const SETS: usize> Mixer<GROUPS> for V1Mixer<GROUPS, SETS> {
    const VERSION: Version = Version::V1;
    const MEMORY_BYTES: usize = RUN_SELECTIONS * size_of::<RunWeights<GROUPS>>()
        + MATCH_SELECTIONS * size_of::<Lanes>()
        + mapped_bytes(SETS * SELECTIONS * Self::SET_LEN * size_of::<Lanes>());
    type Inputs<V: Vector> = V1Inputs<V, GROUPS, SETS>;

    fn new(_node_count: usize) -> Result<Self, CodecError> {
        Ok(Self {
            by_run: Table::zeroed(RUN_SELECTIONS)?,
            by_match: Table::zeroed(MATCH_SELECTIONS)?,
            sets: Table::zeroed(SETS * SELECTIONS * Self::SET_LEN)?,
        })
    }

    #[inline(always)]
    fn inputs<V: Vector>(evidence: &Evidence<'_, V, GROUPS>) -> Self::Inputs<V> {
        let mut contexts = *evidence.counters;
        for group in 0..GROUPS {
            for context in 0..GROUP {
                contexts[group][context] = stretch(contexts[group][context]);
            }
        }
        let Evidence { step, orders_seen, .. } = *evidence;
        let by_node = usize::from(step.node.min(255)) * 4 + orders_seen;
        let sets = [step.by_selector(0), by_node, step.by_selector(1), step.by_selector(2)];
        let situation = usize::from(step.stage) * 4 + orders_seen;
        V1Inputs {
            shared: [
                stretch(evidence.order_zero),
                stretch(evidence.chain),
                evidence.match_votes,
                V::splat(BIAS),
            ],
            contexts,
            selection: WeightSelection {
                runs: situation * 3 + usize::from(step.match_grade),
                matched: step.by_match(orders_seen),
                sets: std::array::from_fn(|set| sets[set]),
            },
        }
    }

    #[inline(always)]
    fn logits<V: Vector>(&self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS]) -> V {
        let selection = &inputs.selection;
        let all_sets = &self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        let mut sets = [all_sets; SETS];
        for (set, weights) in sets.iter_mut().enumerate() {
            *weights = &all_sets[Self::set_start(set, selection)..][..Self::SET_LEN];
        }
        let mut sum = V::splat(0);
        for input in 0..SHARED_INPUTS {
            let mut weight = V::splat(INITIAL_SHARED_WEIGHTS[input]);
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
                    V::splat(INITIAL_WEIGHT_TOTAL / (GROUPS * GROUP) as i16).add_saturating(V::load(logit_weight));
                for set in sets {
                    weight = weight.add_saturating(V::load(&set[SHARED_INPUTS + group * GROUP + context]));
                }
                let vote = V::load(vote_weight).scale(V::load(&VOTES[found[group].last_branch(context)]));
                sum = sum.add_saturating(weight.scale(inputs.contexts[group][context]).add(vote));
            }
        }
        sum
    }

    #[inline(always)]
    fn learn<V: Vector>(&mut self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS], errors: V) {
        let selection = &inputs.selection;
        let all_sets = &mut self.sets[..SETS * SELECTIONS * Self::SET_LEN];
        for input in 0..SHARED_INPUTS {
            let change = errors.scale(inputs.shared[input]);
            if input == MATCH_INPUT {
                add_to_weight(self.by_match.wrapped_mut(selection.matched), change);
            }
            for set in 0..SETS {
                add_to_weight(&mut all_sets[Self::set_start(set, selection) + input], change);
            }
        }
        let by_run = self.by_run.wrapped_mut(selection.runs);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let change = errors.scale(inputs.contexts[group][context]);
                let [logit_weight, vote_weight] = &mut by_run[group][context][found[group].run_state(context)];
                add_to_weight(logit_weight, change);
                add_to_weight(
                    vote_weight,
                    errors.scale(V::load(&VOTES[found[group].last_branch(context)])),
                );
                for set in 0..SETS {
                    add_to_weight(
                        &mut all_sets[Self::set_start(set, selection) + SHARED_INPUTS + group * GROUP + context],
                        change,
                    );
                }
            }
        }
    }
}
