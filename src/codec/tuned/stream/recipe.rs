//! Recipes: the contexts and rates for each kind of block. A stream names its recipe, so a released one never
//! changes; an improvement is a new one at the end of [`RECIPES`].

use super::feature::Feature::*;
use super::feature::{Context, Feature, Needs};
use crate::codec::filter::Filter;

/// How much time and memory to spend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Tuned,
    Best,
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
    /// The mixer's learning rate falls from the sum of these, at most 6553, toward the first.
    pub settled_rate: u16,
    pub early_rate: u16,
    /// After this many steps the Tweedie layer learns from one decision in eight.
    pub unsampled_steps: u32,
}

impl Recipe {
    pub const fn needs(&self) -> Needs {
        let mut needs = Needs::of(self.views);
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

const TEXT: Recipe = Recipe {
    preset: Preset::Tuned,
    filter: None,
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order5],
        &[LineStart, Shape2],
        &[Spelling],
        &[Followers1, Shape1],
        &[Shape5],
    ],
    views: &[Last],
    match_orders: &[4],
    flag_match: 8,
    flag_doubt: 1000,
    settled_rate: 750,
    early_rate: 1400,
    unsampled_steps: 1 << 15,
};

const SHORT_TEXT: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Shape4],
        &[Spelling],
        &[LineStart, Spelling],
        &[Order6],
        &[Bracket, Shape2, Spelling],
    ],
    views: &[Shape1],
    settled_rate: 1800,
    ..TEXT
};

const TABLE: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Predicted],
        &[Field, FieldNumber],
        &[Trail3],
        &[Field, FieldNumber, Field1],
        &[Field, FieldNumber, FirstField],
    ],
    views: &[FieldNumber],
    match_orders: &[6],
    ..TEXT
};

const BINARY: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Above, AboveTwice],
        &[Order6],
        &[Classes],
        &[Second, Third],
        &[Above, Order1],
    ],
    views: &[Classes],
    match_orders: &[7],
    flag_doubt: 300,
    settled_rate: 2000,
    early_rate: 2000,
    ..TEXT
};

const X86: Recipe = Recipe {
    filter: Some(Filter::X86),
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order6],
        &[Classes],
        &[Above, Phase],
        &[Second],
        &[Third, Fourth],
    ],
    views: &[Classes],
    match_orders: &[5],
    settled_rate: 1350,
    ..TEXT
};

const LISTING: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[EntryLen, Rival],
        &[Rival],
        &[Rival, Order1],
        &[EntryLen, Shared],
        &[Spelling, Rival],
    ],
    views: &[EntryLen],
    ..TEXT
};

const BEST_TEXT: Recipe = Recipe {
    preset: Preset::Best,
    filter: None,
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[LineStart, Shape2],
        &[Spelling],
        &[Followers1],
        &[Trail2],
        &[Followers3],
        &[Spelling, Word1, Shape1],
        &[Spelling, Word2],
        &[Shape5],
        &[Indent, Shape2],
        &[Column, Shape1],
        &[Order7],
        &[Bracket, Shape2, Spelling],
    ],
    views: &[Shape1, Last, Predicted],
    match_orders: &[10, 3],
    flag_match: 32,
    flag_doubt: 100,
    settled_rate: 330,
    early_rate: 650,
    unsampled_steps: u32::MAX,
};

const BEST_SHORT_TEXT: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[Bracket, Shape1],
        &[Spelling],
        &[Indent, Shape2],
        &[Shape3, Spelling],
        &[Followers3],
        &[Spelling, Word1],
        &[LineStart, Spelling],
        &[Order6],
        &[Second],
        &[Bracket, Order1],
        &[Shape4],
        &[Column, Shape1],
    ],
    views: &[Shape1, Last, Column],
    settled_rate: 500,
    ..BEST_TEXT
};

const BEST_TABLE: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[Field, FieldNumber],
        &[Field, FieldNumber, FieldAbove],
        &[Field, FieldNumber, Field1],
        &[Field, FieldNumber, FirstField],
        &[Field, Field1, Field2],
        &[Field, FieldNumber, Field2],
        &[Predicted],
        &[Column, Shape1],
        &[Order6],
        &[Trail3],
        &[Field, FirstField, Field1],
        &[Shape4],
    ],
    views: &[FieldNumber, Last, Column],
    match_orders: &[12, 5],
    ..BEST_TEXT
};

const BEST_BINARY: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[Order6],
        &[Classes],
        &[Above, Phase],
        &[Second],
        &[Second, Third],
        &[Third, Fourth],
        &[Trail2],
        &[Predicted],
        &[Above, AboveTwice],
        &[Above, Order1],
        &[Order8],
        &[Above, AboveNext],
    ],
    views: &[Classes, Last, Phase],
    match_orders: &[12, 5],
    settled_rate: 500,
    ..BEST_TEXT
};

