//! The match layer for drawings, such as plots and screenshots: a hash table that recalls which colour came the last
//! time a pixel had the same neighbours. A `key` is a hash of those neighbours. That finds letters and a plot's markers
//! wherever they were seen, in any picture of the stream.

use super::shape::Pixel;
use crate::codec::CodecError;
use crate::codec::simd::prefetch;
use crate::codec::table::{Table, mapped_bytes};
use bytemuck::{Pod, Zeroable};

const MAX_CONFIDENCE: u32 = 3;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ColourMatch {
    pub pixel: Pixel,
    key: u32,
    /// How many times in a row this colour came, up to [`MAX_CONFIDENCE`]. Zero if there is no match.
    pub confidence: u32,
}

pub struct ColourMatches {
    table: Table<ColourMatch>,
    shift: u32,
}

impl ColourMatches {
    pub fn memory_bytes(bits: u32) -> usize {
        mapped_bytes(size_of::<ColourMatch>() << bits)
    }

    pub fn new(bits: u32) -> Result<Self, CodecError> {
        Ok(Self {
            table: Table::resident(1 << bits)?,
            shift: 32 - bits,
        })
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u32) {
        prefetch(self.table.wrapped((key >> self.shift) as usize));
    }

    /// Looks up `key`. Without a match, the colour is `fallback` and the confidence zero.
    #[inline(always)]
    pub fn find(&self, key: u32, fallback: Pixel) -> ColourMatch {
        let found = *self.table.wrapped((key >> self.shift) as usize);
        let none = ColourMatch {
            pixel: fallback,
            key,
            confidence: 0,
        };
        std::hint::select_unpredictable(found.key == key, found, none)
    }

    /// Notes that `pixel` came where `found` was predicted.
    #[inline(always)]
    pub fn learn(&mut self, found: ColourMatch, pixel: Pixel) {
        let repeats = if found.pixel == pixel { found.confidence } else { 0 };
        let confidence = (repeats + 1).min(MAX_CONFIDENCE);
        *self.table.wrapped_mut((found.key >> self.shift) as usize) = ColourMatch {
            pixel,
            key: found.key,
            confidence,
        };
    }
}
