//! Recipes 12 and up.

use super::feature::Feature::*;
use super::first_edition as first;
use super::recipe::{Edition, Preset, Recipe};
use crate::codec::filter::Filter;

/// Source code, markup and all other long text. A context with `Strand` has separate counters for each strand, so it
/// learns only from the text that the strand has been through.
pub const CODE: Recipe = Recipe {
    contexts: &[
        &[Order1, Strand],
        &[Order2],
        &[Order3],
        &[ColumnAbove, Column],
        &[LineStart, Shape2, Strand],
        &[Spelling, Strand],
        &[Followers1, Shape1],
        &[Shape5],
    ],
    edition: Edition::Second,
    preset: Preset::Tuned,
    filter: None,
    views: &[Last],
    match_orders: &[12, 5],
    flag_match: 4,
    flag_doubt: 7000,
    leap_match: 16,
    settled_rate: 1400,
    early_rate: 1400,
    unsampled_steps: 1 << 15,
};

pub const PROSE: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Bracket, Shape2, Spelling],
        &[Order5],
        &[Spelling, Strand],
        &[Column, Shape1],
        &[Shape5],
    ],
    match_orders: &[4],
    flag_match: 8,
    flag_doubt: 4000,
    settled_rate: 500,
    ..CODE
};

/// Logs, and figures in columns.
pub const COLUMNS: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order5],
        &[ColumnAbove, AsAbove, Column],
        &[Trail3],
        &[Followers1, Shape1],
        &[Shape5],
    ],
    views: &[Column],
    match_orders: &[12, 6],
    flag_doubt: 2000,
    settled_rate: 750,
    ..CODE
};

/// Figures that are not in columns, as in drawings and the pages of PDF files.
pub const FIGURES: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[Order6],
        &[Spelling],
        &[Followers1, Shape1],
        &[Shape5],
    ],
    views: &[Last],
    ..COLUMNS
};

pub const SHORT_TEXT: Recipe = Recipe {
    contexts: first::SHORT_TEXT.contexts,
    views: &[Shape1],
    match_orders: &[4],
    flag_match: 8,
    flag_doubt: 2000,
    settled_rate: 1200,
    ..CODE
};

pub const TABLE: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Shape4],
        &[Field, FieldNumber],
        &[Trail3],
        &[Field, FieldNumber, Field1],
        &[Field, FieldNumber, FirstField],
    ],
    views: &[FieldNumber],
    match_orders: &[6],
    flag_doubt: 2500,
    settled_rate: 600,
    ..CODE
};

pub const BINARY: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Above, AboveTwice],
        &[Order6],
        &[Classes],
        &[Third, Fourth],
        &[Spelling],
    ],
    views: &[Classes],
    match_orders: &[6],
    flag_doubt: 4000,
    settled_rate: 1600,
    early_rate: 2000,
    ..CODE
};

/// Binary data in records or rows of one length.
pub const RECORDS: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Above, AboveTwice],
        &[Above, Phase],
        &[Classes],
        &[Order1, Phase],
        &[Above, Order1],
    ],
    views: &[Phase],
    match_orders: &[7],
    flag_doubt: 500,
    settled_rate: 1000,
    ..BINARY
};

pub const X86: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order1, Fourth],
        &[Classes],
        &[Followers1],
        &[Second],
        &[Third, Fourth],
    ],
    filter: Some(Filter::X86),
    match_orders: &[12, 5],
    flag_doubt: 7000,
    settled_rate: 1400,
    early_rate: 1400,
    ..BINARY
};

pub const ARM64: Recipe = Recipe {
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
    filter: Some(Filter::Arm64),
    views: &[Opcode],
    match_orders: &[5],
    flag_doubt: 2000,
    settled_rate: 1700,
    ..X86
};

pub const AUDIO: Recipe = Recipe {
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
    filter: Some(Filter::Audio),
    views: &[SlowLevel],
    match_orders: &[7],
    flag_match: 8,
    flag_doubt: 300,
    settled_rate: 300,
    ..BINARY
};

/// Rows of 16-bit samples.
pub const SAMPLES: Recipe = Recipe {
    contexts: &[
        &[ByPlane],
        &[ByBlend],
        &[ByBlend, Activity],
        &[ByMean, Activity],
        &[BySlope],
        &[Half, Second, Order1],
        &[Half, Above, Order1],
        &[Activity, Half, Order1],
    ],
    filter: Some(Filter::Swap),
    views: &[Activity],
    flag_doubt: 2000,
    settled_rate: 500,
    ..AUDIO
};

pub const BEST_TEXT: Recipe = Recipe {
    edition: Edition::Second,
    flag_match: 16,
    flag_doubt: 300,
    leap_match: 32,
    settled_rate: 280,
    ..first::BEST_TEXT
};

pub const BEST_COLUMNS: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order4],
        &[ColumnAbove, AsAbove, Column],
        &[Spelling],
        &[Followers1],
        &[Trail2],
        &[Trail3],
        &[ColumnAbove, Order1],
        &[Spelling, Word1, Shape1],
        &[Shape5],
        &[LineStart, Shape2],
        &[Column, Shape1],
        &[Order7],
        &[Column, Order1],
    ],
    views: &[Shape1, Last, Column],
    match_orders: &[12, 5],
    settled_rate: 330,
    ..BEST_TEXT
};

pub const BEST_SHORT_TEXT: Recipe = Recipe {
    contexts: first::BEST_SHORT_TEXT.contexts,
    views: first::BEST_SHORT_TEXT.views,
    settled_rate: 500,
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
        &[Spelling],
    ],
    views: first::BEST_BINARY.views,
    match_orders: &[12, 5],
    settled_rate: 600,
    ..BEST_TEXT
};

pub const BEST_X86: Recipe = Recipe {
    contexts: &[
        &[Order1],
        &[Order2],
        &[Order3],
        &[Order6],
        &[Spelling, Word1],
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
    filter: Some(Filter::X86),
    views: first::BEST_X86.views,
    settled_rate: 450,
    ..BEST_BINARY
};

pub const BEST_ARM64: Recipe = Recipe {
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
    filter: Some(Filter::Arm64),
    views: &[Opcode, Opcodes2, Classes],
    ..BEST_X86
};

pub const BEST_AUDIO: Recipe = Recipe {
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
    filter: Some(Filter::Audio),
    views: &[SlowLevel, QuickLevel, Last],
    settled_rate: 150,
    ..BEST_BINARY
};

pub const BEST_SAMPLES: Recipe = Recipe {
    contexts: &[
        &[ByPlane],
        &[ByBlend],
        &[ByBlend, Activity],
        &[ByMean, Activity],
        &[BySlope],
        &[Half, Second, Order1],
        &[Half, Above, Order1],
        &[Activity, Half, Order1],
        &[ByMean],
        &[ByPlane, Activity],
        &[BySlope, Activity],
        &[ByPlane, ByMean],
        &[Half, Order2],
        &[Order4],
        &[Half, Predicted],
        &[Half, Above, AboveTwice],
    ],
    filter: Some(Filter::Swap),
    views: &[Activity, Half, Last],
    settled_rate: 250,
    ..BEST_AUDIO
};
