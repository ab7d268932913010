//! Features are 32-bit summaries of the symbols so far. The layers keep them up to date, and a context is three
//! of them hashed together.

use std::ops::{Index, IndexMut};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Feature {
    Zero,
    // The PPM layer.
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
    Followers1,
    Followers2,
    HighNibbles,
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
    Word3,
    Gap,
    Shape2,
    Shape3,
    Shape4,
    Class1,
    Class2,
    Class3,
    Column,
    LineStart,
    Indent,
    Bracket,
    FieldNumber,
    Field,
    Field1,
    Field2,
    FieldAbove,
    FirstField,
    Before,
}

pub type Context = [Feature; 3];

/// A power of two, so that indexing needs no check.
const FEATURE_ROOM: usize = 64;

pub struct Features([u32; FEATURE_ROOM]);

impl Features {
    pub fn new() -> Self {
        Self([0; FEATURE_ROOM])
    }

    #[inline(always)]
    pub fn hash(&self, [first, second, third]: Context) -> u32 {
        self[first]
            .wrapping_add(self[second].wrapping_mul(0x2c1b_3c6d))
            .wrapping_add(self[third].wrapping_mul(0x297a_2d39))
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