const BEST_X86: Recipe = Recipe {
    filter: Some(Filter::X86),
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[Order6],
        &[Classes],
        &[Above, Phase],
        &[Second],
        &[Second, Third],
        &[Third, Fourth],
        &[Trail2],
        &[Predicted],
        &[HighNibbles],
        &[Order1, Fourth],
        &[Order1, Third],
        &[Followers1],
    ],
    views: &[Classes, Last, Second],
    match_orders: &[12, 5],
    settled_rate: 350,
    ..BEST_TEXT
};

const ARM64: Recipe = Recipe {
    filter: Some(Filter::Arm64),
    contexts: &[
        &[PartInstruction],
        &[Opcode, Opcodes1],
        &[Order4],
        &[PartInstruction, Instruction1],
        &[Order2],
        &[Above, AboveTwice],
        &[PartInstruction, Opcodes3],
        &[Predicted, Opcode],
    ],
    views: &[Opcode],
    flag_doubt: 300,
    settled_rate: 1700,
    ..X86
};

const BEST_ARM64: Recipe = Recipe {
    filter: Some(Filter::Arm64),
    contexts: &[
        &[PartInstruction],
        &[Opcode, Opcodes1],
        &[PartInstruction, Instruction1],
        &[Order6],
        &[Order2],
        &[Above, Opcode],
        &[PartInstruction, Opcodes2],
        &[Opcode, Targets2],
        &[Second, Opcode],
        &[Trail2],
        &[Order4],
        &[PartInstruction, Instruction2],
        &[PartInstruction, Opcodes3],
        &[Predicted, Opcode],
        &[Above, AboveTwice],
        &[Opcode, Registers],
    ],
    views: &[Opcode, Opcodes2, Classes],
    settled_rate: 400,
    ..BEST_X86
};

const AUDIO: Recipe = Recipe {
    filter: Some(Filter::Audio),
    contexts: &[
        &[PartResidual],
        &[PartResidual, SlowLevel],
        &[PartResidual, QuickLevel, SlowLevel],
        &[Order4],
        &[PartResidual, QuickLevel],
        &[PartResidual, SideLevel],
        &[PartResidual, SideLevel, QuickLevel],
        &[Order2],
    ],
    views: &[SlowLevel],
    settled_rate: 300,
    ..BINARY
};

const BEST_AUDIO: Recipe = Recipe {
    filter: Some(Filter::Audio),
    contexts: &[
        &[PartResidual],
        &[PartResidual, SlowLevel],
        &[PartResidual, QuickLevel, SlowLevel],
        &[Order4],
        &[PartResidual, QuickLevel],
        &[PartResidual, SideLevel],
        &[PartResidual, SideLevel, QuickLevel],
        &[Order2],
        &[PartResidual, SideLevel, SlowLevel],
        &[Order1],
        &[Order3],
        &[Order6],
        &[Predicted],
        &[PartResidual, Second],
        &[PartResidual, Fourth],
        &[SlowLevel],
    ],
    views: &[SlowLevel, QuickLevel, Last],
    settled_rate: 150,
    ..BEST_BINARY
};

/// Names the entries of [`RECIPES`]. The number is the one that a stream's header holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecipeId(u8);

impl RecipeId {
    pub const TEXT: Self = Self(1);
    /// For text that is too short for a vocabulary.
    pub const SHORT_TEXT: Self = Self(2);
    pub const TABLE: Self = Self(3);
    pub const BINARY: Self = Self(4);
    pub const X86: Self = Self(5);
    /// For the listing of a vocabulary.
    pub const LISTING: Self = Self(6);
    pub const BEST_TEXT: Self = Self(7);
    pub const BEST_SHORT_TEXT: Self = Self(8);
    pub const BEST_TABLE: Self = Self(9);
    pub const BEST_BINARY: Self = Self(10);
    pub const BEST_X86: Self = Self(11);
    pub const ARM64: Self = Self(12);
    pub const BEST_ARM64: Self = Self(13);
    pub const AUDIO: Self = Self(14);
    pub const BEST_AUDIO: Self = Self(15);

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

pub const RECIPES: [Recipe; 15] = [
    TEXT,
    SHORT_TEXT,
    TABLE,
    BINARY,
    X86,
    LISTING,
    BEST_TEXT,
    BEST_SHORT_TEXT,
    BEST_TABLE,
    BEST_BINARY,
    BEST_X86,
    ARM64,
    BEST_ARM64,
    AUDIO,
    BEST_AUDIO,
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
            assert!(recipe.learning().rate(0) <= i16::MAX / 5);
        }
    }
}
