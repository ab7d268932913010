//! The parameters of the deflate compressor to imitate, which start a stream's *description* (the data that rebuilds
//! it). They are coded as a *preset*, a row of `presets.rs`, and the fields that differ from it. Most fields have the
//! names of zlib's settings.

use super::super::alphabet::MAX_MATCH;
use super::model::{Counter, Number, raw, too_new};
use super::presets::{FIELDS, PRESETS};
use crate::codec::Result;
use crate::codec::coder::BitCoder;
use std::ops::{Index, IndexMut, RangeInclusive};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// A [`Parse`].
    Parse,
    /// How many *candidates*, earlier positions with the same hash, a search for a match looks at.
    Depth,
    /// A match this long ends a search.
    Nice,
    /// A match this long is taken without a look ahead.
    Lazy,
    /// After a match this long, the look ahead goes a quarter as deep.
    Good,
    /// The positions inside a longer match are not inserted in the hash chains.
    MaxInsert,
    /// How many positions at the end of such a match are inserted all the same.
    Tail,
    MinLength,
    /// The longest match to which [`Field::Far`] applies.
    FarLength,
    /// A short match with a greater distance is dropped, as by zlib's `TOO_FAR`.
    Far,
    /// A [`Hash`].
    Hash,
    HashBits,
    WindowBits,
    /// 1 if the compressor, like zlib, uses neither the far edge of its window nor the first byte of its input.
    Margin,
    /// A block ends after `2^BlockBits - 1` tokens.
    BlockBits,
    /// 1 if blocks also end early by gzip's rule.
    EarlyEnd,
    /// Like `Depth`, for the search after a wrong prediction. The true match is coded as one of that search's results.
    MissDepth,
}

const MAX_DEPTH: usize = 4096;

/// The values that each field may take, in the order of [`Field`].
pub const RANGES: [RangeInclusive<usize>; FIELDS] = [
    0..=PARSES.len() - 1,
    0..=MAX_DEPTH,
    3..=MAX_MATCH,
    0..=MAX_MATCH,
    0..=MAX_MATCH,
    0..=MAX_MATCH,
    0..=1,
    3..=10,
    3..=4,
    0..=32767,
    0..=HASHES.len() - 1,
    8..=17,
    9..=15,
    0..=1,
    7..=22,
    0..=1,
    0..=MAX_DEPTH,
];

/// How a compressor chooses among the matches that it finds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parse {
    /// Takes a match unless the next position has a longer one.
    Lazy,
    /// Only writes matches of distance 1, as zlib's `Z_RLE` does.
    Runs,
    /// Takes a match unless the match after it can be extended backwards over it, as zlib-ng does.
    Backward,
    /// Takes a match unless the next position has a better one, by length and distance.
    Weighed,
    /// Like `Weighed`, for the next two positions.
    WeighedTwice,
    /// Like `Lazy`, with miniz's way of counting candidates.
    Probing,
    /// Plans the sequence of tokens that takes the fewest bits.
    Optimal,
}

const PARSES: [Parse; 7] = {
    use Parse::*;
    [Lazy, Runs, Backward, Weighed, WeighedTwice, Probing, Optimal]
};

/// The hash function of a compressor's match finder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hash {
    /// Three bytes, shifted and XORed, as in zlib.
    Shift,
    /// Four bytes, times zlib-ng's constant.
    Ng,
    /// Four bytes, times the constant of Chromium's zlib.
    Chromium,
    /// Four bytes, times Snappy's constant, which Go and libdeflate use too.
    Snappy,
    /// Three bytes, times Snappy's constant.
    SnappyTriple,
    /// Three bytes, with the top bits folded in.
    Fold,
}

const HASHES: [Hash; 6] = {
    use Hash::*;
    [Shift, Ng, Chromium, Snappy, SnappyTriple, Fold]
};

impl Hash {
    /// How many bytes the hash covers.
    pub fn width(self) -> usize {
        match self {
            Self::Shift | Self::SnappyTriple | Self::Fold => 3,
            Self::Ng | Self::Chromium | Self::Snappy => 4,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parameters {
    preset: usize,
    pub fields: [usize; FIELDS],
}

impl Parameters {
    pub fn preset(preset: usize) -> Self {
        Self {
            preset,
            fields: PRESETS[preset].map(usize::from),
        }
    }

    pub fn with(mut self, field: Field, value: usize) -> Self {
        self[field] = value;
        self
    }

    pub fn parse(&self) -> Parse {
        PARSES[self[Field::Parse]]
    }

    pub fn hash(&self) -> Hash {
        HASHES[self[Field::Hash]]
    }

    pub fn code(&self, coder: &mut impl BitCoder) -> Result<Self> {
        let preset = { Number::NEW }.code(coder, self.preset);
        if preset >= PRESETS.len() {
            return Err(too_new(coder, "a deflate stream has an unknown preset"));
        }
        let mut coded = Self::preset(preset);
        for ((field, &actual), range) in coded.fields.iter_mut().zip(&self.fields).zip(RANGES) {
            if { Counter::RARE }.code(coder, actual != *field) {
                let bits = (range.end() - range.start()).ilog2() + 1;
                *field = range.start() + raw(coder, bits, actual.wrapping_sub(*range.start()));
                if !range.contains(field) {
                    return Err(too_new(coder, "a deflate stream has an unknown setting"));
                }
            }
        }
        Ok(coded)
    }
}

impl Index<Field> for Parameters {
    type Output = usize;

    #[inline(always)]
    fn index(&self, field: Field) -> &usize {
        &self.fields[field as usize]
    }
}

impl IndexMut<Field> for Parameters {
    fn index_mut(&mut self, field: Field) -> &mut usize {
        &mut self.fields[field as usize]
    }
}

/// What a description says before its blocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preamble {
    pub parameters: Parameters,
    /// A long stream is cut into *pieces*, and not at byte boundaries. This many of the piece's first bits lie in the
    /// last byte of the piece before.
    pub spare_bits: u32,
    /// Whether the piece starts inside a block.
    pub resumed: bool,
    /// Whether any length of 258 is spelled with symbol 284, and not with the usual 285.
    pub odd_lengths: bool,
}

impl Preamble {
    pub fn code(&self, coder: &mut impl BitCoder) -> Result<Self> {
        let mut coded = Self {
            parameters: self.parameters.code(coder)?,
            ..Self::default()
        };
        if { Counter::RARE }.code(coder, self.spare_bits != 0 || self.resumed || self.odd_lengths) {
            coded.spare_bits = raw(coder, 3, self.spare_bits as usize) as u32;
            coded.resumed = raw(coder, 1, self.resumed.into()) == 1;
            coded.odd_lengths = raw(coder, 1, self.odd_lengths.into()) == 1;
        }
        Ok(coded)
    }
}
