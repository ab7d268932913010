//! One step of the five layers: predict the 16 branches of a node, code the one taken, learn from it.

use super::blend::{self, Blend, Inputs, Selection};
use super::header::Header;
use super::matching::Flags;
use super::ppm;
use super::recipe::{Layer, Recipe};
use super::slots::{Found, GROUP, Lesson, Slots};
use super::tracker::Outlook;
use super::tree::{BRANCHES, Path};
use super::tweedie::{self, Tweedie};
use crate::codec::CodecError;
use crate::codec::coder::BitCoder;
use crate::codec::simd::{Lanes, Vector};
use crate::codec::table::Table;
use std::hint::select_unpredictable as select;

const RATE_INTERVAL_STEPS: u64 = 256;
const BASE_ORDER: u32 = 3;

/// How far the coding of a symbol has come.
#[derive(Clone, Copy)]
pub struct Position {
    pub node: usize,
    pub depth: usize,
    pub match_state: usize,
    /// What is left of the match's prediction.
    pub predicted: Path,
}

/// What a step read, kept until it has learned.
pub struct Forecast<V, const GROUPS: usize, const SETS: usize> {
    node: usize,
    found: [Found; GROUPS],
    order_zero: V,
    counters: [[V; GROUP]; GROUPS],
    inputs: Inputs<V, GROUPS>,
    selection: Selection<SETS>,
    logits: Lanes,
    predicted_branch: usize,
    tweedie_contexts: [usize; tweedie::STEPS],
}

pub struct Model<'a, const GROUPS: usize, const SETS: usize> {
    recipe: &'a Recipe,
    order_zero: Table<Lanes>,
    slots: [Slots; GROUPS],
    blend: Blend<GROUPS, SETS>,
    tweedie: Tweedie,
    pub flags: Flags,
    steps: u64,
    rates: [i16; 2],
}

