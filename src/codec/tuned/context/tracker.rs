//! Follows the symbols and says what the next one is to be predicted from. It knows nothing of the statistics, so
//! the encoder runs it ahead of the model and has the slots in the cache by the time they are needed.

use super::features::Features;
use super::high_order::HighOrder;
use super::low_order;
use super::match_flag::{Flag, MatchFlags};
use super::matching::{FAILED_STATE, Matcher};
use super::units::Units;
use super::word::Words;
use crate::codec::CodecError;
use crate::codec::simd::WideLanes;
use crate::codec::tuned::stream::feature::Feature;
use crate::codec::tuned::stream::header::Header;
use crate::codec::tuned::stream::recipe::{BEST_GROUPS, GROUP, Layer, MAX_VIEWS, RECIPES};
use crate::codec::tuned::stream::tree::{Path, Symbol};
use crate::codec::tuned::stream::vocabulary::{SymbolKind, Vocabulary};
use std::hint::select_unpredictable as select;

/// What the next symbol is predicted from.
#[derive(Default)]
pub struct SymbolContext {
    pub hashes: [WideLanes; BEST_GROUPS],
    pub root: usize,
    pub predicted: Path,
    pub match_state: u8,
    pub views: [u8; MAX_VIEWS],
    /// Present if the match is long enough for a flag to come first.
    pub flag: Option<Flag>,
}

pub struct Tracker<'a> {
    pub next: SymbolContext,
    vocabulary: &'a Vocabulary,
    features: Features,
    words: Words,
    units: Units,
    high_order: HighOrder,
    matcher: Matcher,
    flags: MatchFlags,
    /// [`Self::observe_as`] for the block's recipe.
    observer: fn(&mut Self, &[Symbol]),
}

impl<'a> Tracker<'a> {
    pub fn new(header: &Header, vocabulary: &'a Vocabulary, layers: Layer) -> Result<Self, CodecError> {
        let observers: [_; RECIPES.len()] = [
            Self::observe_as::<0>,
            Self::observe_as::<1>,
            Self::observe_as::<2>,
            Self::observe_as::<3>,
            Self::observe_as::<4>,
            Self::observe_as::<5>,
            Self::observe_as::<6>,
            Self::observe_as::<7>,
            Self::observe_as::<8>,
            Self::observe_as::<9>,
            Self::observe_as::<10>,
            Self::observe_as::<11>,
            Self::observe_as::<12>,
            Self::observe_as::<13>,
            Self::observe_as::<14>,
        ];
        Ok(Self {
            next: SymbolContext::default(),
            vocabulary,
            features: Features::new(),
            words: Words::new(),
            units: Units::default(),
            high_order: HighOrder::new(header.bucket_bits, header.record_len, header.recipe().needs())?,
            matcher: Matcher::new(header.match_bits(), layers >= Layer::Match)?,
            flags: MatchFlags::new(header.bucket_bits)?,
            observer: observers[header.recipe_id.index()],
        })
    }

    /// `history` ends with the symbol that has just been coded.
    #[inline(always)]
    pub fn observe(&mut self, history: &[Symbol]) {
        (self.observer)(self, history);
    }

    /// Compiled for each recipe, which takes a third of the instructions that reading it at run time does.
    fn observe_as<const RECIPE: usize>(&mut self, history: &[Symbol]) {
        let recipe = const { &RECIPES[RECIPE] };
        let needs = const { RECIPES[RECIPE].needs() };
        let Self {
            next,
            features,
            matcher,
            ..
        } = self;
        let symbol = history[history.len() - 1];
        let traits = self.vocabulary.traits(symbol);
        self.high_order.observe(features, needs, history);
        self.units.observe(features, needs, symbol);
        low_order::observe(features, symbol, traits);
        self.words.observe(features, needs, symbol, traits);
        self.flags.learn(symbol != matcher.predicted(history));
        matcher.observe(history, recipe.match_orders);

        let predicted = matcher.predicted(history);
        let match_state = matcher.state();
        features[Feature::Predicted] = select(match_state == 0, 0, u32::from(predicted) + 1);
        next.flag = None;
        if matcher.len() >= recipe.flag_match {
            let flag = self.flags.judge(features[Feature::Order2], predicted, matcher.len());
            next.flag = (flag.miss_probability < recipe.flag_doubt).then_some(flag);
        }
        // The steps after a flag are taken only if it missed.
        next.match_state = select(next.flag.is_some(), FAILED_STATE, match_state);
        next.root = self.vocabulary.root_after_letter & usize::from(traits.kind == SymbolKind::Letter);
        next.predicted = select(
            match_state == 0,
            Path::NONE,
            self.vocabulary.trees.path(next.root, predicted),
        );
        for (view, &feature) in next.views.iter_mut().zip(recipe.views) {
            *view = features[feature] as u8;
        }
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

    #[inline(always)]
    pub fn prefetch(&self, history: &[Symbol]) {
        self.matcher.prefetch(history);
    }
}
