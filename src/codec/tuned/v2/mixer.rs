//! The mixer of version 2 of the engine: a learned, weighted sum of the layers' predictions (`predict/mixer.rs`). It
//! has fewer inputs and weights than v1's, so they learn sooner and stay in the CPU's cache.

use crate::codec::CodecError;
use crate::codec::simd::{Lanes, Vector, prefetch};
use crate::codec::table::{Table, mapped_bytes};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::predict::counter_table::{Lookup, RUN_STATES};
use crate::codec::tuned::predict::mixer::{Evidence, Mixer, SELECTIONS, VOTES, add_to_weight};
use crate::codec::tuned::recipe::{GROUP, Version};
use bytemuck::{Pod, Zeroable};

const COARSE_STAGES: usize = 4;
const STRETCH_LINEAR: i16 = 1000;
const STRETCH_STEEP: i16 = 3000;
/// The inputs besides the contexts: the PPM chain, the match and a bias.
const SHARED_INPUTS: usize = 3;
const MATCH_INPUT: usize = 1;
const BIAS: i16 = 640;
const INITIAL_SHARED_WEIGHTS: [i16; SHARED_INPUTS] = [8000, 5600, 0];
/// The sums, over the contexts, of the initial weights of their logits and of their votes.
const INITIAL_WEIGHT_TOTAL: i16 = 26000;
const INITIAL_VOTE_TOTALS: [i16; RUN_STATES] = [0, 6000, 12000, 18000, 24000, 6000, 12000, 18000];
/// The set of weights that the node of the code tree selects. An input's weight is a sum over the sets, so only one
/// need hold the initial weights. This one is cheapest to fill, because a block may have few nodes.
const NODE_SET: usize = 1;

/// Approximates the logit of a counter's probability by an odd polynomial. The weights learn its scale.
#[inline(always)]
fn stretch<V: Vector>(counters: V) -> V {
    let squared = counters.scale(counters);
    counters.scale(V::splat(STRETCH_LINEAR).add(squared.scale(squared).scale(V::splat(STRETCH_STEEP))))
}

pub struct V2Inputs<V, const GROUPS: usize, const SETS: usize> {
    shared: [V; SHARED_INPUTS],
    contexts: [[V; GROUP]; GROUPS],
    coarse_stage: usize,
    by_match: usize,
    /// Indices into [`V2Mixer::sets`].
    sets: [usize; SETS],
}

/// A weight for the logit of each input.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Weights<const GROUPS: usize>([[Lanes; GROUP]; GROUPS]);

pub struct V2Mixer<const GROUPS: usize, const SETS: usize> {
    /// For each context and run state (how steadily one branch has repeated in it), the weight of its vote for the
    /// branch that it last took.
    votes: Table<[[[Lanes; RUN_STATES]; GROUP]; GROUPS]>,
    by_match: Table<Lanes>,
    /// Each set's weights for the contexts, and for the other inputs.
    sets: Table<Weights<GROUPS>>,
    shared_sets: Table<[Lanes; SHARED_INPUTS]>,
}

#[inline(always)]
fn select_sets<const GROUPS: usize, const SETS: usize>(step: &Step<GROUPS>) -> [usize; SETS] {
    let by_node = usize::from(step.node).min(SELECTIONS - 1);
    let selections = [step.by_selector(0), by_node, step.by_selector(1), step.by_selector(2)];
    std::array::from_fn(|set| set * SELECTIONS + selections[set])
}

impl<const GROUPS: usize, const SETS: usize> Mixer<GROUPS> for V2Mixer<GROUPS, SETS> {
    const VERSION: Version = Version::V2;
    const MEMORY_BYTES: usize = mapped_bytes(SETS * SELECTIONS * size_of::<Weights<GROUPS>>())
        + ((SHARED_INPUTS * SETS + 1) * SELECTIONS + COARSE_STAGES * GROUPS * GROUP * RUN_STATES) * size_of::<Lanes>();
    type Inputs<V: Vector> = V2Inputs<V, GROUPS, SETS>;

