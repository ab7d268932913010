//! Random coded data. It takes every decision about as often as the model expects it, and so goes where no encoder
//! does.

use super::pictures::{FILTERED, INDEXED, SEED, format};
use super::{Block, TEXT, font, picture, take};
use crate::mixed::directory::{FILTERS, PIXELS};

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_mul(0x5851_F42D_4C95_7F2D).wrapping_add(1);
        (self.0 >> 33) as usize % limit
    }

    pub fn bytes(&mut self, length: usize, limit: usize) -> Vec<u8> {
        (0..length).map(|_| self.below(limit) as u8).collect()
    }

    /// Literals, runs and repeats.
    pub fn history(&mut self, length: usize) -> Vec<u8> {
        let (mut history, alphabet) = (vec![0], 2 << self.below(6));
        while history.len() < length {
            let literals = self.below(8);
            history.extend(self.bytes(literals, alphabet));
            let distance = 1 + self.below(history.len()) * self.below(4).min(1);
            let longest = [6, 6, 12, 40, 400][self.below(5)];
            for _ in 0..self.below(longest) {
                history.push(history[history.len() - distance]);
            }
        }
        history.truncate(length);
        history
    }
}

#[test]
fn pictures() {
    const BLOCKS: usize = 120;
    let shapes = [
        (1, 1),
        (1, 2),
        (1, 4),
        (1, 8),
        (2, 8),
        (3, 8),
        (4, 8),
        (1, 16),
        (2, 16),
        (3, 16),
        (4, 16),
    ];
    let (mut random, mut accepted) = (Random(2), 0);
    for round in 0..BLOCKS {
        let (mut segments, mut length) = (Vec::new(), 0);
        for _ in 0..2 {
            let (channels, depth) = shapes[random.below(shapes.len())];
            let (width, height) = (1 + (random.below(16) >> random.below(3)), 1 + random.below(8));
            let [is_indexed, is_filtered, seed] =
                [channels * depth <= 8, true, true].map(|may| random.below(2) * usize::from(may));
            let flags = INDEXED * is_indexed as u8 + FILTERED * is_filtered as u8 + SEED * seed as u8;
            segments.push(picture(format(channels, depth) | flags, width, height));
            length += (height - seed) * (is_filtered + (width * usize::from(channels * depth)).div_ceil(8));
        }
        let pixels = [vec![128 + round as u8 % 2, 8, 8], random.bytes(3000, 256)].concat();
        let block = Block::of(&segments)
            .coded(PIXELS, 1 << 20, &pixels)
            .stored(FILTERS, &random.bytes(16, 6));
        accepted += usize::from(block.decodes_alike(length));
    }
    assert!(accepted > BLOCKS / 5, "only {accepted} were valid");
}

#[test]
fn fonts() {
    let words = ["0", "00", "1", "3", "7", "10000", " RD ", " -| ", " RD", " ", "x"];
    let mut random = Random(4);
    for length in 0..200 {
        let text: String = (0..length / 2).map(|_| words[random.below(words.len())]).collect();
        let block = Block::of(&[font(&[take(TEXT, text.len())])]).stored(TEXT, text.as_bytes());
        assert!(block.decodes_alike(text.len()));
    }
}

#[test]
fn v2_recipes() {
    let mut random = Random(3);
    for recipe in [12, 15, 17, 30] {
        let stream = [vec![recipe, 10], random.bytes(3000, 256)].concat();
        assert!(
            Block::of(&[take(TEXT, 2001)])
                .coded(TEXT, 2001, &stream)
                .decodes_alike(2001)
        );
    }
}
