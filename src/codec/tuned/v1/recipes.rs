//! Recipes 1 to 11, which are all that release 1 (mdc 1.0) reads. A recipe is the model's settings for one kind of
//! data: `recipe.rs` explains its fields, and `feature.rs` the names in its contexts.

use crate::codec::filter::Filter;
use crate::codec::tuned::feature::Feature::*;
use crate::codec::tuned::recipe::{Preset, Recipe, Version, contexts};

pub const TEXT: Recipe = Recipe {
    version: Version::V1,
    preset: Preset::Tuned,
    filter: None,
    contexts: contexts! {
        Order1, Order2, Order3, Order5,
        LineStart + Shape2, Spelling, Followers1 + Shape1, Shape5,
    },
    selectors: &[Last],
    match_orders: &[4],
    min_flag_len: 8,
    flag_miss_limit: 1000,
    min_run_len: u32::MAX,
    final_rate: 750,
    early_rate: 1400,
    unsampled_steps: 1 << 15,
};

pub const SHORT_TEXT: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Shape4,
        Spelling, LineStart + Spelling, Order6, Bracket + Shape2 + Spelling,
    },
    selectors: &[Shape1],
    final_rate: 1800,
    ..TEXT
};

pub const TABLE: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Predicted,
        Field + FieldNumber, Trail3, Field + FieldNumber + Field1, Field + FieldNumber + FirstField,
    },
    selectors: &[FieldNumber],
    match_orders: &[6],
    ..TEXT
};

pub const BINARY: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Above + AboveTwice,
        Order6, Classes, Second + Third, Above + Order1,
    },
    selectors: &[Classes],
    match_orders: &[7],
    flag_miss_limit: 300,
    final_rate: 2000,
    early_rate: 2000,
    ..TEXT
};

pub const X86: Recipe = Recipe {
    filter: Some(Filter::X86),
    contexts: contexts! {
        Order1, Order2, Order3, Order6,
        Classes, Above + Phase, Second, Third + Fourth,
    },
    selectors: &[Classes],
    match_orders: &[5],
    final_rate: 1350,
    ..TEXT
};

/// Codes the word list, which defines a block's common words, in every stream that has one, of either version.
pub const WORD_LIST: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, EntryLen + Replaced,
        Replaced, Replaced + Order1, EntryLen + Shared, Spelling + Replaced,
    },
    selectors: &[EntryLen],
    ..TEXT
};

pub const BEST_TEXT: Recipe = Recipe {
    version: Version::V1,
    preset: Preset::Best,
    filter: None,
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        LineStart + Shape2, Spelling, Followers1, Trail2,
        Followers3, Spelling + Word1 + Shape1, Spelling + Word2, Shape5,
        Indent + Shape2, Column + Shape1, Order7, Bracket + Shape2 + Spelling,
    },
    selectors: &[Shape1, Last, Predicted],
    match_orders: &[10, 3],
    min_flag_len: 32,
    flag_miss_limit: 100,
    min_run_len: u32::MAX,
    final_rate: 330,
    early_rate: 650,
    unsampled_steps: u32::MAX,
};

pub const BEST_SHORT_TEXT: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Bracket + Shape1, Spelling, Indent + Shape2, Shape3 + Spelling,
        Followers3, Spelling + Word1, LineStart + Spelling, Order6,
        Second, Bracket + Order1, Shape4, Column + Shape1,
    },
    selectors: &[Shape1, Last, Column],
    final_rate: 500,
    ..BEST_TEXT
};

pub const BEST_TABLE: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Field + FieldNumber, Field + FieldNumber + FieldAbove,
        Field + FieldNumber + Field1, Field + FieldNumber + FirstField,
        Field + Field1 + Field2, Field + FieldNumber + Field2, Predicted, Column + Shape1,
        Order6, Trail3, Field + FirstField + Field1, Shape4,
    },
    selectors: &[FieldNumber, Last, Column],
    match_orders: &[12, 5],
    ..BEST_TEXT
};

pub const BEST_BINARY: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Order6, Classes, Above + Phase, Second,
        Second + Third, Third + Fourth, Trail2, Predicted,
        Above + AboveTwice, Above + Order1, Order8, Above + AboveNext,
    },
    selectors: &[Classes, Last, Phase],
    match_orders: &[12, 5],
    final_rate: 500,
    ..BEST_TEXT
};

pub const BEST_X86: Recipe = Recipe {
    filter: Some(Filter::X86),
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Order6, Classes, Above + Phase, Second,
        Second + Third, Third + Fourth, Trail2, Predicted,
        HighNibbles, Order1 + Fourth, Order1 + Third, Followers1,
    },
    selectors: &[Classes, Last, Second],
    match_orders: &[12, 5],
    final_rate: 350,
    ..BEST_TEXT
};
