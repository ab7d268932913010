//! Sorts files into classes, such as text and executables, so that a block holds files of one class. It also tells
//! incompressible noise from data that a model can shrink, so that no time is spent on the noise.

use super::{count, is_control};

/// Kinds of data that compress worse when they share a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Text,
    Binary,
    Executable,
    /// Already compressed, or random.
    Dense,
}

/// How much of a file, at its start and again at its middle, tells its class.
pub const SAMPLE_BYTES: usize = 8 << 10;

/// Fewer bytes than this cannot be told from noise.
const MIN_DENSE_BYTES: usize = 1 << 10;
const WINDOW_BYTES: usize = 32 << 10;
/// For a window this long, clearing the whole table of counts is quicker than clearing the entries that it used.
const MIN_WIPED_BYTES: usize = 8 << 10;
/// In a block this long, only one window in [`WINDOW_STRIDE`] is tested. The 2% that make such a block worth coding
/// would fill five windows, so a stretch of that size is not missed.
const MIN_SAMPLED_BYTES: usize = 8 << 20;
const WINDOW_STRIDE: usize = 3;
/// A block is worth coding once one byte in this many looks compressible.
const WORTHWHILE_FRACTION: usize = 50;
/// One position in `2^ANCHOR_SPACING_BITS`, picked by its content, is looked up as a possible repeat.
const ANCHOR_SPACING_BITS: u32 = 6;
/// A shorter repeat, such as the header of each frame of a video, saves too little to count.
const MIN_REPEAT_BYTES: usize = 32;

/// Holds a table of counts of byte pairs. It is reused, because allocating it costs more than classifying a small file.
pub struct Classifier {
    pair_counts: Box<[u16; 1 << 16]>,
}

impl Default for Classifier {
    fn default() -> Self {
        Self::new()
    }
}

impl Classifier {
    pub fn new() -> Self {
        Self {
            pair_counts: bytemuck::zeroed_box(),
        }
    }

    pub fn classify(&mut self, start: &[u8], middle: &[u8]) -> Class {
        if is_x86(start) {
            Class::Executable
        } else if is_text(start) && is_text(middle) {
            Class::Text
        } else if self.looks_random(middle) {
            Class::Dense
        } else {
            Class::Binary
        }
    }

    /// Whether `window` looks random: its pairs of bytes repeat hardly more often than chance would have it.
    fn looks_random(&mut self, window: &[u8]) -> bool {
        if window.len() < MIN_DENSE_BYTES {
            return false;
        }
        let pairs = || {
            window
                .windows(2)
                .map(|pair| usize::from(u16::from_le_bytes([pair[0], pair[1]])))
        };
        let mut collisions = 0;
        for pair in pairs() {
            collisions += u64::from(self.pair_counts[pair]);
            self.pair_counts[pair] += 1;
        }
        if window.len() < MIN_WIPED_BYTES {
            pairs().for_each(|pair| self.pair_counts[pair] = 0);
        } else {
            self.pair_counts.fill(0);
        }
        // There are n² / 2 ways to pick two pairs, and one in 2^16 of those are equal.
        let by_chance = (window.len() as u64).pow(2) >> 17;
        // With 1.5 times the collisions of chance, an order-1 model gains at most 3.6%. The square root allows for
        // sampling noise.
        collisions <= by_chance + by_chance / 2 + 4 * by_chance.isqrt()
    }

    /// False for a block that the models would spend seconds on and not shrink.
    pub fn is_worth_coding(&mut self, block: &[u8]) -> bool {
        let enough = block.len() / WORTHWHILE_FRACTION;
        let mut promising = 0;
        let stride = if block.len() < MIN_SAMPLED_BYTES {
            1
        } else {
            WINDOW_STRIDE
        };
        for window in block.chunks(WINDOW_BYTES).step_by(stride) {
            promising += if self.looks_random(window) {
                0
            } else {
                stride * window.len()
            };
            if promising > enough {
                return true;
            }
        }
        promising + repeated_bytes(block) > enough
    }
}

