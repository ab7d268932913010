//! One *step* of the model. A symbol is a path down a tree with 16 branches a node, and a step predicts the branches of
//! one node, codes the one taken as four binary decisions, and learns from it.
//!
//! It looks up each context's counters (its *slot*), has the mixer weigh them with the PPM chain and the match's
//! prediction, and has the Tweedie layer correct the result.

use super::counter_table::{CounterTable, CounterUpdate, Lookup};
use super::mixer::{self, Evidence, Mixer};
use super::ppm;
use super::tweedie::{self, Denoised, Tweedie};
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Lanes, Vector, load_alone};
use crate::codec::table::Table;
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::recipe::{DEEP_CONTEXT, GROUP, Learning, PPM_CONTEXTS, SIDE_CONTEXT, TUNED_GROUPS, Version};
use crate::codec::tuned::symbols::tree::{BRANCHES, LEVELS};
use std::hint::select_unpredictable;

const RATE_INTERVAL_STEPS: u32 = 256;
/// Counters learn only from decisions that the mixer got wrong by more than this, in 32768ths. Like PPM's update
/// exclusion, that leaves the low orders to describe what the high ones miss. It gains 0.3% in size.
const MIN_COUNTER_ERROR: i16 = 1000;

/// At how many points a step calls [`Prefetcher::prefetch_some`].
pub const PREFETCH_POINTS: usize = 4;

/// Hooks in a step, by which its caller prefetches the slots of later steps while the model works.
pub trait Prefetcher<const GROUPS: usize> {
    /// Called at points spread over the step, because a burst of prefetches would stall on the page tables.
    #[inline(always)]
    fn prefetch_some(&mut self, _point: usize, _tables: &[CounterTable; GROUPS]) {}

    /// Called as soon as the branch is known, before the model learns. The hook may code decisions of its own.
    #[inline(always)]
    fn branch_known<V: Vector>(
        &mut self,
        _branch: usize,
        _coder: &mut impl BitCoder,
        _tables: &[CounterTable; GROUPS],
    ) {
    }
}

struct NoPrefetch;

impl<const GROUPS: usize> Prefetcher<GROUPS> for NoPrefetch {}

/// What a step has read from the tables, and made of it for the mixer.
struct Reading<V, I, const GROUPS: usize> {
    counters: [[V; GROUP]; GROUPS],
    order_zero: V,
    inputs: I,
}

/// The statistics that predict a step, for `GROUPS` groups of contexts and a mixer of type `M`.
pub struct Model<const GROUPS: usize, M> {
    learning: Learning,
    order_zero: Table<Lanes>,
    pub tables: [CounterTable; GROUPS],
    /// The latest step's look-ups. They are kept here so that no step has to clear them.
    found: [Lookup; GROUPS],
    /// The latest step's prediction, and 16 plus its branch: the leaf in the binary heap of lanes.
    denoised: Denoised,
    leaf: usize,
    mixer: M,
    pub tweedie: Tweedie,
    /// The steps so far, modulo 2^32, which only the longest blocks reach.
    steps: u32,
    rates: Lanes,
}

impl<const GROUPS: usize, M: Mixer<GROUPS>> Model<GROUPS, M> {
    pub fn new(bucket_bits: u32, node_count: usize, learning: Learning) -> Result<Self, CodecError> {
        let mut tables = Vec::new();
        for _ in 0..GROUPS {
            tables.push(CounterTable::new(bucket_bits)?);
        }
        Ok(Self {
            learning,
            order_zero: Table::zeroed(node_count.next_power_of_two())?,
            tables: tables.try_into().ok().expect("there is one for each group"),
            found: [Lookup::default(); GROUPS],
            denoised: Denoised::default(),
            leaf: 0,
            mixer: M::new(node_count)?,
            tweedie: Tweedie::new()?,
            steps: 0,
            rates: mixer::rates(learning.rate(0)),
        })
    }

