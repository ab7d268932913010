//! deflate-tokens.md, "Parameters": decodes the settings of the compressor that is imitated.

use super::numbers::Description;
use crate::notation::{Result, too_new_unless};

/// The least, the greatest and the bits of each field.
const FIELDS: [(usize, usize, usize); 17] = [
    (0, 6, 3),
    (0, 4096, 13),
    (3, 258, 8),
    (0, 258, 9),
    (0, 258, 9),
    (0, 258, 9),
    (0, 1, 1),
    (3, 10, 3),
    (3, 4, 1),
    (0, 32767, 15),
    (0, 5, 3),
    (8, 17, 4),
    (9, 15, 3),
    (0, 1, 1),
    (7, 22, 4),
    (0, 1, 1),
    (0, 4096, 13),
];

/// Each row has all fields in order, including the two that are the same in every preset.
#[rustfmt::skip]
const PRESETS: [[usize; 17]; 26] = [
    [0, 128, 128, 16, 8, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 256],
    [0, 4096, 258, 258, 32, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 4096],
    [0, 4, 8, 0, 0, 4, 0, 3, 3, 32767, 0, 15, 15, 1, 14, 0, 256],
    [0, 32, 32, 16, 8, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 256],
    [0, 16, 16, 4, 4, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 256],
    [0, 256, 128, 32, 8, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 256],
    [0, 1024, 258, 128, 32, 258, 0, 3, 3, 4096, 0, 15, 15, 1, 14, 0, 1024],
    [0, 8, 16, 0, 0, 5, 0, 3, 3, 32767, 0, 15, 15, 1, 14, 0, 256],
    [0, 32, 32, 0, 0, 6, 0, 3, 3, 32767, 0, 15, 15, 1, 14, 0, 256],
    [6, 256, 128, 0, 0, 258, 0, 3, 3, 32767, 4, 16, 15, 0, 22, 0, 1024],
    [2, 128, 128, 258, 0, 256, 1, 4, 3, 32767, 1, 16, 15, 1, 14, 0, 256],
    [0, 1, 258, 0, 0, 0, 0, 4, 3, 32767, 1, 16, 15, 1, 22, 0, 256],
    [0, 4, 8, 0, 0, 4, 1, 4, 3, 32767, 1, 16, 15, 1, 14, 0, 256],
    [0, 1024, 258, 128, 32, 258, 0, 4, 3, 32767, 1, 16, 15, 1, 14, 0, 1024],
    [0, 128, 128, 16, 8, 258, 0, 3, 3, 4096, 2, 15, 15, 1, 14, 0, 256],
    [0, 4096, 258, 258, 32, 258, 0, 3, 3, 4096, 2, 15, 15, 1, 14, 0, 4096],
    [0, 128, 128, 16, 258, 258, 0, 4, 4, 4096, 3, 17, 15, 0, 22, 0, 256],
    [0, 4096, 258, 258, 258, 258, 0, 4, 4, 4096, 3, 17, 15, 0, 22, 0, 4096],
    [3, 35, 65, 65, 0, 258, 0, 3, 3, 8192, 3, 16, 15, 0, 22, 0, 256],
    [4, 600, 258, 258, 0, 258, 0, 3, 3, 8192, 3, 16, 15, 0, 22, 0, 600],
    [5, 128, 258, 128, 32, 258, 0, 3, 3, 8191, 0, 15, 15, 0, 22, 0, 256],
    [5, 768, 258, 128, 32, 258, 0, 3, 3, 8191, 0, 15, 15, 0, 22, 0, 768],
    [0, 1, 258, 0, 0, 0, 0, 3, 3, 8191, 5, 12, 15, 0, 22, 0, 256],
    [0, 4, 8, 0, 0, 4, 0, 3, 3, 32767, 2, 15, 15, 1, 14, 0, 256],
    [0, 1, 258, 0, 0, 0, 1, 4, 3, 32767, 3, 14, 15, 0, 22, 0, 256],
    [0, 4096, 258, 258, 32, 258, 0, 3, 3, 32767, 0, 15, 15, 1, 14, 0, 4096],
];

#[derive(Clone, Copy, PartialEq)]
pub enum Parse {
    Lazy,
    Runs,
    Backward,
    Weighed,
    WeighedTwice,
    Probing,
    Optimal,
}

#[derive(Clone, Copy)]
pub struct Parameters {
    pub parse: Parse,
    pub depth: usize,
    pub nice: usize,
    pub lazy: usize,
    pub good: usize,
    pub max_insert: usize,
    pub tail: usize,
    pub min_length: usize,
    pub far_length: usize,
    pub far: usize,
    pub hash: usize,
    pub hash_bits: usize,
    pub window_bits: usize,
    pub margin: usize,
    pub block_bits: usize,
    pub early_end: bool,
    pub miss_depth: usize,
}

impl Parameters {
    pub fn read(description: &mut Description) -> Result<Parameters> {
        use Parse::*;
        let preset = description.number("preset")?;
        too_new_unless(preset < PRESETS.len(), "preset")?;
        let mut values = PRESETS[preset];
        for (value, (least, greatest, bits)) in values.iter_mut().zip(FIELDS) {
            if description.coder.decode(4096)? {
                *value = least + description.raw(bits)?;
                too_new_unless(*value <= greatest, "parameter")?;
            }
        }
        let mut values = values.into_iter();
        let mut next = || values.next().unwrap();
        Ok(Parameters {
            parse: [Lazy, Runs, Backward, Weighed, WeighedTwice, Probing, Optimal][next()],
            depth: next(),
            nice: next(),
            lazy: next(),
            good: next(),
            max_insert: next(),
            tail: next(),
            min_length: next(),
            far_length: next(),
            far: next(),
            hash: next(),
            hash_bits: next(),
            window_bits: next(),
            margin: next(),
            block_bits: next(),
            early_end: next() == 1,
            miss_depth: next(),
        })
    }

    pub fn widest(&self) -> usize {
        (1 << self.window_bits) - if self.margin == 1 { 262 } else { 1 }
    }
}
