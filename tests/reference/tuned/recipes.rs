//! tuned-contexts.md: "Recipes".

use super::features::Feature::{self, *};
use super::features::Features;
use super::step::Settings;

pub const LISTINGS: u8 = 6;

type Context = &'static [Feature];

/// Views, match orders, flag length, doubt, settled rate, early rate and full steps.
type Parameters = (&'static [Feature], &'static [usize], usize, u32, i32, i32, u32);

const PARAMETERS: [Parameters; 15] = [
    (&[Last], &[4], 8, 1000, 750, 1400, 1 << 15),
    (&[Shape1], &[4], 8, 1000, 1800, 1400, 1 << 15),
    (&[FieldNumber], &[6], 8, 1000, 750, 1400, 1 << 15),
    (&[Classes], &[7], 8, 300, 2000, 2000, 1 << 15),
    (&[Classes], &[5], 8, 1000, 1350, 1400, 1 << 15),
    (&[EntryLen], &[4], 8, 1000, 750, 1400, 1 << 15),
    (&[Shape1, Last, Predicted], &[10, 3], 32, 100, 330, 650, u32::MAX),
    (&[Shape1, Last, Column], &[10, 3], 32, 100, 500, 650, u32::MAX),
    (&[FieldNumber, Last, Column], &[12, 5], 32, 100, 330, 650, u32::MAX),
    (&[Classes, Last, Phase], &[12, 5], 32, 100, 500, 650, u32::MAX),
    (&[Classes, Last, Second], &[12, 5], 32, 100, 350, 650, u32::MAX),
    (&[Opcode], &[5], 8, 300, 1700, 1400, 1 << 15),
    (&[Opcode, Opcodes2, Classes], &[12, 5], 32, 100, 400, 650, u32::MAX),
    (&[SlowLevel], &[7], 8, 300, 300, 2000, 1 << 15),
    (&[SlowLevel, QuickLevel, Last], &[12, 5], 32, 100, 150, 650, u32::MAX),
];

const FIRST_CONTEXTS: [Context; 3] = [&[Order1], &[Order2], &[Order3]];

const FURTHER_CONTEXTS: [&[Context]; 11] = [
    &[
        &[Order5],
        &[LineStart, Shape2],
        &[Spelling],
        &[Followers1, Shape1],
        &[Shape5],
    ],
    &[
        &[Shape4],
        &[Spelling],
        &[LineStart, Spelling],
        &[Order6],
        &[Bracket, Shape2, Spelling],
    ],
    &[
        &[Predicted],
        &[Field, FieldNumber],
        &[Trail3],
        &[Field, FieldNumber, Field1],
        &[Field, FieldNumber, FirstField],
    ],
    &[
        &[Above, AboveTwice],
        &[Order6],
        &[Classes],
        &[Second, Third],
        &[Above, Order1],
    ],
    &[&[Order6], &[Classes], &[Above, Phase], &[Second], &[Third, Fourth]],
    &[
        &[EntryLen, Rival],
        &[Rival],
        &[Rival, Order1],
        &[EntryLen, Shared],
        &[Spelling, Rival],
    ],
    &[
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
    &[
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
    &[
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
    &[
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
    &[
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
];

/// Of recipes 12 to 15, which do not start with the first contexts.
const ALL_CONTEXTS: [&[Context]; 4] = [
    &[
        &[PartInstruction],
        &[Opcode, Opcodes1],
        &[Order4],
        &[PartInstruction, Instruction1],
        &[Order2],
        &[Above, AboveTwice],
        &[PartInstruction, Opcodes3],
        &[Predicted, Opcode],
    ],
    &[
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
    &[
        &[PartResidual],
        &[PartResidual, SlowLevel],
        &[PartResidual, QuickLevel, SlowLevel],
        &[Order4],
        &[PartResidual, QuickLevel],
        &[PartResidual, SideLevel],
        &[PartResidual, SideLevel, QuickLevel],
        &[Order2],
    ],
    &[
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
];

pub struct Recipe {
    pub number: u8,
    pub views: &'static [Feature],
    pub match_orders: &'static [usize],
    pub flag_length: usize,
    pub doubt: u32,
    settled_rate: i32,
    early_rate: i32,
    full_steps: u32,
    pub contexts: Vec<Context>,
}

impl Recipe {
    pub fn numbered(number: u8) -> Recipe {
        let row = usize::from(number) - 1;
        let (views, match_orders, flag_length, doubt, settled_rate, early_rate, full_steps) = PARAMETERS[row];
        let contexts = match FURTHER_CONTEXTS.get(row) {
            Some(&further) => [&FIRST_CONTEXTS, further].concat(),
            None => ALL_CONTEXTS[row - FURTHER_CONTEXTS.len()].to_vec(),
        };
        Recipe {
            number,
            views,
            match_orders,
            flag_length,
            doubt,
            settled_rate,
            early_rate,
            full_steps,
            contexts,
        }
    }

    pub fn model(&self) -> Settings {
        Settings {
            contexts: self.contexts.len(),
            views: self.views.len(),
            settled_rate: self.settled_rate,
            early_rate: self.early_rate,
            full_steps: self.full_steps,
        }
    }

    pub fn hashes(&self, features: &Features) -> Vec<u32> {
        let hash = |context: &Context| {
            let terms = context.iter().zip([1, 0x2C1B_3C6D, 0x297A_2D39]);
            terms
                .map(|(&feature, factor)| features[feature].wrapping_mul(factor))
                .fold(0, u32::wrapping_add)
        };
        self.contexts.iter().map(hash).collect()
    }
}
