//! Recipes: the contexts and rates for each kind of block. A stream names its recipe, so a released one never
//! changes; an improvement is a new one at the end of [`RECIPES`].

use super::feature::Feature::*;
use super::feature::{Context, Feature, Needs};
use super::{first_edition as first, second_edition as second};
use crate::codec::filter::Filter;

/// How much time and memory to spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Tuned,
    Best,
}

/// Which rules of the engine a recipe follows. The second edition adds phrases, ratings, leaps and strands, judges
/// flags better, and learns only from steps that surprise it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    First,
    Second,
}

/// The layers, in the order of the paper's ablation.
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

/// How many contexts are looked up at once, and share a table.
pub const GROUP: usize = 8;
// How many groups of contexts and sets of weights the engine is compiled for.
pub const TUNED_GROUPS: usize = 1;
pub const TUNED_SETS: usize = 1;
pub const SECOND_TUNED_SETS: usize = 2;
pub const BEST_GROUPS: usize = 2;
pub const BEST_SETS: usize = 4;
pub const MAX_VIEWS: usize = 3;

/// The places in [`Recipe::contexts`] of the contexts that the PPM chain runs through. Each should tell
/// more than the one before, as orders 1, 2 and 3 do.
pub const PPM_CONTEXTS: [usize; 3] = [0, 1, 2];
/// The place of the context that stands for order 4: the number of orders that have been seen before, which chooses
/// weights and corrections, counts orders 2 and 3 and this. It should be one that is found only in familiar places.
pub const DEEP_CONTEXT: usize = 3;
/// The place of the context whose run state, with those of orders 2 and 3, chooses the first Tweedie correction.
/// It should tell something that the orders do not.
pub const SIDE_CONTEXT: usize = 5;

#[derive(Clone, Copy)]
pub struct Recipe {
    pub edition: Edition,
    pub preset: Preset,
    /// What the block goes through before it becomes symbols.
    pub filter: Option<Filter>,
    /// One group for `tuned` and two for `best`. Some places have a meaning: see [`PPM_CONTEXTS`], [`DEEP_CONTEXT`]
    /// and [`SIDE_CONTEXT`].
    pub contexts: &'static [Context],
    /// The features whose low bytes choose sets of weights: one for `tuned` and three for `best`.
    pub views: &'static [Feature],
    /// How many symbols each look-up of the match layer hashes, up to 15. One look-up or two.
    pub match_orders: &'static [usize],
    /// A flag codes a match that is this long, if its chance of missing is below `flag_doubt` 65536ths.
    pub flag_match: u32,
    pub flag_doubt: u16,
    /// From this length on, at least 16, a leap may take the place of a flag.
    pub leap_match: u32,
    /// The mixer's learning rate falls from the sum of these, at most 6553, toward the first.
    pub settled_rate: u16,
    pub early_rate: u16,
    /// After this many steps the Tweedie layer learns from only a sample of the decisions.
    pub unsampled_steps: u32,
}

impl Recipe {
    pub const fn needs(&self) -> Needs {
        self.context_needs().with(Needs::of(self.views))
    }

    pub const fn context_needs(&self) -> Needs {
        let mut needs = Needs::of(&[]);
        let mut contexts = self.contexts;
        while let [context, rest @ ..] = contexts {
            needs = needs.with(Needs::of(context));
            contexts = rest;
        }
        needs
    }

    pub fn learning(&self) -> Learning {
        Learning {
            settled_rate: self.settled_rate,
            early_rate: self.early_rate,
            unsampled_steps: self.unsampled_steps,
        }
    }
}

/// The part of a recipe that the model reads; [`Recipe`] explains the fields.
#[derive(Clone, Copy)]
pub struct Learning {
    pub settled_rate: u16,
    pub early_rate: u16,
    pub unsampled_steps: u32,
}

const RATE_HALF_LIFE_STEPS: u64 = 1 << 17;

impl Learning {
    /// The mixer's learning rate after `steps`.
    pub fn rate(self, steps: u32) -> i16 {
        let early = u64::from(self.early_rate) * RATE_HALF_LIFE_STEPS / (RATE_HALF_LIFE_STEPS + u64::from(steps));
        (self.settled_rate + early as u16) as i16
    }
}

/// Names the entries of [`RECIPES`]. The number is the one that a stream's header holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecipeId(u8);