impl<const GROUPS: usize, const SETS: usize> Model<'_, GROUPS, SETS> {
    pub fn new(header: &Header, node_count: usize, layers: Layer) -> Result<Self, CodecError> {
        let recipe = header.recipe();
        let mut slots = Vec::new();
        for contexts in recipe.contexts.as_chunks::<GROUP>().0.iter().take(GROUPS) {
            slots.push(Slots::new(header.bucket_bits, contexts.map(|context| Layer::of(context) <= layers))?);
        }
        Ok(Self {
            recipe,
            order_zero: Table::zeroed(node_count.next_power_of_two())?,
            slots: slots.try_into().ok().expect("a recipe has the contexts of its preset"),
            blend: Blend::new()?,
            tweedie: Tweedie::new(layers >= Layer::Tweedie)?,
            flags: Flags::new(header.bucket_bits)?,
            steps: 0,
            rates: recipe.rates(0),
        })
    }

    #[inline(always)]
    pub fn prefetch<V: Vector>(&self, outlook: &Outlook<GROUPS>, node: usize) {
        for group in 0..GROUPS {
            self.slots[group].prefetch::<V>(outlook.hashes[group], node);
        }
    }

    #[inline(always)]
    pub fn predict<V: Vector>(&self, outlook: &Outlook<GROUPS>, at: Position) -> Forecast<V, GROUPS, SETS> {
        let mut found = [Found::default(); GROUPS];
        let mut counters = [[V::splat(0); GROUP]; GROUPS];
        for group in 0..GROUPS {
            found[group] = self.slots[group].find::<V>(outlook.hashes[group], at.node);
            for context in 0..GROUP {
                counters[group][context] = self.slots[group].counters(&found[group], context);
            }
        }

        let order_zero = V::load(self.order_zero.wrapped(at.node));
        let mut chain = order_zero.shift_right(1);
        let mut base = chain;
        for order in 0..ppm::ORDERS {
            chain = ppm::escape(chain, counters[0][order]);
            if order as u32 <= BASE_ORDER {
                base = chain;
            }
        }
        let predicted_branch = at.predicted.branch();
        let shared = [
            blend::stretch(order_zero),
            blend::stretch(chain.add(chain)),
            blend::vote(predicted_branch),
            blend::bias(),
        ];
        let mut inputs = Inputs { shared, contexts: counters };
        for group in 0..GROUPS {
            for context in 0..GROUP {
                inputs.contexts[group][context] = blend::context_input(counters[group][context], base);
            }
        }

        let stage = select(outlook.root == 0, at.depth.min(3), 4 + at.depth.min(1));
        let half = at.depth.min(1) + 2 * outlook.root;
        let order = (found[0].hit_bits & 0b1110).count_ones() as usize;
        let agreement = select(predicted_branch == BRANCHES, 0, 1 + usize::from(outlook.match_len >= 16));
        let view = |which: u8| match which {
            0..8 => usize::from(outlook.views[usize::from(which)]) * 4 + half,
            8 => at.node.min(255) * 4 + order,
            9 => select(predicted_branch == BRANCHES, 0, at.match_state) * 8 + stage,
            10 => (found[0].hit_bits as usize >> 1) * 8 + stage,
            11 => found[GROUPS - 1].hit_bits as usize * 4 + half,
            12 => stage,
            13 => at.node.min(1023),
            14 => found[GROUPS / 2].hit_bits as usize * 4 + half,
            15 => {
                ((found[0].run_states[1] * 8 + found[0].run_states[3]) * 8 + found[0].run_states[5]) as usize * 2
                    + at.depth.min(1)
            }
            _ => {
                (0..3)
                    .map(|i| usize::from(found[0].last_branches[[1, 3, 5][i]] as usize == predicted_branch) << i)
                    .sum::<usize>()
                    * 24
                    + agreement * 8
                    + stage
            }
        };
        let mut sets = [0; SETS];
        for set in 0..SETS {
            sets[set] = view(self.recipe.selectors[set]);
        }
        let selection = Selection {
            runs: (stage * 4 + order) * 3 + agreement,
            matched: (at.match_state * 6 + stage) * 4 + order,
            sets,
        };
        let logits = self.blend.logits(&inputs, &found, &selection).lanes();
        let tweedie_contexts = [at.node.min(63) * 16, view(self.recipe.selectors[6]), (at.match_state * 4 + order) * 4];
        Forecast {
            node: at.node,
            found,
            order_zero,
            counters,
            inputs,
            selection,
            logits,
            predicted_branch,
            tweedie_contexts,
        }
    }

    /// Codes the four decisions that pick `branch`, which a decoder ignores. Returns the branch and their errors.
    #[inline(always)]
    pub fn code<V: Vector>(
        &mut self,
        coder: &mut impl BitCoder,
        forecast: &Forecast<V, GROUPS, SETS>,
        branch: usize,
    ) -> (usize, u64) {
        let (mut lane, mut errors) = (1, 0);
        let [by_node, by_symbol, by_match] = forecast.tweedie_contexts;
        for level in 0..4 {
            let predicted = (BRANCHES + forecast.predicted_branch) >> (3 - level);
            let vote = select(predicted >> 1 == lane, 1 + predicted % 2, 0);
            let logit = usize::from(forecast.logits.0[lane] as u16);
            let denoised = self.tweedie.denoise(logit, [by_node + lane, by_symbol, by_match + vote]);
            let bit = coder.code(denoised.probability, branch >> (3 - level) & 1 == 1);
            self.tweedie.learn(&denoised, bit);
            let error = ((i32::from(bit) << 16) - denoised.given[0]) >> 1;
            errors |= u64::from(error as u16) << (16 * level);
            lane = 2 * lane + usize::from(bit);
        }
        (lane - BRANCHES, errors)
    }

    #[inline(always)]
    pub fn learn<V: Vector>(&mut self, forecast: &Forecast<V, GROUPS, SETS>, outcome: (usize, u64)) {
        self.blend.learn(&forecast.inputs, &forecast.found, &forecast.selection, outcome, self.rates);
        let lesson = Lesson::new(outcome.0, ((self.steps as u32).wrapping_mul(0x9e37_79b1) >> 24) as u8);
        *self.order_zero.wrapped_mut(forecast.node) = lesson.apply(forecast.order_zero).lanes();
        for group in 0..GROUPS {
            self.slots[group].learn(&forecast.found[group], &forecast.counters[group], &lesson);
        }
        self.steps += 1;
        if self.steps.is_multiple_of(RATE_INTERVAL_STEPS) {
            self.rates = self.recipe.rates(self.steps);
        }
    }
}
