//! Recipes 12 and up: the model's settings that today's encoder uses for each kind of data. `recipe.rs` explains the
//! fields, and `feature.rs` the names in the contexts.

use crate::codec::filter::Filter;
use crate::codec::tuned::feature::Feature::*;
use crate::codec::tuned::recipe::{Preset, Recipe, Version, contexts};
use crate::codec::tuned::v1::recipes as v1;

/// Source code, markup and all other long text. Two cursors may code different parts of such a block in turns. A
/// context with `Cursor` has separate counters for each, so it learns only from the text that this cursor has been
/// through.
pub const CODE: Recipe = Recipe {
    contexts: contexts! {
        Order1 + Cursor, Order2, Order3, ColumnAbove + Column,
        LineStart + Shape2 + Cursor, Spelling + Cursor, Followers1 + Shape1, Shape5,
    },
    version: Version::V2,
    preset: Preset::Tuned,
    filter: None,
    selectors: &[Last],
    match_orders: &[12, 5],
    min_flag_len: 4,
    flag_miss_limit: 7000,
    min_run_len: 16,
    final_rate: 1400,
    early_rate: 1400,
    unsampled_steps: 1 << 15,
};

pub const PROSE: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Bracket + Shape2 + Spelling,
        Order5, Spelling + Cursor, Column + Shape1, Shape5,
    },
    match_orders: &[4],
    min_flag_len: 8,
    flag_miss_limit: 4000,
    final_rate: 500,
    ..CODE
};

/// Logs, and numbers in columns.
pub const COLUMNS: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order5,
        ColumnAbove + AsAbove + Column, Trail3, Followers1 + Shape1, Shape5,
    },
    selectors: &[Column],
    match_orders: &[12, 6],
    flag_miss_limit: 2000,
    final_rate: 750,
    ..CODE
};

/// Numbers that are not in columns, as in vector drawings and the pages of PDF files.
pub const NUMBERS: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Order6, Spelling, Followers1 + Shape1, Shape5,
    },
    selectors: &[Last],
    ..COLUMNS
};

/// Text that is too short to pay for a list of its words, and so is coded byte by byte.
pub const SHORT_TEXT: Recipe = Recipe {
    contexts: v1::SHORT_TEXT.contexts,
    selectors: &[Shape1],
    match_orders: &[4],
    min_flag_len: 8,
    flag_miss_limit: 2000,
    final_rate: 1200,
    ..CODE
};

pub const TABLE: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Shape4,
        Field + FieldNumber, Trail3, Field + FieldNumber + Field1, Field + FieldNumber + FirstField,
    },
    selectors: &[FieldNumber],
    match_orders: &[6],
    flag_miss_limit: 2500,
    final_rate: 600,
    ..CODE
};

pub const BINARY: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Above + AboveTwice,
        Order6, Classes, Third + Fourth, Spelling,
    },
    selectors: &[Classes],
    match_orders: &[6],
    flag_miss_limit: 4000,
    final_rate: 1600,
    early_rate: 2000,
    ..CODE
};

/// Binary data in records or rows of one length.
pub const RECORDS: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Above + AboveTwice,
        Above + Phase, Classes, Order1 + Phase, Above + Order1,
    },
    selectors: &[Phase],
    match_orders: &[7],
    flag_miss_limit: 500,
    final_rate: 1000,
    ..BINARY
};

pub const X86: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order1 + Fourth,
        Classes, Followers1, Second, Third + Fourth,
    },
    filter: Some(Filter::X86),
    match_orders: &[12, 5],
    flag_miss_limit: 7000,
    final_rate: 1400,
    early_rate: 1400,
    ..BINARY
};

pub const ARM64: Recipe = Recipe {
    contexts: contexts! {
        PartInstruction, Opcode + Opcodes1, Order4, PartInstruction + Instruction1,
        Order2, Above + AboveTwice, PartInstruction + Opcodes3, Predicted + Opcode,
    },
    filter: Some(Filter::Arm64),
    selectors: &[Opcode],
    match_orders: &[5],
    flag_miss_limit: 2000,
    final_rate: 1700,
    ..X86
};

pub const AUDIO: Recipe = Recipe {
    contexts: contexts! {
        PartResidual, PartResidual + SlowLevel, PartResidual + QuickLevel + SlowLevel, Order4,
        PartResidual + QuickLevel, PartResidual + SideLevel, PartResidual + SideLevel + QuickLevel, Order2,
    },
    filter: Some(Filter::Audio),
    selectors: &[SlowLevel],
    match_orders: &[7],
    min_flag_len: 8,
    flag_miss_limit: 300,
    final_rate: 300,
    ..BINARY
};

