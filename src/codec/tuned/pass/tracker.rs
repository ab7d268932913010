//! After each symbol, updates what is known at a *cursor*, a position being coded: its features (summaries of the
//! symbols so far) and its match (an earlier occurrence of them). From those it works out how the next symbol is coded:
//! by a *flag*, one binary decision, if the match is nearly sure, and otherwise by the model, from the hashes of the
//! contexts that the stream's recipe lists.
//!
//! It reads none of the model's statistics, so the encoder runs it ahead of the model, and has those statistics (the
//! *slots*) in the cache by the time they are needed.

use super::cursor::Cursor;
use super::recipe_id::{RECIPES, for_each_recipe};
use super::setup::Pass;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::tuned::context::features::{Features, extend};
use crate::codec::tuned::context::high_order::HighOrder;
use crate::codec::tuned::context::low_order;
use crate::codec::tuned::context::matching::{FAILED_STATE, Flag, MatchTable};
use crate::codec::tuned::context::symbol_path::SymbolContext;
use crate::codec::tuned::feature::Feature;
use crate::codec::tuned::recipe::{GROUP, Layer, Recipe, Version};
use crate::codec::tuned::symbols::parts::PADDING;
use crate::codec::tuned::symbols::tree::{Path, Symbol};
use crate::codec::tuned::symbols::vocabulary::Vocabulary;
use crate::codec::tuned::v1::confidence::V1Confidence;
use crate::codec::tuned::v2::confidence::V2Confidence;
use crate::codec::tuned::v2::outcomes::{Outcome, Outcomes};
use std::hint::select_unpredictable as select;
use std::sync::Arc;

/// A symbol that the match predicted is recorded as sure if the probability of a miss was below this, in 65536ths. A
/// later copy of sure symbols can be one match run (`match_run.rs`).
const SURE_MISS_LIMIT: u16 = 30;
/// How many symbols ahead the encoder prefetches entries of the match table, and then the places that they name.
const ENTRY_LOOKAHEAD: usize = 12;
const CANDIDATE_LOOKAHEAD: usize = 5;

/// The tracker's functions, compiled for one recipe. They take a third of the instructions that reading the recipe at
/// run time would. Debug builds do not force their larger parts inline, since a copy for each recipe takes too long to
/// compile.
#[derive(Clone, Copy)]
struct Compiled {
    observe: fn(&mut Tracker, &mut Cursor, &[Symbol]),
    observe_contexts: fn(&mut Tracker, &mut Cursor, &[Symbol]),
    observe_match: fn(&mut Tracker, &mut Cursor, &[Symbol]),
    observe_run_tail: fn(&mut Tracker, &mut Cursor, &[Symbol], usize),
    prepare_steps: fn(&Tracker, &mut Cursor, &[Symbol]),
    foresee: fn(&Tracker, &Cursor, &[Symbol], &mut SymbolContext),
}

const fn compiled<const RECIPE: usize>() -> Compiled {
    Compiled {
        observe: observe::<RECIPE>,
        observe_contexts: observe_contexts::<RECIPE>,
        observe_match: observe_match::<RECIPE>,
        observe_run_tail: observe_run_tail::<RECIPE>,
        prepare_steps: prepare_steps::<RECIPE>,
        foresee: foresee::<RECIPE>,
    }
}

const COMPILED: [Compiled; RECIPES.len()] = for_each_recipe!(compiled);

/// Each version's statistics of how often a match's prediction misses.
#[expect(
    clippy::large_enum_variant,
    reason = "a pass has one, and a box would cost each symbol a load"
)]
pub enum MatchConfidence {
    V1(V1Confidence),
    V2(V2Confidence, Outcomes),
}

impl MatchConfidence {
    #[inline(always)]
    fn v1(&mut self) -> &mut V1Confidence {
        match self {
            Self::V1(confidence) => confidence,
            Self::V2(..) => unreachable!("the recipe follows v2"),
        }
    }

    #[inline(always)]
    pub fn v2(&mut self) -> (&mut V2Confidence, &mut Outcomes) {
        match self {
            Self::V2(confidence, outcomes) => (confidence, outcomes),
            Self::V1(_) => unreachable!("the recipe follows v1"),
        }
    }
}

/// The tables of the context layers, which the cursors share.
pub struct Tracker {
    pub recipe: &'static Recipe,
    pub vocabulary: Arc<Vocabulary>,
    high_order: HighOrder,
    match_table: MatchTable,
    pub confidence: MatchConfidence,
    /// Whether a context includes the predicted symbol, so that [`Self::observe_match`] changes the hashes.
    pub hashes_the_match: bool,
    /// Whether the history has the symbols to come, as in the encoder.
    knows_future: bool,
    compiled: Compiled,
}

