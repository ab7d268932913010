//! What the mixers of the engine's two versions have in common. A mixer joins the layers' predictions into one, as in
//! PAQ: a weighted sum of their logits (log odds), learned online. It does so for a whole *step* at once: the 15 binary
//! decisions that can lead to one of 16 branches, each in a lane of one vector.
//!
//! An input's weight is the sum of several, each chosen from a set by a different *selector*, such as the last byte or
//! the column. All learn from the same error, so a rare situation starts from what the common ones know.

use super::counter_table::{Lookup, PATH_MASKS, path_table};
use crate::codec::CodecError;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::recipe::{GROUP, Version};
use crate::codec::tuned::symbols::tree::BRANCHES;

/// How many sets of weights each selector chooses from.
pub const SELECTIONS: usize = 1024;

/// For each branch, a *vote*: the input that says "this branch", as a fixed logit for each decision on its path. Logits
/// are in 256ths of a bit, and weights in 32768ths.
pub static VOTES: [Lanes; BRANCHES + 1] = path_table(1024, -1024);
static MATCH_VOTES: [Lanes; BRANCHES + 1] = path_table(1434, -1434);
static OUTCOMES: [Lanes; BRANCHES + 1] = path_table(i16::MAX, 0);

/// What the layers before the mixer say about a step.
pub struct Evidence<'a, V, const GROUPS: usize> {
    pub step: &'a Step<GROUPS>,
    pub counters: &'a [[V; GROUP]; GROUPS],
    pub order_zero: V,
    /// The PPM layer's blend of orders 0 to 3.
    pub chain: V,
    pub match_votes: V,
    /// How many of orders 2 and 3 and the `DEEP_CONTEXT` were found in the table.
    pub orders_seen: usize,
}

pub trait Mixer<const GROUPS: usize>: Sized + Send {
    const VERSION: Version;
    const MEMORY_BYTES: usize;
    /// The inputs of a step, and which weights they had.
    type Inputs<V: Vector>;

    fn new(node_count: usize) -> Result<Self, CodecError>;

    /// Prefetches weights, while the step waits for its slots.
    #[inline(always)]
    fn prefetch(&self, _step: &Step<GROUPS>) {}

    fn inputs<V: Vector>(evidence: &Evidence<'_, V, GROUPS>) -> Self::Inputs<V>;

    /// The logit of each decision.
    fn logits<V: Vector>(&self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS]) -> V;

    /// Takes one step of gradient descent. `errors` have been scaled by the learning rate.
    fn learn<V: Vector>(&mut self, inputs: &Self::Inputs<V>, found: &[Lookup; GROUPS], errors: V);
}

/// The match's input to the mixer: a vote for each decision on the path of `branch`, or none.
#[inline(always)]
pub fn match_votes<V: Vector>(branch: usize) -> V {
    V::load(&MATCH_VOTES[branch.min(BRANCHES)])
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

#[inline(always)]
pub fn add_to_weight<V: Vector>(weight: &mut Lanes, change: V) {
    *weight = V::load(weight).add_saturating(change).lanes();
}
