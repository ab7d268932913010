//! The words that a recipe is written in. A feature is a 32-bit summary of the symbols so far, and a context is up to
//! three of them hashed together.

/// `spec/tuned-contexts.md` or `spec/tuned-second-edition.md` defines each. They are in order of their layers, which
/// `Layer::of` relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Feature {
    // The PPM layer.
    Strand,
    Last,
    Order1,
    Order2,
    Order3,
    Order4,
    // The high-order layer.
    Order5,
    Order6,
    Order7,
    Order8,
    Second,
    Third,
    Fourth,
    HighNibbles,
    Classes,
    Followers1,
    Followers3,
    Trail2,
    Trail3,
    Above,
    AboveNext,
    AboveTwice,
    Phase,
    PartInstruction,
    Opcode,
    Instruction1,
    Instruction2,
    Opcodes1,
    Opcodes2,
    Opcodes3,
    Targets2,
    Registers,
    PartResidual,
    QuickLevel,
    SlowLevel,
    SideLevel,
    Half,
    ByPlane,
    ByMean,
    ByBlend,
    BySlope,
    Activity,
    // The match layer.
    Predicted,
    // The word layer.
    Spelling,
    Word1,
    Word2,
    Shape1,
    Shape2,
    Shape3,
    Shape4,
    Shape5,
    Bracket,
    Column,
    LineStart,
    Indent,
    ColumnAbove,
    AsAbove,
    FieldNumber,
    Field,
    Field1,
    Field2,
    FieldAbove,
    FirstField,
    EntryLen,
    Shared,
    Rival,
}

pub const FEATURE_COUNT: usize = Feature::Rival as usize + 1;

/// The features that a recipe reads. It is a constant wherever it is used, so the others cost nothing.
#[derive(Clone, Copy)]
pub struct Needs(u128);

impl Needs {
    pub const fn of(mut features: &[Feature]) -> Self {
        let mut bits = 0;
        while let [feature, rest @ ..] = features {
            bits |= 1 << *feature as u8;
            features = rest;
        }
        Self(bits)
    }

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    pub const fn any<const LEN: usize>(self, features: [Feature; LEN]) -> bool {
        self.0 & Self::of(&features).0 != 0
    }
}

/// One to three features.
pub type Context = &'static [Feature];
