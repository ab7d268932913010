//! Lists the *features*: 32-bit summaries of the symbols (bytes or words) so far. A *context* is up to three features
//! hashed together, and the model predicts from what followed the same context before. Each recipe, the model's
//! settings for one kind of data, names its contexts in these terms.

/// `spec/tuned-contexts.md` or `spec/tuned-v2.md` defines each exactly. They are in order of their layers, which
/// `Layer::of` relies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Feature {
    // The PPM layer.
    /// Which of the two cursors, which code different parts of a block in turns, this is: 0 or 1.
    Cursor,
    /// One byte that stands for the last symbol.
    Last,
    /// `OrderN` is a hash of the last N symbols.
    Order1,
    Order2,
    Order3,
    Order4,
    // The high-order layer.
    Order5,
    Order6,
    Order7,
    Order8,
    /// The second, third and fourth symbols from the end.
    Second,
    Third,
    Fourth,
    /// The high nibbles of the last four bytes.
    HighNibbles,
    /// The rough classes of the last six bytes.
    Classes,
    /// Indirect contexts: the last two symbols (`Followers`) or three (`Trail`) that followed the present order 1, 2 or
    /// 3.
    Followers1,
    Followers3,
    Trail2,
    Trail3,
    /// For data in records or rows of one length: the byte one record back, the byte after that one, and the byte two
    /// records back.
    Above,
    AboveNext,
    AboveTwice,
    /// The position within a record.
    Phase,
    /// For ARM64: the bytes of this instruction so far; then its opcode, and fields of the instructions before.
    PartInstruction,
    Opcode,
    Instruction1,
    Instruction2,
    Opcodes1,
    Opcodes2,
    Opcodes3,
    Targets2,
    Registers,
    /// For audio, which its filter has turned into residuals (errors of prediction): the bytes of this residual so far;
    /// then logarithms of the recent residuals' sizes.
    PartResidual,
    QuickLevel,
    SlowLevel,
    SideLevel,
    /// For rows of 16-bit samples: which byte of a sample comes next; then four estimates of it, and how rough its
    /// surroundings are.
    Half,
    ByPlane,
    ByMean,
    ByBlend,
    BySlope,
    Activity,
    // The match layer.
    /// The symbol that followed an earlier occurrence of the last symbols (the match).
    Predicted,
    // The word layer.
    /// A hash of the letters of this word so far; then the last word and the one before.
    Spelling,
    Word1,
    Word2,
    /// `ShapeN` is the last N marks, where any word is `a`, any digit `0`, and punctuation itself.
    Shape1,
    Shape2,
    Shape3,
    Shape4,
    Shape5,
    /// The innermost open bracket.
    Bracket,
    Column,
    /// The first visible symbol of the line, and its column.
    LineStart,
    Indent,
    /// The symbol in this column of the line above, and whether the last symbol equalled the one above it.
    ColumnAbove,
    AsAbove,
    /// For tables: the number of this field; then hashes of it, of the two before, of the one above and of the row's
    /// first.
    FieldNumber,
    Field,
    Field1,
    Field2,
    FieldAbove,
    FirstField,
    /// For word lists, in which a stream stores its words: the length of this entry so far, the length of the prefix
    /// that it shares with the entry before, and the byte of that entry after the prefix.
    EntryLen,
    Shared,
    Replaced,
}

pub const FEATURE_COUNT: usize = Feature::Replaced as usize + 1;

/// A set of features. A recipe's set is a constant wherever it is tested, so the features that it lacks cost nothing.
#[derive(Clone, Copy)]
pub struct FeatureSet(u128);

impl FeatureSet {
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
