//! Generates random deflate streams that are valid but that no compressor would write. It does not use the writer under
//! test.

use super::super::alphabet::{DISTANCES, LENGTHS, Range};
use super::super::header::{FIXED_DISTANCE_LENGTHS, FIXED_LITLEN_LENGTHS, PRECODE_ORDER};

/// Not the generator of `test_data`, since the digest in `frozen.rs` depends on every number that this one draws.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        ((mixed ^ mixed >> 29) >> 16) as usize % bound
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// Bytes made of short words, runs and repeats.
    pub fn text(&mut self, length: usize) -> Vec<u8> {
        let mut text = vec![b' '];
        while text.len() < length {
            let count = self.pick(&[2, 4, 6, 9, 20, 20, 400]);
            let (count, from) = (1 + self.below(count), self.below(text.len()));
            match self.below(8) {
                0 => text.resize(text.len() + count, self.pick(b"\0\0a")),
                1..4 => (0..count.min(8)).for_each(|_| text.push(self.pick(b"etaoin\0\x80"))),
                _ => (from..from + count).for_each(|at| text.push(text[at])),
            }
        }
        text.truncate(length);
        text
    }
}

/// A symbol of one of a block's codes, and the extra bits after it.
#[derive(Clone, Copy)]
struct Symbol {
    code: usize,
    value: usize,
    extra: usize,
    extra_bits: usize,
}

pub struct OddStream {
    pub compressed: Vec<u8>,
    pub plain: Vec<u8>,
    bit_count: usize,
    random: Random,
}

impl OddStream {
    pub fn new(seed: u64) -> Self {
        let mut stream = Self {
            compressed: Vec::new(),
            plain: Vec::new(),
            bit_count: 0,
            random: Random::new(seed),
        };
        for blocks_left in (0..1 + stream.random.below(6)).rev() {
            stream.put(usize::from(blocks_left == 0), 1);
            let (kind, size) = (stream.random.below(3), stream.random.pick(&[1, 1, 10, 100, 100, 1500]));
            let size = stream.random.below(size);
            stream.put(kind, 2);
            if kind == 0 {
                stream.stored(size)
            } else {
                stream.coded(size, kind == 2)
            }
        }
        stream.pad();
        stream
    }

    fn put(&mut self, value: usize, count: usize) {
        for bit in 0..count {
            self.compressed.resize(self.bit_count / 8 + 1, 0);
            self.compressed[self.bit_count / 8] |= ((value >> bit & 1) as u8) << (self.bit_count % 8);
            self.bit_count += 1;
        }
    }

    fn pad(&mut self) {
        let padding = self.random.pick(&[0, 0, 0x55, 0x7f]);
        self.put(padding, self.bit_count.wrapping_neg() % 8);
    }

    fn stored(&mut self, size: usize) {
        self.pad();
        self.put(size, 16);
        self.put(!size, 16);
        for byte in self.random.text(size) {
            self.put(byte.into(), 8);
            self.plain.push(byte);
        }
    }

    fn coded(&mut self, token_count: usize, dynamic: bool) {
        let mut symbols = Vec::new();
        (0..token_count).for_each(|_| self.token(&mut symbols));
        symbols.push(Symbol {
            code: 0,
            value: 256,
            extra: 0,
            extra_bits: 0,
        });
        let mut codes = [FIXED_LITLEN_LENGTHS.to_vec(), FIXED_DISTANCE_LENGTHS.to_vec()];
        if dynamic {
            codes = [
                self.code(&symbols, 0, 257..=286, 15),
                self.code(&symbols, 1, 1..=32, 15),
            ];
            self.header(&codes);
        }
        self.write(&symbols, &codes);
    }