/// Rows of 16-bit samples.
pub const SAMPLES: Recipe = Recipe {
    contexts: contexts! {
        ByPlane, ByBlend, ByBlend + Activity, ByMean + Activity,
        BySlope, Half + Second + Order1, Half + Above + Order1, Activity + Half + Order1,
    },
    filter: Some(Filter::Swap),
    selectors: &[Activity],
    flag_miss_limit: 2000,
    final_rate: 500,
    ..AUDIO
};

pub const BEST_TEXT: Recipe = Recipe {
    version: Version::V2,
    min_flag_len: 16,
    flag_miss_limit: 300,
    min_run_len: 32,
    final_rate: 280,
    ..v1::BEST_TEXT
};

pub const BEST_COLUMNS: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        ColumnAbove + AsAbove + Column, Spelling, Followers1, Trail2,
        Trail3, ColumnAbove + Order1, Spelling + Word1 + Shape1, Shape5,
        LineStart + Shape2, Column + Shape1, Order7, Column + Order1,
    },
    selectors: &[Shape1, Last, Column],
    match_orders: &[12, 5],
    final_rate: 330,
    ..BEST_TEXT
};

pub const BEST_SHORT_TEXT: Recipe = Recipe {
    contexts: v1::BEST_SHORT_TEXT.contexts,
    selectors: v1::BEST_SHORT_TEXT.selectors,
    final_rate: 500,
    ..BEST_TEXT
};

pub const BEST_BINARY: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order4,
        Order6, Classes, Above + Phase, Second,
        Second + Third, Third + Fourth, Trail2, Predicted,
        Above + AboveTwice, Above + Order1, Order8, Spelling,
    },
    selectors: v1::BEST_BINARY.selectors,
    match_orders: &[12, 5],
    final_rate: 600,
    ..BEST_TEXT
};

pub const BEST_X86: Recipe = Recipe {
    contexts: contexts! {
        Order1, Order2, Order3, Order6,
        Spelling + Word1, Classes, Above + Phase, Second,
        Second + Third, Third + Fourth, Trail2, Predicted,
        HighNibbles, Order1 + Fourth, Order1 + Third, Followers1,
    },
    filter: Some(Filter::X86),
    selectors: v1::BEST_X86.selectors,
    final_rate: 450,
    ..BEST_BINARY
};

pub const BEST_ARM64: Recipe = Recipe {
    contexts: contexts! {
        PartInstruction, Opcode + Opcodes1, PartInstruction + Instruction1, Order6,
        Order2, Above + Opcode, PartInstruction + Opcodes2, Opcode + Targets2,
        Second + Opcode, Trail2, Order4, PartInstruction + Instruction2,
        PartInstruction + Opcodes3, Predicted + Opcode, Above + AboveTwice, Opcode + Registers,
    },
    filter: Some(Filter::Arm64),
    selectors: &[Opcode, Opcodes2, Classes],
    ..BEST_X86
};

pub const BEST_AUDIO: Recipe = Recipe {
    contexts: contexts! {
        PartResidual, PartResidual + SlowLevel, PartResidual + QuickLevel + SlowLevel, Order4,
        PartResidual + QuickLevel, PartResidual + SideLevel, PartResidual + SideLevel + QuickLevel, Order2,
        PartResidual + SideLevel + SlowLevel, Order1, Order3, Order6,
        Predicted, PartResidual + Second, PartResidual + Fourth, SlowLevel,
    },
    filter: Some(Filter::Audio),
    selectors: &[SlowLevel, QuickLevel, Last],
    final_rate: 150,
    ..BEST_BINARY
};

pub const BEST_SAMPLES: Recipe = Recipe {
    contexts: contexts! {
        ByPlane, ByBlend, ByBlend + Activity, ByMean + Activity,
        BySlope, Half + Second + Order1, Half + Above + Order1, Activity + Half + Order1,
        ByMean, ByPlane + Activity, BySlope + Activity, ByPlane + ByMean,
        Half + Order2, Order4, Half + Predicted, Half + Above + AboveTwice,
    },
    filter: Some(Filter::Swap),
    selectors: &[Activity, Half, Last],
    final_rate: 250,
    ..BEST_AUDIO
};
