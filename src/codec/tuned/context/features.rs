//! The present value of every *feature*: a 32-bit summary of the symbols (bytes or words) so far, such as a hash of the
//! last three. The other files in this folder update them after each symbol. Up to three are hashed into a *context*,
//! under which the model keeps statistics.

use crate::codec::tuned::feature::{Context, FEATURE_COUNT, Feature};
use std::ops::{Index, IndexMut};

#[derive(Clone)]
pub struct Features([u32; FEATURE_COUNT]);

impl Default for Features {
    fn default() -> Self {
        Self([0; FEATURE_COUNT])
    }
}

impl Features {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn hash(&self, context: Context) -> u32 {
        let mut hash = 0u32;
        for (&feature, factor) in context.iter().zip([1, 0x2c1b_3c6d, 0x297a_2d39]) {
            hash = hash.wrapping_add(self[feature].wrapping_mul(factor));
        }
        hash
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
    hash.wrapping_add(value)
        .wrapping_add(1)
        .wrapping_mul(0x9e37_79b1)
        .rotate_left(15)
}