impl Tracker {
    pub fn new(pass: &Pass, history_len: usize, knows_future: bool) -> Result<Self, CodecError> {
        let header = pass.header;
        let recipe = header.recipe();
        Ok(Self {
            recipe,
            vocabulary: pass.vocabulary.clone(),
            high_order: HighOrder::new(header.bucket_bits, header.record_len, recipe.needs(), recipe.version)?,
            match_table: MatchTable::new(header.match_bits(), pass.layers >= Layer::Match)?,
            confidence: match recipe.version {
                Version::V1 => MatchConfidence::V1(V1Confidence::new(header.bucket_bits)?),
                Version::V2 => MatchConfidence::V2(V2Confidence::new(header.bucket_bits)?, Outcomes::new(history_len)?),
            },
            hashes_the_match: hashes_the_match(recipe),
            knows_future,
            compiled: COMPILED[header.recipe_id.index()],
        })
    }

    /// Moves `cursor` past its next symbol, which must be in `history` by now, and prepares the symbol after that.
    #[inline(always)]
    pub fn observe(&mut self, cursor: &mut Cursor, history: &[Symbol]) {
        (self.compiled.observe)(self, cursor, history);
    }

    /// The first half of [`Self::observe`]: the next symbol's code tree and the hashes of its contexts. The decoder
    /// prefetches their slots before the second half.
    #[inline(always)]
    pub fn observe_contexts(&mut self, cursor: &mut Cursor, history: &[Symbol]) {
        (self.compiled.observe_contexts)(self, cursor, history);
    }

    /// The second half of [`Self::observe`]: the match layer.
    #[inline(always)]
    pub fn observe_match(&mut self, cursor: &mut Cursor, history: &[Symbol]) {
        (self.compiled.observe_match)(self, cursor, history);
    }

    /// Moves `cursor` past a match run of `len` symbols, and records `outcome` for each.
    pub fn observe_run(&mut self, cursor: &mut Cursor, history: &[Symbol], len: usize, outcome: Outcome) {
        let (_, outcomes) = self.confidence.v2();
        outcomes.fill(cursor.position..cursor.position + len, outcome);
        // Only the run's last 16 symbols are observed. Few features reach further back, and those recover at the next
        // line.
        let tail_len = (len - 1).min(PADDING - 1);
        let skipped = len - 1 - tail_len;
        self.high_order.skip(&mut cursor.features, skipped);
        cursor.units.skip(skipped);
        cursor.position += skipped;
        (self.compiled.observe_run_tail)(self, cursor, history, tail_len);
        cursor.matcher.skip_run(len - 1);
        cursor.estimate = None;
        self.observe(cursor, history);
    }

    /// Prepares the steps for a symbol that is known not to be the predicted one.
    #[inline(always)]
    pub fn prepare_after_miss(&self, cursor: &mut Cursor, history: &[Symbol]) {
        (self.compiled.prepare_steps)(self, cursor, history);
        cursor.next.match_state = FAILED_STATE;
        cursor.flag = None;
    }

    /// Sets the code tree and the hashes in `context` as [`Self::observe_contexts`] would, but changes nothing else.
    /// The cursor's next symbol in `history` is only a guess.
    #[inline(always)]
    pub fn foresee(&self, cursor: &Cursor, history: &[Symbol], context: &mut SymbolContext) {
        (self.compiled.foresee)(self, cursor, history, context);
    }

    /// Prefetches what observing `symbol` will read. Only an encoder knows the symbol this early.
    #[inline(always)]
    pub fn prefetch_symbol(&self, cursor: &Cursor, symbol: Symbol) {
        self.vocabulary.prefetch_info(symbol);
        self.high_order.prefetch(&cursor.features, symbol);
    }

    /// For the decoder: prefetches what the next search for a match will read.
    #[inline(always)]
    pub fn prefetch(&self, cursor: &Cursor, history: &[Symbol]) {
        if !cursor.matcher.is_short() {
            return;
        }
        for place in cursor.matcher.candidates(&self.match_table) {
            self.prefetch_candidate(history, place);
        }
    }

    #[inline(always)]
    fn prefetch_candidate(&self, history: &[Symbol], place: usize) {
        prefetch(history.as_ptr().wrapping_add(place));
        prefetch(history.as_ptr().wrapping_add(place).wrapping_sub(PADDING - 2));
        if let MatchConfidence::V2(_, outcomes) = &self.confidence {
            outcomes.prefetch(place);
        }
    }