    fn token(&mut self, symbols: &mut Vec<Symbol>) {
        if self.plain.is_empty() || self.random.below(2) == 0 {
            let (any, common) = (self.random.below(256) as u8, self.random.pick(b"ab\0"));
            let byte = self.random.pick(&[any, common, common]);
            self.plain.push(byte);
            return symbols.push(Symbol {
                code: 0,
                value: byte.into(),
                extra: 0,
                extra_bits: 0,
            });
        }
        let (short, any) = (3 + self.random.below(6), 3 + self.random.below(256));
        let length = self.random.pick(&[short, short, short, any, 258]);
        let reach = self.plain.len().min(32768);
        let (near, any) = (1 + self.random.below(reach.min(20)), 1 + self.random.below(reach));
        let distance = self.random.pick(&[1, near, any, any, reach]);
        (0..length).for_each(|_| self.plain.push(self.plain[self.plain.len() - distance]));
        let symbol = |code, first, ranges: &[Range], value: usize| {
            let index = ranges
                .iter()
                .rposition(|range| usize::from(range.base) <= value)
                .unwrap();
            let (extra, extra_bits) = (value - usize::from(ranges[index].base), ranges[index].extra_bits.into());
            Symbol {
                code,
                value: first + index,
                extra,
                extra_bits,
            }
        };
        // Without the last length symbol, 258 is written as symbol 284 with extra bits.
        let lengths = &LENGTHS[..self.random.pick(&[28, 29, 29])];
        symbols.extend([symbol(0, 257, lengths, length), symbol(1, 0, &DISTANCES, distance)]);
    }

    /// Random code lengths for the symbols that are used, and for a few more. Only the precode is sure to be complete.
    fn code(
        &mut self,
        symbols: &[Symbol],
        code: usize,
        counts: std::ops::RangeInclusive<usize>,
        max_bits: u8,
    ) -> Vec<u8> {
        let is_precode = max_bits == 7;
        let mut used: Vec<_> = symbols
            .iter()
            .filter(|symbol| symbol.code == code)
            .map(|symbol| symbol.value)
            .collect();
        used.extend((0..self.random.below(3)).map(|_| self.random.below(*counts.end())));
        used.extend(if is_precode { &[0, 1][..] } else { &[] });
        used.sort_unstable();
        used.dedup();
        let mut leaves = vec![1, 1];
        let leaf_count = used.len() + usize::from(!is_precode && self.random.below(4) == 0);
        while leaves.len() < leaf_count {
            let leaf = self.random.below(leaves.len());
            if leaves[leaf] < max_bits {
                leaves[leaf] += 1;
                leaves.push(leaves[leaf]);
            }
        }
        if self.random.below(2) == 0 {
            leaves.sort_unstable();
        }
        let least = used.last().map_or(0, |last| last + 1).max(*counts.start());
        let mut lengths = vec![0; self.random.pick(&[least, least, *counts.end()])];
        used.into_iter()
            .zip(leaves)
            .for_each(|(symbol, length)| lengths[symbol] = length);
        lengths
    }

    fn header(&mut self, codes: &[Vec<u8>; 2]) {
        let (lengths, mut items, mut at) = (codes.concat(), Vec::new(), 0);
        while at < lengths.len() {
            let run = lengths[at..]
                .iter()
                .take_while(|&&length| length == lengths[at])
                .count();
            let mut options = vec![(lengths[at].into(), 1, 0)];
            options.extend((run >= 3 && at > 0 && lengths[at - 1] == lengths[at]).then_some((16, 3, 2)));
            options.extend((run >= 3 && lengths[at] == 0).then_some((17, 3, 3)));
            options.extend((run >= 11 && lengths[at] == 0).then_some((18, 11, 7)));
            let (value, least, extra_bits) = self.random.pick(&options);
            let extra = self
                .random
                .below(2 << extra_bits)
                .min((1 << extra_bits) - 1)
                .min(run - least);
            items.push(Symbol {
                code: 0,
                value,
                extra,
                extra_bits,
            });
            at += least + extra;
        }
        let precode = self.code(&items, 0, 19..=19, 7);
        let needed = PRECODE_ORDER.iter().rposition(|&symbol| precode[symbol] != 0).unwrap() + 1;
        let precode_count = self.random.pick(&[needed, 19]);
        self.put(codes[0].len() - 257, 5);
        self.put(codes[1].len() - 1, 5);
        self.put(precode_count - 4, 4);
        PRECODE_ORDER[..precode_count]
            .iter()
            .for_each(|&symbol| self.put(precode[symbol].into(), 3));
        self.write(&items, &[precode]);
    }

    fn write(&mut self, symbols: &[Symbol], codes: &[Vec<u8>]) {
        for symbol in symbols {
            let length = codes[symbol.code][symbol.value];
            let earlier = codes[symbol.code]
                .iter()
                .zip(0..)
                .filter(|&(&other, value)| other != 0 && (other, value) < (length, symbol.value));
            let codeword: usize = earlier.map(|(other, _)| 1 << (length - other)).sum();
            (0..length).rev().for_each(|bit| self.put(codeword >> bit, 1));
            self.put(symbol.extra, symbol.extra_bits);
        }
    }
}