/// Estimates how many bytes repeat earlier ones, from a sample that picks the same spots in every copy. Two copies of
/// one compressed file look random window by window, and yet shrink by half.
pub fn repeated_bytes(block: &[u8]) -> usize {
    const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    let table_bits = (block.len() >> ANCHOR_SPACING_BITS).max(2).next_power_of_two().ilog2();
    let mut seen = vec![0u32; 1 << table_bits];
    let is_anchor =
        |word: &[u8; 8]| u64::from_le_bytes(*word).wrapping_mul(MULTIPLIER) >> (64 - ANCHOR_SPACING_BITS) == 0;
    let (mut rest, mut repeated) = (block, 0);
    while let Some(gap) = rest.array_windows().position(is_anchor)
        && let Some((anchor, after)) = rest[gap..].split_first_chunk::<MIN_REPEAT_BYTES>()
    {
        let mix =
            |hash: u64, word: &[u8; 8]| (hash.rotate_left(29) ^ u64::from_le_bytes(*word)).wrapping_mul(MULTIPLIER);
        let hash = anchor.as_chunks().0.iter().fold(0, mix);
        let slot = &mut seen[(hash >> (64 - table_bits)) as usize];
        // The check is more bits of the hash. It is odd, so that it differs from an empty slot.
        let check = hash as u32 | 1;
        repeated += usize::from(*slot == check) * (gap + MIN_REPEAT_BYTES);
        (*slot, rest) = (check, after);
    }
    repeated
}

/// Whether two of `bytes` are equal at most `percent` as often as two random ones. Coded sound and video come to
/// between 100 and 125, even where their frames have headers that [`Classifier`] notices.
pub fn has_even_bytes(bytes: &[u8], percent: u64) -> bool {
    let mut counts = [0u32; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let len = bytes.len() as u64;
    let collisions = counts.iter().map(|&count| u64::from(count).pow(2)).sum::<u64>() - len;
    bytes.len() >= MIN_DENSE_BYTES && collisions <= len.pow(2) / 256 * percent / 100
}

fn is_text(sample: &[u8]) -> bool {
    count(sample, is_control) <= sample.len() / 64
}

/// Whether a file starts as an ELF, PE or Mach-O file for x86 or x86-64.
fn is_x86(start: &[u8]) -> bool {
    let field = |at: usize| {
        start
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .map(|bytes| u16::from_le_bytes(*bytes))
    };
    let is_windows_x86 = |at: usize| field(at) == Some(0x4550) && matches!(field(at + 4), Some(0x014c | 0x8664));
    match start {
        [0x7f, b'E', b'L', b'F', ..] => matches!(field(18), Some(3 | 62)),
        [b'M', b'Z', ..] => field(0x3c).is_some_and(|at| is_windows_x86(at.into())),
        [0xce | 0xcf, 0xfa, 0xed, 0xfe, 7, ..] => true,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::test_data::Random;

    fn noise(len: usize) -> Vec<u8> {
        Random(1).bytes(len)
    }

    #[test]
    fn content_decides_the_class() {
        let mut elf = b"\x7fELF".to_vec();
        elf.resize(64, 0);
        let mut x86_elf = elf.clone();
        x86_elf[18] = 62;
        let samples = [
            ("Анна Каренина\r\n".repeat(100).into_bytes(), Class::Text),
            (elf, Class::Binary),
            (x86_elf, Class::Executable),
            (noise(2000), Class::Dense),
        ];
        for (sample, class) in samples {
            assert_eq!(Classifier::new().classify(&sample, &sample), class);
        }
    }

    #[test]
    fn noise_is_coded_only_if_it_repeats_itself() {
        let mut block = noise(1 << 20);
        assert!(!Classifier::new().is_worth_coding(&block));
        block.extend_from_within(3..100_000);
        assert!(Classifier::new().is_worth_coding(&block));
    }

    #[test]
    fn a_stretch_of_text_is_found_anywhere_in_long_noise() {
        let noise = noise(MIN_SAMPLED_BYTES);
        let text = crate::codec::test_data::table(MIN_SAMPLED_BYTES / 25);
        assert!(!Classifier::new().is_worth_coding(&noise));
        for window in 0..WINDOW_STRIDE {
            let mut block = noise.clone();
            block[window * WINDOW_BYTES..][..text.len()].copy_from_slice(&text);
            assert!(Classifier::new().is_worth_coding(&block));
        }
    }

    #[test]
    fn a_slow_walk_is_coded_although_its_bytes_are_evenly_spread() {
        let steps = noise(1 << 18).into_iter();
        let walk = steps.scan(0u8, |level, step| {
            *level = level.wrapping_add(step % 32);
            Some(*level)
        });
        assert!(Classifier::new().is_worth_coding(&walk.collect::<Vec<_>>()));
    }
}