    /// Prefetches the entries of the match table for the symbols before `end`.
    #[inline(always)]
    fn prefetch_entries(&self, history: &[Symbol], end: usize, orders: &[usize]) {
        for &order in orders {
            self.match_table
                .entry(history, end, order)
                .inspect(|&entry| prefetch(entry));
        }
    }

    /// For the encoder: prefetches for the searches of the next few symbols. A flag takes far less time than a load
    /// from memory, so one symbol ahead would be too late.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn look_ahead(&self, cursor: &Cursor, history: &[Symbol], orders: &[usize]) {
        self.prefetch_entries(history, cursor.position + ENTRY_LOOKAHEAD, orders);
        for &order in orders {
            if let Some(&place) = self
                .match_table
                .entry(history, cursor.position + CANDIDATE_LOOKAHEAD, order)
            {
                self.prefetch_candidate(history, place as usize);
            }
        }
    }
}

const fn hashes_the_match(recipe: &Recipe) -> bool {
    recipe.context_needs().any([Feature::Predicted])
}

/// Updates the features with the cursor's next symbol, and returns that symbol.
#[inline(always)]
fn update_features<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol]) -> Symbol {
    let needs = const { RECIPES[RECIPE].needs() };
    let symbol = history[cursor.position];
    cursor.position += 1;
    let info = tracker.vocabulary.info(symbol);
    let features = &mut cursor.features;
    let version = const { RECIPES[RECIPE].version };
    let latest = std::mem::replace(&mut cursor.latest, symbol);
    tracker.high_order.learn(features, latest, needs, version, symbol);
    tracker
        .high_order
        .observe(features, needs, version, &history[cursor.origin..cursor.position]);
    cursor.units.observe(features, needs, symbol);
    low_order::observe(features, symbol, info);
    cursor.words.observe(features, needs, symbol, info);
    symbol
}

fn foresee<const RECIPE: usize>(tracker: &Tracker, cursor: &Cursor, history: &[Symbol], context: &mut SymbolContext) {
    // Leaving out v1, which only old archives have much of, saves time in compiling.
    if const { matches!(RECIPES[RECIPE].version, Version::V2) } {
        let needs = const { RECIPES[RECIPE].needs() };
        let symbol = history[cursor.position];
        let info = tracker.vocabulary.info(symbol);
        let features = &mut cursor.features.clone();
        tracker
            .high_order
            .observe(features, needs, Version::V2, &history[cursor.origin..=cursor.position]);
        cursor.units.clone().observe(features, needs, symbol);
        low_order::observe(features, symbol, info);
        cursor.words.clone().observe(features, needs, symbol, info);
        context.root = tracker.vocabulary.root_after(symbol);
        hash_contexts::<RECIPE>(features, context);
        tracker.prefetch_entries(history, cursor.position + 1, const { RECIPES[RECIPE].match_orders });
    }
}

/// Updates only the features, with the `len` symbols before a match run's last. v1 has no match runs.
fn observe_run_tail<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol], len: usize) {
    if const { matches!(RECIPES[RECIPE].version, Version::V2) } {
        for _ in 0..len {
            update_features::<RECIPE>(tracker, cursor, history);
        }
    }
}

fn observe<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol]) {
    let symbol = update_features::<RECIPE>(tracker, cursor, history);
    offer_flag::<RECIPE>(tracker, cursor, history, symbol);
    if tracker.knows_future && cursor.matcher.is_short() {
        tracker.look_ahead(cursor, history, const { RECIPES[RECIPE].match_orders });
    }
    if cursor.flag.is_none() {
        prepare_steps::<RECIPE>(tracker, cursor, history);
    }
}

fn observe_contexts<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol]) {
    let symbol = update_features::<RECIPE>(tracker, cursor, history);
    cursor.next.root = tracker.vocabulary.root_after(symbol);
    hash_contexts::<RECIPE>(&cursor.features, &mut cursor.next);
}

fn observe_match<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol]) {
    offer_flag::<RECIPE>(tracker, cursor, history, history[cursor.position - 1]);
    if cursor.flag.is_none() {
        prepare_match::<RECIPE>(tracker, cursor, history);
        if const { hashes_the_match(&RECIPES[RECIPE]) } {
            hash_contexts::<RECIPE>(&cursor.features, &mut cursor.next);
        }
    }
}

#[inline(always)]
fn offer_flag<const RECIPE: usize>(tracker: &mut Tracker, cursor: &mut Cursor, history: &[Symbol], symbol: Symbol) {
    let recipe = const { &RECIPES[RECIPE] };
    cursor.flag = match const { RECIPES[RECIPE].version } {
        Version::V1 => follow_match_v1(tracker, cursor, history, symbol, recipe),
        Version::V2 => follow_match_v2(tracker, cursor, history, symbol, recipe),
    };
}