    /// Codes `branch` and returns it. A decoder ignores `branch`.
    #[inline(always)]
    pub fn step<V: Vector, C: BitCoder>(
        &mut self,
        coder: &mut C,
        step: &Step<GROUPS>,
        branch: usize,
        prefetcher: &mut impl Prefetcher<GROUPS>,
    ) -> usize {
        let reading = self.look_up::<V, C>(step, prefetcher);
        let branch = self.code(coder, step, &reading, branch, prefetcher);
        prefetcher.branch_known::<V>(branch, coder, &self.tables);
        self.learn(step, &reading, prefetcher);
        branch
    }

    /// The first half of [`Self::step`], for a decoder that has more urgent work than learning. It must call
    /// [`Self::learn_late`] with this step before the next step.
    #[inline(always)]
    pub fn decode_only<V: Vector, C: BitCoder>(&mut self, coder: &mut C, step: &Step<GROUPS>) -> usize {
        let reading = self.look_up::<V, C>(step, &mut NoPrefetch);
        self.code(coder, step, &reading, 0, &mut NoPrefetch)
    }

    #[inline(always)]
    pub fn learn_late<V: Vector>(&mut self, step: &Step<GROUPS>) {
        let reading = self.read::<V>(step);
        self.learn(step, &reading, &mut NoPrefetch);
    }

    #[inline(always)]
    fn look_up<V: Vector, C: BitCoder>(
        &mut self,
        step: &Step<GROUPS>,
        prefetcher: &mut impl Prefetcher<GROUPS>,
    ) -> Reading<V, M::Inputs<V>, GROUPS> {
        prefetcher.prefetch_some(0, &self.tables);
        // Only a decoder has to wait for its slots, and can use that time to fetch weights. In the encoder this would
        // cost 2% in speed.
        if C::DECODES {
            self.mixer.prefetch(step);
        }
        for group in 0..GROUPS {
            self.tables[group].find::<V>(step.keys[group], &mut self.found[group]);
        }
        self.read(step)
    }

    /// Reads the slots that were looked up last.
    #[inline(always)]
    fn read<V: Vector>(&self, step: &Step<GROUPS>) -> Reading<V, M::Inputs<V>, GROUPS> {
        let mut counters = [[V::splat(0); GROUP]; GROUPS];
        for group in 0..GROUPS {
            for context in 0..GROUP {
                counters[group][context] = self.tables[group].counters(&self.found[group], context);
            }
        }
        let order_zero = V::load(self.order_zero.wrapped(step.node.into()));
        let inputs = M::inputs(&Evidence {
            step,
            counters: &counters,
            order_zero,
            chain: ppm::chain(order_zero, &counters[0]),
            match_votes: mixer::match_votes(step.predicted_branch.into()),
            orders_seen: orders_seen(&self.found[0]),
        });
        Reading {
            counters,
            order_zero,
            inputs,
        }
    }

    #[inline(always)]
    fn code<V: Vector>(
        &mut self,
        coder: &mut impl BitCoder,
        step: &Step<GROUPS>,
        reading: &Reading<V, M::Inputs<V>, GROUPS>,
        branch: usize,
        prefetcher: &mut impl Prefetcher<GROUPS>,
    ) -> usize {
        prefetcher.prefetch_some(1, &self.tables);
        let logits = self.mixer.logits(&reading.inputs, &self.found);
        let match_votes: V = mixer::match_votes(step.predicted_branch.into());
        self.denoised = self
            .tweedie
            .denoise(logits, match_votes, tweedie_rows(step, &self.found[0]));
        prefetcher.prefetch_some(2, &self.tables);
        self.leaf = code_branch(coder, &self.denoised.probabilities, branch);
        self.leaf % BRANCHES
    }

