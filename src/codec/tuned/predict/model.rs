//! One step of the five layers: predict the 16 branches of a node, code the one taken, learn from it.

use super::counter_table::{CounterTable, CounterUpdate, Lookup};
use super::mixer::{self, Mixer, MixerInputs, WeightSelection};
use super::ppm;
use super::tweedie::{self, Tweedie};
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::table::Table;
use crate::codec::tuned::context::symbol_path::{STAGES, Step};
use crate::codec::tuned::stream::recipe::{DEEP_CONTEXT, GROUP, Layer, Learning, PPM_CONTEXTS, SIDE_CONTEXT};
use crate::codec::tuned::stream::run::Run;
use crate::codec::tuned::stream::tree::{BRANCHES, LEVELS};

/// Sampling one decision in eight for the Tweedie layer costs 0.2% in size and saves a quarter of a step's work.
const SAMPLE_INTERVAL_STEPS: u32 = 2;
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

    /// Called as soon as the branch is known, before the model learns.
    #[inline(always)]
    fn branch_known<V: Vector>(&mut self, _branch: usize, _tables: &[CounterTable; GROUPS]) {}
}

/// `GROUPS` groups of contexts, and `SETS` sets of weights besides those that run states choose.
pub struct Model<const GROUPS: usize, const SETS: usize> {
    learning: Learning,
    order_zero: Table<Lanes>,
    pub tables: [CounterTable; GROUPS],
    mixer: Mixer<GROUPS, SETS>,
    tweedie: Tweedie,
    /// Counted modulo 2^32, which only the longest blocks reach.
    steps: u32,
    rates: Lanes,
}

impl<const GROUPS: usize, const SETS: usize> Model<GROUPS, SETS> {
    pub fn new(bucket_bits: u32, node_count: usize, learning: Learning) -> Result<Self, CodecError> {
        let mut tables = Vec::new();
        for _ in 0..GROUPS {
            tables.push(CounterTable::new(bucket_bits)?);
        }
        Ok(Self {
            learning,
            order_zero: Table::zeroed(node_count.next_power_of_two())?,
            tables: tables.try_into().ok().expect("there is one for each group"),
            mixer: Mixer::new()?,
            tweedie: Tweedie::new()?,
            steps: 0,
            rates: mixer::rates(learning.rate(0)),
        })
    }

    /// The model for a run of symbols, with the layers that take part in it.
    pub fn for_run(run: Run) -> Result<Self, CodecError> {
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
    pub fn step<V: Vector>(
        &mut self,
        coder: &mut impl BitCoder,
        step: &Step<GROUPS>,
        branch: usize,
        prefetcher: &mut impl Prefetcher<GROUPS>,
    ) -> usize {
        prefetcher.pause(0, &self.tables);
        let mut found = [Lookup::default(); GROUPS];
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
        let inputs = MixerInputs::new(order_zero, chain, match_votes, &counters);
        prefetcher.pause(1, &self.tables);

        let (selection, rows) = select_weights(step, &found[0]);
        let logits = self.mixer.logits(&inputs, &found, &selection);
        let denoised = self.tweedie.denoise(logits, match_votes, rows);
        prefetcher.pause(2, &self.tables);

        // The lanes are a binary heap, so after the last level `lane` is 16 plus the branch.
        let mut lane = 1;
        for level in (0..LEVELS).rev() {
            let probability = denoised.probabilities.0[lane % BRANCHES] as u16;
            lane = 2 * lane + usize::from(coder.code(probability.into(), branch >> level & 1 == 1));
        }
        let branch = lane % BRANCHES;
        prefetcher.branch_known::<V>(branch, &self.tables);

        if self.steps < self.learning.unsampled_steps {
            for level in 0..LEVELS {
                self.tweedie.learn(&denoised, lane >> level);
            }
        } else if self.steps.is_multiple_of(SAMPLE_INTERVAL_STEPS) {
            // The top two bits of a multiplicative hash.
            let random_level = self.steps.wrapping_mul(0x9e37_79b1) >> 30;
            self.tweedie.learn(&denoised, lane >> random_level);
        }
        let errors: V = mixer::errors(branch, &denoised.mixed);
        self.mixer
            .learn(&inputs, &found, &selection, errors.scale(V::load(&self.rates)));
        prefetcher.pause(3, &self.tables);

        let surprised = errors.magnitude().greater(V::splat(SURPRISE));
        let update = CounterUpdate::new(branch, surprised);
        *self.order_zero.wrapped_mut(step.node.into()) = update.apply(order_zero).lanes();
        for group in 0..GROUPS {
            self.tables[group].learn(&found[group], &counters[group], &update);
        }
        self.steps = self.steps.wrapping_add(1);
        if self.steps.is_multiple_of(RATE_INTERVAL_STEPS) {
            self.rates = mixer::rates(self.learning.rate(self.steps));
        }
        branch
    }
}

/// Chooses the mixer's weights and the Tweedie layer's rows. `found` is the first group, which has the PPM orders.
#[inline(always)]
fn select_weights<const GROUPS: usize, const SETS: usize>(
    step: &Step<GROUPS>,
    found: &Lookup,
) -> (WeightSelection<SETS>, [usize; tweedie::STEPS]) {
    let coarse_stage = usize::from(step.coarse_stage);
    let match_state = usize::from(step.match_state);
    let [_, order_2, order_3] = PPM_CONTEXTS;
    let orders_seen = (found.hit_bits & (1 << order_2 | 1 << order_3 | 1 << DEEP_CONTEXT)).count_ones() as usize;
    let situation = usize::from(step.stage) * 4 + orders_seen;
    let by_view = |view: usize| usize::from(step.views[view]) * 4 + coarse_stage;
    let by_node = usize::from(step.node.min(255)) * 4 + orders_seen;
    let run_states = (found.run_state(order_2) * 8 + found.run_state(order_3)) * 8 + found.run_state(SIDE_CONTEXT);
    let by_runs = run_states * 2 + coarse_stage % 2;

    let sets = [by_view(0), by_node, by_view(1), by_view(2)];
    let selection = WeightSelection {
        runs: situation * 3 + usize::from(step.match_grade),
        matched: match_state * STAGES * 4 + situation,
        sets: std::array::from_fn(|set| sets[set]),
    };
    (selection, [by_runs, by_node, match_state * 4 + orders_seen])
}
