//! Follows the symbols and says what the next one is to be predicted from. It knows nothing of the statistics, so
//! the encoder runs it ahead of the model and has the slots in the cache by the time they are needed.

use super::features::extend;
use super::high_order::HighOrder;
use super::low_order;
use super::match_flag::{Flag, MatchFlags};
use super::match_odds::MatchOdds;
use super::matching::{FAILED_STATE, Places};
use super::ratings::{Rating, Ratings};
use super::strand::Strand;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::tuned::stream::feature::Feature;
use crate::codec::tuned::stream::recipe::{Edition, GROUP, Layer, RECIPES, Recipe};
use crate::codec::tuned::stream::run::{PADDING, Run};
use crate::codec::tuned::stream::tree::{Path, Symbol};
use crate::codec::tuned::stream::vocabulary::Vocabulary;
use std::hint::select_unpredictable as select;
use std::sync::Arc;

/// A symbol is rated sure if the chance of a miss was below this, in 65536ths.
const SURE_DOUBT: u16 = 30;

/// The tracker's work, compiled for one recipe. That takes a third of the instructions that reading it at run time does.
/// Debug builds do not force its larger parts inline, since a copy for each recipe takes too long to compile.
#[derive(Clone, Copy)]
struct Compiled {
    observe: fn(&mut Tracker, &mut Strand, &[Symbol]),
    take_in: fn(&mut Tracker, &mut Strand, &[Symbol]),
    judge: fn(&mut Tracker, &mut Strand, &[Symbol]),
    pass: fn(&mut Tracker, &mut Strand, &[Symbol], usize),
    describe: fn(&Tracker, &mut Strand, &[Symbol]),
}

macro_rules! compile_recipes {
    ($($index:literal)*) => {
        [$(Compiled {
            observe: observe::<$index>,
            take_in: take_in::<$index>,
            judge: judge::<$index>,
            pass: pass::<$index>,
            describe: describe::<$index>,
        }),*]
    };
}

const COMPILED: [Compiled; RECIPES.len()] =
    compile_recipes!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30);

/// What judges the match layer's predictions.
#[expect(
    clippy::large_enum_variant,
    reason = "a run has one, and a box would cost each symbol a load"
)]
pub(super) enum Judge {
    FirstEdition(MatchFlags),
    SecondEdition(MatchOdds, Ratings),
}

impl Judge {
    #[inline(always)]
    fn flags(&mut self) -> &mut MatchFlags {
        match self {
            Self::FirstEdition(flags) => flags,
            Self::SecondEdition(..) => unreachable!("the recipe is of the second edition"),
        }
    }

    #[inline(always)]
    pub(super) fn odds_and_ratings(&mut self) -> (&mut MatchOdds, &mut Ratings) {
        match self {
            Self::SecondEdition(odds, ratings) => (odds, ratings),
            Self::FirstEdition(_) => unreachable!("the recipe is of the first edition"),
        }
    }
}

/// What the strands share.
pub struct Tracker {
    pub(super) recipe: &'static Recipe,
    pub(super) vocabulary: Arc<Vocabulary>,
    high_order: HighOrder,
    places: Places,
    pub(super) judge: Judge,
    /// Whether [`Self::judge`] changes the hashes.
    pub(super) hashes_the_match: bool,
    compiled: Compiled,
}

impl Tracker {
    pub fn new(run: &Run, history_len: usize) -> Result<Self, CodecError> {
        let header = run.header;
        let recipe = header.recipe();
        Ok(Self {
            recipe,
            vocabulary: run.vocabulary.clone(),
            high_order: HighOrder::new(header.bucket_bits, header.record_len, recipe.needs(), recipe.edition)?,
            places: Places::new(header.match_bits(), run.layers >= Layer::Match)?,
            judge: match recipe.edition {
                Edition::First => Judge::FirstEdition(MatchFlags::new(header.bucket_bits)?),
                Edition::Second => {
                    Judge::SecondEdition(MatchOdds::new(header.bucket_bits)?, Ratings::new(history_len)?)
                }
            },
            hashes_the_match: hashes_the_match(recipe),
            compiled: COMPILED[header.recipe_id.index()],
        })
    }

    /// Takes `strand` over its next symbol, which must be in `history` by now.
    #[inline(always)]
    pub fn observe(&mut self, strand: &mut Strand, history: &[Symbol]) {
        (self.compiled.observe)(self, strand, history);
    }