    #[inline(always)]
    fn learn<V: Vector>(
        &mut self,
        step: &Step<GROUPS>,
        reading: &Reading<V, M::Inputs<V>, GROUPS>,
        prefetcher: &mut impl Prefetcher<GROUPS>,
    ) {
        let (denoised, lane, branch, found) = (&self.denoised, self.leaf, self.leaf % BRANCHES, &self.found);
        if self.steps < self.learning.unsampled_steps {
            for level in 0..LEVELS {
                self.tweedie.learn(denoised, lane >> level);
            }
        } else if self.steps.is_multiple_of(sample_interval_steps(M::VERSION)) {
            // The top two bits of a multiplicative hash.
            let random_level = self.steps.wrapping_mul(0x9e37_79b1) >> 30;
            self.tweedie.learn(denoised, lane >> random_level);
        }
        let errors: V = mixer::errors(branch, &denoised.mixed);
        let sizes = errors.magnitude();
        prefetcher.prefetch_some(3, &self.tables);

        if M::VERSION == Version::V1 || sizes.greater(V::splat(min_step_error(GROUPS))).has_any_sign() {
            self.mixer
                .learn(&reading.inputs, found, errors.scale(V::load(&self.rates)));
            let update = CounterUpdate::new(branch, sizes.greater(V::splat(MIN_COUNTER_ERROR)));
            *self.order_zero.wrapped_mut(step.node.into()) = update.apply(reading.order_zero).lanes();
            for group in 0..GROUPS {
                self.tables[group].learn(&found[group], &reading.counters[group], &update);
            }
        }
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(RATE_INTERVAL_STEPS) {
            self.rates = mixer::rates(self.learning.rate(self.steps));
        }
    }
}

/// Codes the four decisions of a branch. Returns 16 plus the branch: its leaf in the binary heap of lanes.
#[inline(always)]
fn code_branch<C: BitCoder>(coder: &mut C, probabilities: &Lanes, branch: usize) -> usize {
    let probability_at = |lane: usize| load_alone(&probabilities.0[lane % BRANCHES]) as u16;
    let mut lane = 1;
    let mut probability = probability_at(lane);
    for level in (0..LEVELS).rev() {
        let known = branch >> level & 1 == 1;
        if C::DECODES {
            // Both next probabilities are loaded before the decision is known, which halves the wait from one decision
            // to the next.
            let (after_zero, after_one) = (probability_at(2 * lane), probability_at(2 * lane + 1));
            let bit = coder.code(probability.into(), known);
            lane = 2 * lane + usize::from(bit);
            probability = select_unpredictable(bit, after_one, after_zero);
        } else {
            lane = 2 * lane + usize::from(coder.code(probability_at(lane).into(), known));
        }
    }
    lane
}

/// After a stream's first `unsampled_steps`, the Tweedie layer learns from only one decision in this many steps. One in
/// two costs 0.2% in size and saves a quarter of a step's time.
const fn sample_interval_steps(version: Version) -> u32 {
    match version {
        Version::V1 => 2,
        Version::V2 => 4,
    }
}

/// v2 learns from a step only if one of its errors is above this. That saves time and costs 0.1% in size.
const fn min_step_error(groups: usize) -> i16 {
    if groups == TUNED_GROUPS { MIN_COUNTER_ERROR } else { 300 }
}

/// How many of the three deepest PPM contexts were found. `found` is the first group, which has them.
#[inline(always)]
fn orders_seen(found: &Lookup) -> usize {
    let [_, order_2, order_3] = PPM_CONTEXTS;
    (found.hit_bits & (1 << order_2 | 1 << order_3 | 1 << DEEP_CONTEXT)).count_ones() as usize
}

/// The context of each of the Tweedie layer's three corrections.
#[inline(always)]
fn tweedie_rows<const GROUPS: usize>(step: &Step<GROUPS>, found: &Lookup) -> [usize; tweedie::STEPS] {
    let orders_seen = orders_seen(found);
    let [_, order_2, order_3] = PPM_CONTEXTS;
    let run_states = (found.run_state(order_2) * 8 + found.run_state(order_3)) * 8 + found.run_state(SIDE_CONTEXT);
    [
        run_states * 2 + usize::from(step.coarse_stage % 2),
        usize::from(step.node.min(255)) * 4 + orders_seen,
        usize::from(step.match_state) * 4 + orders_seen,
    ]
}