    fn new(node_count: usize) -> Result<Self, CodecError> {
        let mut mixer = Self {
            votes: Table::zeroed(COARSE_STAGES)?,
            by_match: Table::zeroed(SELECTIONS)?,
            sets: Table::zeroed(SETS * SELECTIONS)?,
            shared_sets: Table::zeroed(SETS * SELECTIONS)?,
        };
        let share = |total: i16| Lanes([total / (GROUPS * GROUP) as i16; 16]);
        mixer.votes.fill([[INITIAL_VOTE_TOTALS.map(share); GROUP]; GROUPS]);
        let nodes = NODE_SET * SELECTIONS..NODE_SET * SELECTIONS + node_count.min(SELECTIONS);
        mixer.sets[nodes.clone()].fill(Weights([[share(INITIAL_WEIGHT_TOTAL); GROUP]; GROUPS]));
        mixer.shared_sets[nodes].fill(INITIAL_SHARED_WEIGHTS.map(|weight| Lanes([weight; 16])));
        Ok(mixer)
    }

    #[inline(always)]
    fn prefetch(&self, step: &Step<GROUPS>) {
        for set in select_sets::<GROUPS, SETS>(step) {
            prefetch(self.shared_sets.wrapped(set));
            // Two vectors of weights share a cache line.
            for weights in self.sets.wrapped(set).0.as_flattened().as_chunks::<2>().0 {
                prefetch(weights);
            }
        }
    }

    #[inline(always)]
    fn inputs<V: Vector>(evidence: &Evidence<'_, V, GROUPS>) -> Self::Inputs<V> {
        let mut contexts = *evidence.counters;
        for group in 0..GROUPS {
            for context in 0..GROUP {
                contexts[group][context] = stretch(contexts[group][context]);
            }
        }
        let step = evidence.step;
        V2Inputs {
            shared: [stretch(evidence.chain), evidence.match_votes, V::splat(BIAS)],
            contexts,
            coarse_stage: step.coarse_stage.into(),
            by_match: step.by_match(evidence.orders_seen),
            sets: select_sets(step),
        }
    }

    #[inline(always)]
    fn logits<V: Vector>(&self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS]) -> V {
        // Two sums, because one would be a long chain of dependent additions.
        let mut sums = [V::splat(0); 2];
        for input in 0..SHARED_INPUTS {
            let mut weight = V::load(&self.shared_sets.wrapped(inputs.sets[0])[input]);
            for set in 1..SETS {
                weight = weight.add_saturating(V::load(&self.shared_sets.wrapped(inputs.sets[set])[input]));
            }
            if input == MATCH_INPUT {
                weight = weight.add_saturating(V::load(self.by_match.wrapped(inputs.by_match)));
            }
            sums[input % 2] = sums[input % 2].add_saturating(weight.scale(inputs.shared[input]));
        }
        let votes = self.votes.wrapped(inputs.coarse_stage);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let mut weight = V::load(&self.sets.wrapped(inputs.sets[0]).0[group][context]);
                for set in 1..SETS {
                    weight = weight.add_saturating(V::load(&self.sets.wrapped(inputs.sets[set]).0[group][context]));
                }
                let vote_weight = V::load(&votes[group][context][found[group].run_state(context)]);
                let vote = vote_weight.scale(V::load(&VOTES[found[group].last_branch(context)]));
                let term = weight.scale(inputs.contexts[group][context]).add(vote);
                sums[context % 2] = sums[context % 2].add_saturating(term);
            }
        }
        sums[0].add_saturating(sums[1])
    }

    #[inline(always)]
    fn learn<V: Vector>(&mut self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS], errors: V) {
        let mut shared = inputs.shared;
        for input in 0..SHARED_INPUTS {
            shared[input] = errors.scale(shared[input]);
        }
        add_to_weight(self.by_match.wrapped_mut(inputs.by_match), shared[MATCH_INPUT]);
        let mut changes = inputs.contexts;
        for group in 0..GROUPS {
            for context in 0..GROUP {
                changes[group][context] = errors.scale(changes[group][context]);
            }
        }
        for set in inputs.sets {
            let weights = self.shared_sets.wrapped_mut(set);
            for input in 0..SHARED_INPUTS {
                add_to_weight(&mut weights[input], shared[input]);
            }
            let weights = self.sets.wrapped_mut(set);
            for group in 0..GROUPS {
                for context in 0..GROUP {
                    add_to_weight(&mut weights.0[group][context], changes[group][context]);
                }
            }
        }
        let votes = self.votes.wrapped_mut(inputs.coarse_stage);
        for group in 0..GROUPS {
            for context in 0..GROUP {
                let change = errors.scale(V::load(&VOTES[found[group].last_branch(context)]));
                add_to_weight(&mut votes[group][context][found[group].run_state(context)], change);
            }
        }
    }
}
