//! Recipes: the contexts and rates for each kind of block. A stream names its recipe, so a released one never
//! changes; an improvement is a new one at the end of [`RECIPES`].

use super::Preset;
use super::features::Feature::*;
use super::features::{Context, Feature};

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
        let of_feature = |feature: Feature| match feature as u8 {
            index if index <= Order4 as u8 => Self::Ppm,
            index if index < Predicted as u8 => Self::HighOrder,
            index if index == Predicted as u8 => Self::Match,
            _ => Self::Word,
        };
        context.map(of_feature).into_iter().fold(Self::Ppm, Self::max)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Text,
    Table,
    Binary,
    X86,
    Listing,
}

#[derive(Clone, Copy)]
pub struct Recipe {
    pub preset: Preset,
    pub content: Content,
    pub is_text: bool,
    pub contexts: [Context; 24],
    pub selectors: [u8; 7],
    pub match_contexts: [Feature; 2],
    pub min_match: u32,
    pub flag_match: u32,
    pub rate: [u32; 5],
}

impl Recipe {
    /// The blend's learning rates after `steps`.
    pub fn rates(&self, steps: u64) -> [i16; 2] {
        let half_life = u64::from(self.rate[4]) << 10;
        [0, 2].map(|at| {
            (u64::from(self.rate[at]) + u64::from(self.rate[at + 1]) * half_life / (half_life + steps)).min(32767)
                as i16
        })
    }
}

const fn one(first: Feature) -> Context {
    [first, Zero, Zero]
}

const fn two(first: Feature, second: Feature) -> Context {
    [first, second, Zero]
}

const TEXT: Recipe = Recipe {
    preset: Preset::Tuned,
    content: Content::Text,
    is_text: true,
    contexts: [
        one(Order1),
        one(Order2),
        one(Order3),
        one(Order4),
        two(Spelling, Before),
        one(Order6),
        [Spelling, Word1, Gap],
        two(Shape3, Spelling),
        [Spelling, Word1, Word2],
        two(Spelling, Word2),
        two(Followers1, Order1),
        two(Followers2, Order1),
        two(Predicted, Order1),
        two(LineStart, Order1),
        two(Column, Before),
        two(Class2, Spelling),
        one(Order8),
        one(Order5),
        two(Second, Third),
        two(Bracket, Order1),
        one(Shape4),
        two(Spelling, Word3),
        [Indent, Column, LineStart],
        two(Word1, Order1),
    ],
    selectors: [0, 8, 9, 11, 14, 0, 0],
    match_contexts: [Order8, Order3],
    min_match: 4,
    flag_match: 48,
    rate: [800, 2000, 800, 2000, 128],
};

const TABLE: Recipe = Recipe {
    content: Content::Table,
    contexts: [
        one(Order1),
        one(Order2),
        one(Order3),
        one(Order4),
        two(Field, FieldNumber),
        [Field, FieldNumber, FieldAbove],
        [Field, FieldNumber, Field1],
        [Field, FieldNumber, FirstField],
        [Field, Field1, Field2],
        [Field, FieldNumber, Field2],
        two(Followers1, Order1),
        two(Followers2, Order1),
        two(Predicted, Order1),
        two(LineStart, Order1),
        two(Column, Before),
        two(Spelling, Word1),
        one(Order8),
        one(Order6),
        two(Second, Third),
        [Field, FirstField, Field1],
        one(Shape4),
        two(Spelling, Word2),
        [Field, FieldAbove, Field1],
        two(Word1, Order1),
    ],
    selectors: [3, 8, 9, 11, 14, 0, 0],
    ..TEXT
};

const BINARY: Recipe = Recipe {
    content: Content::Binary,
    is_text: false,
    contexts: [
        one(Order1),
        one(Order2),
        one(Order3),
        one(Order4),
        one(Order6),
        two(Above, Phase),
        two(Second, Third),
        two(Above, Order1),
        one(Second),
        two(Third, Fourth),
        two(Followers1, Order1),
        two(Followers2, Order1),
        two(Predicted, Order1),
        one(HighNibbles),
        [Above, AboveTwice, Phase],
        two(Order1, Third),
        one(Order8),
        one(Order5),
        one(Third),
        one(Fourth),
        two(Phase, Order1),
        [Above, AboveNext, Order1],
        two(Order1, Fourth),
        one(Predicted),
    ],
    match_contexts: [Order8, Order4],
    min_match: 5,
    flag_match: 64,
    ..TEXT
};

const fn best(recipe: Recipe) -> Recipe {
    Recipe { preset: Preset::Best, flag_match: 400, rate: [400, 1000, 300, 700, 128], ..recipe }
}

pub static RECIPES: [Recipe; 9] = [
    TEXT,
    TABLE,
    BINARY,
    Recipe { content: Content::X86, ..BINARY },
    best(TEXT),
    best(TABLE),
    best(BINARY),
    best(Recipe { content: Content::X86, ..BINARY }),
    Recipe { content: Content::Listing, ..TEXT },
];