    /// The first half of [`Self::observe`]. It yields the next symbol's root and hashes, so that their slots can be on
    /// their way during the second.
    #[inline(always)]
    pub fn take_in(&mut self, strand: &mut Strand, history: &[Symbol]) {
        (self.compiled.take_in)(self, strand, history);
    }

    /// The second half: the match layer's.
    #[inline(always)]
    pub fn judge(&mut self, strand: &mut Strand, history: &[Symbol]) {
        (self.compiled.judge)(self, strand, history);
    }

    /// Takes `strand` over `len` symbols that were as its match predicted.
    pub(super) fn observe_leap(&mut self, strand: &mut Strand, history: &[Symbol], len: usize, rating: Rating) {
        let (_, ratings) = self.judge.odds_and_ratings();
        ratings.fill(strand.position..strand.position + len, rating);
        // Few features reach further back than this, and those recover at the next line.
        let passed = (len - 1).min(PADDING - 1);
        let skipped = len - 1 - passed;
        self.high_order.skip(&mut strand.features, skipped);
        strand.units.skip(skipped);
        strand.position += skipped;
        (self.compiled.pass)(self, strand, history, passed);
        strand.matcher.leap(len - 1);
        strand.judgement = None;
        self.observe(strand, history);
    }

    /// Prepares the steps for a symbol that is known not to be the predicted one.
    #[inline(always)]
    pub fn describe_miss(&self, strand: &mut Strand, history: &[Symbol]) {
        (self.compiled.describe)(self, strand, history);
        strand.next.match_state = FAILED_STATE;
        strand.flag = None;
    }

    /// Starts loading what observing `symbol` will read, for an encoder, which knows it early.
    #[inline(always)]
    pub fn foresee(&self, strand: &Strand, symbol: Symbol) {
        self.vocabulary.prefetch_traits(symbol);
        self.high_order.prefetch(&strand.features, symbol);
    }

    /// Starts loading what the next search for a match will read.
    #[inline(always)]
    pub fn prefetch(&self, strand: &Strand, history: &[Symbol]) {
        if !strand.matcher.is_short() {
            return;
        }
        for place in strand.matcher.candidates(&self.places) {
            prefetch(history.as_ptr().wrapping_add(place));
            if let Judge::SecondEdition(_, ratings) = &self.judge {
                ratings.prefetch(place);
            }
        }
    }
}

const fn hashes_the_match(recipe: &Recipe) -> bool {
    recipe.context_needs().any([Feature::Predicted])
}

/// Updates the features with the strand's next symbol, and returns that.
#[inline(always)]
fn observe_features<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol]) -> Symbol {
    let needs = const { RECIPES[RECIPE].needs() };
    let symbol = history[strand.position];
    strand.position += 1;
    let traits = tracker.vocabulary.traits(symbol);
    let features = &mut strand.features;
    tracker.high_order.observe(
        features,
        &mut strand.latest,
        needs,
        const { RECIPES[RECIPE].edition },
        &history[strand.origin..strand.position],
    );
    strand.units.observe(features, needs, symbol);
    low_order::observe(features, symbol, traits);
    strand.words.observe(features, needs, symbol, traits);
    symbol
}

/// Goes over `len` symbols, which only the features see.
fn pass<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol], len: usize) {
    if const { matches!(RECIPES[RECIPE].edition, Edition::Second) } {
        for _ in 0..len {
            observe_features::<RECIPE>(tracker, strand, history);
        }
    }
}

fn observe<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol]) {
    let symbol = observe_features::<RECIPE>(tracker, strand, history);
    offer_flag::<RECIPE>(tracker, strand, history, symbol);
    if strand.flag.is_none() {
        describe::<RECIPE>(tracker, strand, history);
    }
}

fn take_in<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol]) {
    let symbol = observe_features::<RECIPE>(tracker, strand, history);
    strand.next.root = tracker.vocabulary.root_after(symbol);
    hash_contexts::<RECIPE>(strand);
}

fn judge<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol]) {
    offer_flag::<RECIPE>(tracker, strand, history, history[strand.position - 1]);
    if strand.flag.is_none() {
        describe_match::<RECIPE>(tracker, strand, history);
        if const { hashes_the_match(&RECIPES[RECIPE]) } {
            hash_contexts::<RECIPE>(strand);
        }
    }
}