impl RecipeId {
    pub const FIRST_TEXT: Self = Self(1);
    pub const FIRST_SHORT_TEXT: Self = Self(2);
    pub const FIRST_TABLE: Self = Self(3);
    pub const FIRST_BINARY: Self = Self(4);
    pub const FIRST_X86: Self = Self(5);
    /// For the listing of a vocabulary.
    pub const LISTING: Self = Self(6);
    pub const FIRST_BEST_TEXT: Self = Self(7);
    pub const FIRST_BEST_SHORT_TEXT: Self = Self(8);
    pub const FIRST_BEST_TABLE: Self = Self(9);
    pub const FIRST_BEST_BINARY: Self = Self(10);
    pub const FIRST_BEST_X86: Self = Self(11);
    pub const ARM64: Self = Self(12);
    pub const BEST_ARM64: Self = Self(13);
    pub const AUDIO: Self = Self(14);
    pub const BEST_AUDIO: Self = Self(15);
    pub const PROSE: Self = Self(16);
    pub const CODE: Self = Self(17);
    pub const COLUMNS: Self = Self(18);
    pub const FIGURES: Self = Self(19);
    /// For text that is too short for a vocabulary.
    pub const SHORT_TEXT: Self = Self(20);
    pub const TABLE: Self = Self(21);
    pub const BINARY: Self = Self(22);
    pub const RECORDS: Self = Self(23);
    pub const SAMPLES: Self = Self(24);
    pub const X86: Self = Self(25);
    pub const BEST_TEXT: Self = Self(26);
    pub const BEST_COLUMNS: Self = Self(27);
    pub const BEST_SHORT_TEXT: Self = Self(28);
    pub const BEST_BINARY: Self = Self(29);
    pub const BEST_SAMPLES: Self = Self(30);
    pub const BEST_X86: Self = Self(31);

    pub fn from_number(number: u8) -> Option<Self> {
        (1..=RECIPES.len()).contains(&number.into()).then_some(Self(number))
    }

    pub fn number(self) -> u8 {
        self.0
    }

    pub fn index(self) -> usize {
        usize::from(self.0) - 1
    }

    pub fn recipe(self) -> &'static Recipe {
        &RECIPES[self.index()]
    }
}

pub const RECIPES: [Recipe; 31] = [
    first::TEXT,
    first::SHORT_TEXT,
    first::TABLE,
    first::BINARY,
    first::X86,
    first::LISTING,
    first::BEST_TEXT,
    first::BEST_SHORT_TEXT,
    first::BEST_TABLE,
    first::BEST_BINARY,
    first::BEST_X86,
    second::ARM64,
    second::BEST_ARM64,
    second::AUDIO,
    second::BEST_AUDIO,
    second::PROSE,
    second::CODE,
    second::COLUMNS,
    second::FIGURES,
    second::SHORT_TEXT,
    second::TABLE,
    second::BINARY,
    second::RECORDS,
    second::SAMPLES,
    second::X86,
    second::BEST_TEXT,
    second::BEST_COLUMNS,
    second::BEST_SHORT_TEXT,
    second::BEST_BINARY,
    second::BEST_SAMPLES,
    second::BEST_X86,
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_recipe_fits_the_engine() {
        for recipe in RECIPES {
            let (groups, views) = if recipe.preset == Preset::Best {
                (BEST_GROUPS, MAX_VIEWS)
            } else {
                (TUNED_GROUPS, 1)
            };
            assert_eq!((recipe.contexts.len(), recipe.views.len()), (groups * GROUP, views));
            assert!(recipe.contexts.iter().all(|context| (1..=3).contains(&context.len())));
            assert!(recipe.match_orders.len() <= 2 && recipe.match_orders.iter().all(|order| (1..16).contains(order)));
            assert!(recipe.leap_match >= 16);
            assert!(recipe.learning().rate(0) <= i16::MAX / 5);
        }
    }

    /// `context::units` keeps its features only for a recipe that reads the part of a unit; in any other they stay 0.
    #[test]
    fn a_recipe_that_reads_a_feature_of_units_reads_their_part() {
        for needs in RECIPES.iter().map(Recipe::needs) {
            let reads_opcodes = needs.any([Opcode, Opcodes1, Opcodes2, Opcodes3]);
            let reads_operands = needs.any([Instruction1, Instruction2, Targets2, Registers]);
            assert!(needs.any([PartInstruction]) || !(reads_opcodes || reads_operands));
            assert!(needs.any([PartResidual]) || !needs.any([QuickLevel, SlowLevel, SideLevel]));
        }
    }
}
