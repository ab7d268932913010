//! The match layer of pictures: recalls the colour that came last time the neighbours were as they are now. That
//! finds letters and markers wherever they were seen, in any picture of the stream.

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
    /// Zero if there is no match. Otherwise how often in a row it was this colour, up to [`MAX_CONFIDENCE`].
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

    /// Without a match, the colour is `fallback`.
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