#[inline(always)]
fn offer_flag<const RECIPE: usize>(tracker: &mut Tracker, strand: &mut Strand, history: &[Symbol], symbol: Symbol) {
    let recipe = const { &RECIPES[RECIPE] };
    strand.flag = match const { RECIPES[RECIPE].edition } {
        Edition::First => follow_match(tracker, strand, history, symbol, recipe),
        Edition::Second => follow_and_rate_match(tracker, strand, history, symbol, recipe),
    };
}

/// The first edition's match layer. Returns the flag that it offers.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow_match(
    tracker: &mut Tracker,
    strand: &mut Strand,
    history: &[Symbol],
    symbol: Symbol,
    recipe: &Recipe,
) -> Option<Flag> {
    let matcher = &mut strand.matcher;
    let hit = matcher.settle(history, symbol);
    let flags = tracker.judge.flags();
    flags.learn(!hit);
    matcher.search(&mut tracker.places, history, strand.position, recipe.match_orders);
    if matcher.len() < recipe.flag_match {
        return None;
    }
    let order = strand.features[Feature::Order2];
    let flag = flags.judge(order, matcher.predicted(history), matcher.len());
    (flag.miss_probability < recipe.flag_doubt).then_some(flag)
}

/// The second edition's.
#[cfg_attr(not(debug_assertions), inline(always))]
fn follow_and_rate_match(
    tracker: &mut Tracker,
    strand: &mut Strand,
    history: &[Symbol],
    symbol: Symbol,
    recipe: &Recipe,
) -> Option<Flag> {
    let matcher = &mut strand.matcher;
    let hit = matcher.settle(history, symbol);
    let (odds, ratings) = tracker.judge.odds_and_ratings();
    let mut was_sure = false;
    if let Some(judgement) = strand.judgement.take() {
        odds.learn(judgement, !hit);
        was_sure = judgement.miss_probability < SURE_DOUBT;
    }
    ratings.set(strand.position - 1, Rating::of(hit, was_sure));
    // What a long match copies can be found where it came from, so it is not entered in the places again.
    if matcher.is_short() {
        matcher.search(&mut tracker.places, history, strand.position, recipe.match_orders);
    } else {
        matcher.rest();
    }
    // The encoder's history holds symbols that the decoder has yet to reach.
    let rating = ratings.get(matcher.source());
    matcher.drop_if(rating == Rating::UNKNOWN);
    if matcher.len() < recipe.flag_match {
        return None;
    }
    let predicted = matcher.predicted(history);
    let judgement = odds.judge(strand.features[Feature::Order2], predicted, matcher, rating);
    strand.judgement = Some(judgement);
    let next_order = extend(strand.features[Feature::Order1], predicted.into());
    odds.prefetch(next_order, history[matcher.source() + 1], matcher.len() + 1);
    (judgement.miss_probability < recipe.flag_doubt).then_some(Flag {
        predicted,
        miss_probability: judgement.miss_probability,
    })
}

/// Fills in what the next symbol's steps need.
#[inline(always)]
fn describe<const RECIPE: usize>(tracker: &Tracker, strand: &mut Strand, history: &[Symbol]) {
    strand.next.root = tracker.vocabulary.root_after(history[strand.position - 1]);
    describe_match::<RECIPE>(tracker, strand, history);
    hash_contexts::<RECIPE>(strand);
}

/// The views come with it, since one may be the predicted symbol.
#[inline(always)]
fn describe_match<const RECIPE: usize>(tracker: &Tracker, strand: &mut Strand, history: &[Symbol]) {
    let recipe = const { &RECIPES[RECIPE] };
    let vocabulary = &tracker.vocabulary;
    let Strand {
        next,
        features,
        matcher,
        ..
    } = strand;
    let predicted = matcher.predicted(history);
    next.match_state = matcher.state();
    let has_match = next.match_state != 0;
    features[Feature::Predicted] = select(has_match, u32::from(predicted) + 1, 0);
    next.predicted = select(has_match, vocabulary.trees.path(next.root, predicted), Path::NONE);
    for (view, &feature) in next.views.iter_mut().zip(recipe.views) {
        *view = features[feature] as u8;
    }
}

#[inline(always)]
fn hash_contexts<const RECIPE: usize>(strand: &mut Strand) {
    let recipe = const { &RECIPES[RECIPE] };
    let Strand { next, features, .. } = strand;
    // Written out, because as a loop the compiler would read the recipe at run time after all.
    macro_rules! hash_contexts {
        ($($index:literal)*) => {$(
            if let Some(context) = recipe.contexts.get($index) {
                next.hashes[$index / GROUP][$index % GROUP] = features.hash(context);
            }
        )*};
    }
    hash_contexts!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}
