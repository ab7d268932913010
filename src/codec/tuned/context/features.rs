//! Features are 32-bit summaries of the symbols so far. The layers keep them up to date, and a context is up to
//! three of them hashed together.

use std::ops::{Index, IndexMut};

/// `spec/tuned-contexts.md` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Feature {
    // The PPM layer.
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

const FEATURE_COUNT: usize = Feature::Rival as usize + 1;

/// The features that a recipe reads. It is a constant wherever it is used, so the others cost nothing.
#[derive(Clone, Copy)]
pub struct Needs(u64);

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
    pub fn any<const LEN: usize>(self, features: [Feature; LEN]) -> bool {
        self.0 & Self::of(&features).0 != 0
    }
}

/// One to three features.
pub type Context = &'static [Feature];

pub struct Features([u32; FEATURE_COUNT]);

impl Features {
    pub fn new() -> Self {
        Self([0; FEATURE_COUNT])
    }

    #[inline(always)]
    pub fn hash(&self, context: Context) -> u32 {
        let terms = context.iter().zip([1, 0x2c1b_3c6d, 0x297a_2d39]);
        terms.fold(0, |hash, (&feature, factor)| hash.wrapping_add(self[feature].wrapping_mul(factor)))
    }
}

impl Index<Feature> for Features {
    type Output = u32;

    #[inline(always)]
    fn index(&self, feature: Feature) -> &u32 {
        &self.0[feature as usize]
    }
}

impl IndexMut<Feature> for Features {
    #[inline(always)]
    fn index_mut(&mut self, feature: Feature) -> &mut u32 {
        &mut self.0[feature as usize]
    }
}

/// Adds `value` to a running hash.
#[inline(always)]
pub fn extend(hash: u32, value: u32) -> u32 {
    hash.wrapping_add(value).wrapping_add(1).wrapping_mul(0x9e37_79b1).rotate_left(15)
}