/// v1's match layer: updates the match with `symbol`, and returns the flag for the next symbol, if one is worth coding.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow_match_v1(
    tracker: &mut Tracker,
    cursor: &mut Cursor,
    history: &[Symbol],
    symbol: Symbol,
    recipe: &Recipe,
) -> Option<Flag> {
    let matcher = &mut cursor.matcher;
    let hit = matcher.advance(history, symbol);
    let confidence = tracker.confidence.v1();
    confidence.learn(!hit);
    matcher.search(&mut tracker.match_table, history, cursor.position, recipe.match_orders);
    if matcher.len() < recipe.min_flag_len {
        return None;
    }
    let order = cursor.features[Feature::Order2];
    let flag = confidence.estimate(order, matcher.predicted(history), matcher.len());
    (flag.miss_probability < recipe.flag_miss_limit).then_some(flag)
}

/// v2's match layer. It does the same as v1's, and also records each symbol's outcome for match runs.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow_match_v2(
    tracker: &mut Tracker,
    cursor: &mut Cursor,
    history: &[Symbol],
    symbol: Symbol,
    recipe: &Recipe,
) -> Option<Flag> {
    let matcher = &mut cursor.matcher;
    let hit = matcher.advance(history, symbol);
    let (confidence, outcomes) = tracker.confidence.v2();
    let mut was_sure = false;
    if let Some(estimate) = cursor.estimate.take() {
        confidence.learn(estimate, !hit);
        was_sure = estimate.miss_probability < SURE_MISS_LIMIT;
    }
    outcomes.set(cursor.position - 1, Outcome::of(hit, was_sure));
    // The symbols of a long match can be found at their source, so they are not entered in the match table again.
    if matcher.is_short() {
        matcher.search(&mut tracker.match_table, history, cursor.position, recipe.match_orders);
    } else {
        matcher.skip_search();
    }
    // A match is dropped when it reaches a symbol that is not coded yet, since only the encoder knows that symbol.
    let outcome = outcomes.get(matcher.source());
    matcher.drop_if(outcome == Outcome::UNKNOWN);
    if matcher.len() < recipe.min_flag_len {
        return None;
    }
    let predicted = matcher.predicted(history);
    let estimate = confidence.estimate(cursor.features[Feature::Order2], predicted, matcher, outcome);
    cursor.estimate = Some(estimate);
    let next_order = extend(cursor.features[Feature::Order1], predicted.into());
    confidence.prefetch(next_order, history[matcher.source() + 1], matcher.len() + 1);
    (estimate.miss_probability < recipe.flag_miss_limit).then_some(Flag {
        predicted,
        miss_probability: estimate.miss_probability,
    })
}

/// Fills in what the next symbol's steps need.
#[inline(always)]
fn prepare_steps<const RECIPE: usize>(tracker: &Tracker, cursor: &mut Cursor, history: &[Symbol]) {
    cursor.next.root = tracker.vocabulary.root_after(history[cursor.position - 1]);
    prepare_match::<RECIPE>(tracker, cursor, history);
    hash_contexts::<RECIPE>(&cursor.features, &mut cursor.next);
}

/// Fills in the match's prediction, and then the selectors, since one of them may be the predicted symbol.
#[inline(always)]
fn prepare_match<const RECIPE: usize>(tracker: &Tracker, cursor: &mut Cursor, history: &[Symbol]) {
    let recipe = const { &RECIPES[RECIPE] };
    let vocabulary = &tracker.vocabulary;
    let Cursor {
        next,
        features,
        matcher,
        ..
    } = cursor;
    let predicted = matcher.predicted(history);
    next.match_state = matcher.state();
    let has_match = next.match_state != 0;
    features[Feature::Predicted] = select(has_match, u32::from(predicted) + 1, 0);
    next.predicted = select(has_match, vocabulary.trees.path(next.root, predicted), Path::NONE);
    for (selector, &feature) in next.selectors.iter_mut().zip(recipe.selectors) {
        *selector = features[feature] as u8;
    }
}

#[inline(always)]
fn hash_contexts<const RECIPE: usize>(features: &Features, next: &mut SymbolContext) {
    let recipe = const { &RECIPES[RECIPE] };
    // This is unrolled by hand. With a loop, the compiler would not treat each context as a constant, and would read
    // the recipe at run time.
    macro_rules! hash_contexts {
        ($($index:literal)*) => {$(
            if let Some(context) = recipe.contexts.get($index) {
                next.hashes[$index / GROUP][$index % GROUP] = features.hash(context);
            }
        )*};
    }
    hash_contexts!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}
