//! One step of the five layers: predict the 16 branches of a node, code the one taken, learn from it.

use super::counter_table::{CounterTable, CounterUpdate, Lookup};
use super::mixer::{self, Evidence, Mixer};
use super::ppm;
use super::tweedie::{self, Tweedie};
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Lanes, Vector, load_alone};
use crate::codec::table::Table;
use crate::codec::tuned::context::symbol_path::Step;
use crate::codec::tuned::stream::recipe::{
    DEEP_CONTEXT, Edition, GROUP, Layer, Learning, PPM_CONTEXTS, SIDE_CONTEXT, TUNED_GROUPS,
};
use crate::codec::tuned::stream::run::Run;
use crate::codec::tuned::stream::tree::{BRANCHES, LEVELS};
use std::hint::select_unpredictable;

const RATE_INTERVAL_STEPS: u32 = 256;
/// Counters learn only from decisions that the mixer got wrong by more than this, in 32768ths. Like PPM's update
/// exclusion, it leaves the low orders to describe what the high ones miss, and gains 0.3%.
const SURPRISE: i16 = 1000;

/// How often a step pauses for its [`Prefetcher`].
pub const PAUSES: usize = 4;

/// Gets the chance to ask for later steps' slots, so that they arrive while the model works.
pub trait Prefetcher<const GROUPS: usize> {
    /// Called at points spread over the step: a burst of requests would stall on the page tables.
    #[inline(always)]
    fn pause(&mut self, _pause: usize, _tables: &[CounterTable; GROUPS]) {}

    /// Called as soon as the branch is known, before the model learns. It may code decisions of its own.
    #[inline(always)]
    fn branch_known<V: Vector>(
        &mut self,
        _branch: usize,
        _coder: &mut impl BitCoder,
        _tables: &[CounterTable; GROUPS],
    ) {
    }
}

/// For `GROUPS` groups of contexts.
pub struct Model<const GROUPS: usize, M> {
    learning: Learning,
    order_zero: Table<Lanes>,
    pub tables: [CounterTable; GROUPS],
    /// Of the latest step. It is kept here so that no step has to clear it.
    found: [Lookup; GROUPS],
    mixer: M,
    tweedie: Tweedie,
    /// Counted modulo 2^32, which only the longest blocks reach.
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
            mixer: M::new(node_count)?,
            tweedie: Tweedie::new()?,
            steps: 0,
            rates: mixer::rates(learning.rate(0)),
        })
    }

    /// The model for a run of symbols, with the layers that take part in it.
    pub fn for_run(run: &Run) -> Result<Self, CodecError> {
        let recipe = run.header.recipe();
        let mut model = Self::new(
            run.header.bucket_bits,
            run.vocabulary.trees.node_count(),
            recipe.learning(),
        )?;
        for (place, &context) in recipe.contexts.iter().enumerate() {
            if Layer::of(context) > run.layers {
                model.tables[place / GROUP].disable(place % GROUP);
            }
        }
        if run.layers < Layer::Tweedie {
            model.tweedie.disable();
        }
        Ok(model)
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
        prefetcher.pause(0, &self.tables);
        // Only a decoder has a wait for its slots to fill; this would cost the encoder 2%.
        if C::DECODES {
            self.mixer.prefetch(step);
        }
        let found = &mut self.found;
        let mut counters = [[V::splat(0); GROUP]; GROUPS];
        for group in 0..GROUPS {
            self.tables[group].find::<V>(step.keys[group], &mut found[group]);
            for context in 0..GROUP {
                counters[group][context] = self.tables[group].counters(&found[group], context);
            }
        }
        let order_zero = V::load(self.order_zero.wrapped(step.node.into()));
        let chain = ppm::chain(order_zero, &counters[0]);
        let match_votes = mixer::match_votes(step.predicted_branch.into());
        let orders_seen = orders_seen(&found[0]);
        let inputs = M::inputs(&Evidence {
            step,
            counters: &counters,
            order_zero,
            chain,
            match_votes,
            orders_seen,
        });
        prefetcher.pause(1, &self.tables);

        let logits = self.mixer.logits(&inputs, found);
        let rows = tweedie_rows(step, &found[0], orders_seen);
        let denoised = self.tweedie.denoise(logits, match_votes, rows);
        prefetcher.pause(2, &self.tables);

        let lane = code_branch(coder, &denoised.probabilities, branch);
        let branch = lane % BRANCHES;
        prefetcher.branch_known::<V>(branch, coder, &self.tables);

        if self.steps < self.learning.unsampled_steps {
            for level in 0..LEVELS {
                self.tweedie.learn(&denoised, lane >> level);
            }
        } else if self.steps.is_multiple_of(sample_interval_steps(M::EDITION)) {
            // The top two bits of a multiplicative hash.
            let random_level = self.steps.wrapping_mul(0x9e37_79b1) >> 30;
            self.tweedie.learn(&denoised, lane >> random_level);
        }
        let errors: V = mixer::errors(branch, &denoised.mixed);
        let sizes = errors.magnitude();
        prefetcher.pause(3, &self.tables);

        if M::EDITION == Edition::First || sizes.greater(V::splat(lesson_error(GROUPS))).has_any_sign() {
            self.mixer.learn(&inputs, found, errors.scale(V::load(&self.rates)));
            let update = CounterUpdate::new(branch, sizes.greater(V::splat(SURPRISE)));
            *self.order_zero.wrapped_mut(step.node.into()) = update.apply(order_zero).lanes();
            for group in 0..GROUPS {
                self.tables[group].learn(&found[group], &counters[group], &update);
            }
        }
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(RATE_INTERVAL_STEPS) {
            self.rates = mixer::rates(self.learning.rate(self.steps));
        }
        branch
    }
}

