//! Recipes 1 to 11, which are all that release 1 reads.

use super::feature::Feature::*;
use super::recipe::{Edition, Preset, Recipe};
use crate::codec::filter::Filter;

pub const TEXT: Recipe = Recipe {
    edition: Edition::First,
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
    leap_match: u32::MAX,
    settled_rate: 750,
    early_rate: 1400,
    unsampled_steps: 1 << 15,
};

pub const SHORT_TEXT: Recipe = Recipe {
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

pub const TABLE: Recipe = Recipe {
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

pub const BINARY: Recipe = Recipe {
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

pub const X86: Recipe = Recipe {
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

pub const LISTING: Recipe = Recipe {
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

pub const BEST_TEXT: Recipe = Recipe {
    edition: Edition::First,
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
    leap_match: u32::MAX,
    settled_rate: 330,
    early_rate: 650,
    unsampled_steps: u32::MAX,
};

pub const BEST_SHORT_TEXT: Recipe = Recipe {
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

pub const BEST_TABLE: Recipe = Recipe {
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

pub const BEST_BINARY: Recipe = Recipe {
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

pub const BEST_X86: Recipe = Recipe {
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
