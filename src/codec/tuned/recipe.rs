//! A *recipe* configures the model for one kind of data: its filter, its learning rates, and the *contexts* that it
//! predicts from, each a hash of up to three *features* of the data so far (`feature.rs`). A stream names its recipe by
//! number, so a released one never changes; an improvement is a new recipe.

use super::feature::Feature::*;
use super::feature::{Context, Feature, FeatureSet};
use crate::codec::filter::Filter;

/// How much time and memory to spend: method `tuned` or `best`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Tuned,
    Best,
}

/// Which version of the engine's rules a recipe follows. v2 adds phrases, match runs and a second cursor, estimates a
/// match's confidence better, and learns only from steps that it predicted badly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Version {
    V1,
    V2,
}

/// The five layers, in the order in which an ablation (`mdc analyze`) turns them on to measure what each gains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Ppm,
    Match,
    Word,
    HighOrder,
    Tweedie,
}

impl Layer {
    pub const ALL: [Self; 5] = [Self::Ppm, Self::Match, Self::Word, Self::HighOrder, Self::Tweedie];

    /// The last layer that a context takes a feature from.
    pub fn of(context: Context) -> Self {
        let of_feature = |&feature: &Feature| match feature {
            _ if feature < Order5 => Self::Ppm,
            _ if feature < Predicted => Self::HighOrder,
            Predicted => Self::Match,
            _ => Self::Word,
        };
        context.iter().map(of_feature).max().unwrap_or(Self::Ppm)
    }
}

/// Contexts come in groups of this many, which are looked up in one vector and share a hash table.
pub const GROUP: usize = 8;
// How many groups of contexts, and sets of mixer weights, each preset has.
pub const TUNED_GROUPS: usize = 1;
pub const V1_TUNED_SETS: usize = 1;
pub const V2_TUNED_SETS: usize = 2;
pub const BEST_GROUPS: usize = 2;
pub const BEST_SETS: usize = 4;
pub const MAX_SELECTORS: usize = 3;

/// The indices in [`Recipe::contexts`] that the PPM chain runs through. Each of those contexts should be more specific
/// than the one before, as orders 1, 2 and 3 are.
pub const PPM_CONTEXTS: [usize; 3] = [0, 1, 2];
/// The index of the context that plays the part of order 4. Weights and corrections are selected by how many of orders
/// 2, 3 and this have been seen before, so it should be found only in familiar places.
pub const DEEP_CONTEXT: usize = 3;
/// The index of the context whose run state (how steadily one branch has repeated in it), with those of orders 2 and 3,
/// selects the first Tweedie correction. It should tell something that the orders do not.
pub const SIDE_CONTEXT: usize = 5;

/// A list of contexts as the spec writes it, with `+` between the features of one context.
macro_rules! contexts {
    ($($first:ident $(+ $more:ident)*,)*) => { &[$(&[$first $(, $more)*]),*] };
}
pub(super) use contexts;

#[derive(Clone, Copy)]
pub struct Recipe {
    pub version: Version,
    pub preset: Preset,
    /// What the block goes through before it becomes symbols.
    pub filter: Option<Filter>,
    /// One group for `tuned` and two for `best`. Some indices have a meaning: see [`PPM_CONTEXTS`], [`DEEP_CONTEXT`]
    /// and [`SIDE_CONTEXT`].
    pub contexts: &'static [Context],
    /// The features whose low bytes select the mixer's sets of weights: one for `tuned` and three for `best`.
    pub selectors: &'static [Feature],
    /// The match layer makes one or two look-ups. Each hashes this many of the last symbols, up to 15.
    pub match_orders: &'static [usize],
    /// A *flag*, one binary decision, codes the next symbol if the match is at least this long, and its probability of
    /// missing is below `flag_miss_limit` 65536ths.
    pub min_flag_len: u32,
    pub flag_miss_limit: u16,
    /// If the match is at least this long (16 or more), a *match run*, one decision for many symbols, may take the
    /// place of a flag.
    pub min_run_len: u32,
    /// The mixer's learning rate starts at the sum of these two, and falls toward `final_rate`. The sum is at most
    /// 6553, because `mixer::rates` multiplies it by up to 5 in an `i16`.
    pub final_rate: u16,
    pub early_rate: u16,
    /// After this many steps the Tweedie layer learns from only a sample of the decisions, to save time.
    pub unsampled_steps: u32,
}

impl Recipe {
    pub const fn needs(&self) -> FeatureSet {
        self.context_needs().with(FeatureSet::of(self.selectors))
    }

    pub const fn context_needs(&self) -> FeatureSet {
        let mut needs = FeatureSet::of(&[]);
        let mut contexts = self.contexts;
        while let [context, rest @ ..] = contexts {
            needs = needs.with(FeatureSet::of(context));
            contexts = rest;
        }
        needs
    }

    pub fn learning(&self) -> Learning {
        Learning {
            final_rate: self.final_rate,
            early_rate: self.early_rate,
            unsampled_steps: self.unsampled_steps,
        }
    }
}

/// The part of a recipe that the model reads; [`Recipe`] explains the fields.
#[derive(Clone, Copy)]
pub struct Learning {
    pub final_rate: u16,
    pub early_rate: u16,
    pub unsampled_steps: u32,
}

const RATE_HALF_LIFE_STEPS: u64 = 1 << 17;

impl Learning {
    /// The mixer's learning rate after `steps`.
    pub fn rate(self, steps: u32) -> i16 {
        let early = u64::from(self.early_rate) * RATE_HALF_LIFE_STEPS / (RATE_HALF_LIFE_STEPS + u64::from(steps));
        (self.final_rate + early as u16) as i16
    }
}