/// Returns 16 plus the branch, which is where the binary heap of lanes ends.
#[inline(always)]
fn code_branch<C: BitCoder>(coder: &mut C, probabilities: &Lanes, branch: usize) -> usize {
    let probability_at = |lane: usize| load_alone(&probabilities.0[lane % BRANCHES]) as u16;
    let mut lane = 1;
    let mut probability = probability_at(lane);
    for level in (0..LEVELS).rev() {
        let known = branch >> level & 1 == 1;
        if C::DECODES {
            // Both are loaded before the decision is known, which halves the wait from one decision to the next.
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

/// Once it samples, the Tweedie layer learns from one decision in this many steps. One in two costs 0.2% in size and
/// saves a quarter of a step's work.
const fn sample_interval_steps(edition: Edition) -> u32 {
    match edition {
        Edition::First => 2,
        Edition::Second => 4,
    }
}

/// The second edition learns from a step only if an error is above this. That costs 0.1% in size.
const fn lesson_error(groups: usize) -> i16 {
    if groups == TUNED_GROUPS { SURPRISE } else { 300 }
}

/// `found` is the first group, which has the PPM orders.
#[inline(always)]
fn orders_seen(found: &Lookup) -> usize {
    let [_, order_2, order_3] = PPM_CONTEXTS;
    (found.hit_bits & (1 << order_2 | 1 << order_3 | 1 << DEEP_CONTEXT)).count_ones() as usize
}

#[inline(always)]
fn tweedie_rows<const GROUPS: usize>(
    step: &Step<GROUPS>,
    found: &Lookup,
    orders_seen: usize,
) -> [usize; tweedie::STEPS] {
    let [_, order_2, order_3] = PPM_CONTEXTS;
    let run_states = (found.run_state(order_2) * 8 + found.run_state(order_3)) * 8 + found.run_state(SIDE_CONTEXT);
    [
        run_states * 2 + usize::from(step.coarse_stage % 2),
        usize::from(step.node.min(255)) * 4 + orders_seen,
        usize::from(step.match_state) * 4 + orders_seen,
    ]
}

/// Evaluates `$body` with the number of groups and the type of mixer that `$recipe` has.
macro_rules! with_model_type {
    ($recipe:expr, |$groups:ident, $mixer:ident| $body:block) => {{
        use $crate::codec::tuned::predict::{first_mixer::FirstMixer, second_mixer::SecondMixer};
        use $crate::codec::tuned::stream::recipe::{self, Edition, Preset};
        macro_rules! with {
            ($count:expr, $type:ty) => {{
                const $groups: usize = $count;
                type $mixer = $type;
                $body
            }};
        }
        match ($recipe.preset, $recipe.edition) {
            (Preset::Tuned, Edition::First) => with!(recipe::TUNED_GROUPS, FirstMixer<$groups, { recipe::TUNED_SETS }>),
            (Preset::Best, Edition::First) => with!(recipe::BEST_GROUPS, FirstMixer<$groups, { recipe::BEST_SETS }>),
            (Preset::Tuned, Edition::Second) => {
                with!(recipe::TUNED_GROUPS, SecondMixer<$groups, { recipe::SECOND_TUNED_SETS }>)
            }
            (Preset::Best, Edition::Second) => with!(recipe::BEST_GROUPS, SecondMixer<$groups, { recipe::BEST_SETS }>),
        }
    }};
}
pub(in crate::codec::tuned) use with_model_type;
