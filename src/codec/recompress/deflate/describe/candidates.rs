//! Guesses which compressors and settings may have written a piece of a deflate stream, from simple statistics of its
//! blocks and *tokens* (literals and matches). Trying a guess is slow, so the likeliest come first.

use super::super::alphabet::{MIN_MATCH, WINDOW_BYTES};
use super::super::format::{Block, Field, Kind, Parameters, Parse};
use super::parsed::ParsedPiece;

/// The rows for zlib's levels in the table of presets, `format/presets.rs`, the most common first.
const ZLIB_LEVELS: std::ops::Range<usize> = 0..9;
// The other rows of the presets. `NG` is zlib-ng.
const OPTIMAL: usize = 9;
const NG_6: usize = 10;
const NG_1: usize = 11;
const NG_2: usize = 12;
const NG_8: usize = 13;
const CHROMIUM_6: usize = 14;
const CHROMIUM_9: usize = 15;
const GO_6: usize = 16;
const GO_9: usize = 17;
const LIBDEFLATE_6: usize = 18;
const LIBDEFLATE_9: usize = 19;
const MINIZ_6: usize = 20;
const MINIZ_9: usize = 21;
const MINIZ_1: usize = 22;
const CHROMIUM_1: usize = 23;
const GO_1: usize = 24;
const NG_9: usize = 25;

const ZLIB_MARGIN_BYTES: usize = 262;
const ZLIB_BLOCK_BITS: usize = 14;
/// The shortest match that zlib writes with its strategy `Z_FILTERED`.
const FILTERED_LENGTH: usize = 6;
/// With fewer matches than this, the lack of short ones may be chance.
const SIGNIFICANT_MATCHES: usize = 64;

/// Imitating an optimal parser, such as zopfli, takes ten times as long as any other, and saves about 3% of the
/// compressed bytes. That does not pay for a piece that inflates to more than this many times its length.
const MAX_PLANNED_RATIO: usize = 16;

pub struct TokenStatistics {
    matches: usize,
    min_length: usize,
    max_distance: usize,
    history_len: usize,
    /// The most tokens in any block that is not stored.
    max_tokens: usize,
    /// Whether a block with that many tokens ended though more input followed, so that this is the compressor's limit.
    max_is_limit: bool,
    /// Whether a block ended where only gzip's rule would end it.
    ends_early: bool,
    /// Whether the piece is within [`MAX_PLANNED_RATIO`].
    may_plan: bool,
}

impl TokenStatistics {
    pub fn of(parsed: &ParsedPiece) -> Self {
        let is_coded = |block: &&Block| !matches!(block.kind, Kind::Stored { .. });
        let coded = || parsed.blocks.iter().filter(is_coded);
        let full = || coded().filter(|block| block.end < block.span.end && !block.resumed);
        let max_tokens = coded().map(|block| block.tokens).max().unwrap_or(0);
        Self {
            matches: parsed.matches().count(),
            min_length: parsed.matches().map(|found| found.length()).min().unwrap_or(MIN_MATCH),
            max_distance: parsed.matches().map(|found| found.distance.into()).max().unwrap_or(0),
            history_len: parsed.history.len(),
            may_plan: parsed.plain_len() <= MAX_PLANNED_RATIO * parsed.compressed.len(),
            max_tokens,
            max_is_limit: full().any(|block| block.tokens == max_tokens),
            ends_early: full().any(|block| block.tokens.is_multiple_of(4096)),
        }
    }

    /// Whether there are so many matches that a lack of short ones is no chance.
    fn is_significant(&self) -> bool {
        self.matches >= SIGNIFICANT_MATCHES
    }

    /// zlib's strategy `Z_HUFFMAN_ONLY`, which writes no matches.
    fn literals(&self) -> Parameters {
        self.memory_levels(Parameters::preset(0))[0].with(Field::Depth, 0)
    }

    /// The settings of zlib, and of its ancestors gzip and Info-ZIP, that fit the statistics, the likeliest first.
    pub fn zlib(&self) -> Vec<Parameters> {
        let mut found = Vec::new();
        if self.max_distance > WINDOW_BYTES - ZLIB_MARGIN_BYTES {
            return found;
        }
        let window_bits = (self.max_distance + ZLIB_MARGIN_BYTES).next_power_of_two().ilog2() as usize;
        let small_window = window_bits < 15 && self.history_len + ZLIB_MARGIN_BYTES > 1 << window_bits;
        let mut levels: Vec<_> = ZLIB_LEVELS.map(Parameters::preset).collect();
        if self.min_length >= FILTERED_LENGTH || self.matches == 0 {
            let lazy = levels.iter().filter(|level| level[Field::Lazy] != 0);
            let filtered = Vec::from_iter(lazy.map(|level| level.with(Field::MinLength, FILTERED_LENGTH)));
            let at = if self.is_significant() { 0 } else { levels.len() };
            levels.splice(at..at, filtered);
        }
        if self.max_distance <= 1 {
            let runs = self.memory_levels(Parameters::preset(0))[0].with(Field::Parse, Parse::Runs as usize);
            found.extend([self.memory_levels(levels[0])[0], runs, self.literals()]);
        }
        for level in levels {
            for parameters in self.memory_levels(level) {
                found.push(parameters);
                found.extend(small_window.then(|| parameters.with(Field::WindowBits, window_bits)));
            }
        }
        found
    }

    /// `level` with each size of block and of hash table (zlib's `memLevel`) that fits the statistics.
    fn memory_levels(&self, level: Parameters) -> Vec<Parameters> {
        let zlib = |bits: usize| level.with(Field::BlockBits, bits).with(Field::HashBits, bits + 1);
        let ends_early = usize::from(level[Field::Depth] > 8);
        let gzip = level.with(Field::BlockBits, 15).with(Field::EarlyEnd, ends_early);
        let bits = (self.max_tokens + 1).next_power_of_two().ilog2() as usize;
        if self.ends_early {
            vec![gzip]
        } else if bits > ZLIB_BLOCK_BITS {
            vec![zlib(15), gzip]
        } else if self.max_is_limit && bits >= 7 && self.max_tokens + 1 == 1 << bits {
            vec![zlib(bits)]
        } else {
            vec![level, level.with(Field::HashBits, 16)]
        }
    }

    /// The settings of all other compressors that could have written these matches, the likeliest first.
    pub fn others(&self) -> Vec<Parameters> {
        let preset = Parameters::preset;
        let level = |base: usize, depth, nice, lazy| {
            let searching = preset(base).with(Field::Depth, depth).with(Field::Nice, nice);
            searching.with(Field::Lazy, lazy)
        };
        let mut found = Vec::new();
        if self.min_length > MIN_MATCH {
            found.extend([NG_6, GO_6, NG_1, NG_2, NG_8, GO_9, GO_1].map(preset));
            found.extend([
                level(NG_6, 32, 32, 258),
                level(NG_6, 24, 32, 0).with(Field::MaxInsert, 192),
                level(NG_6, 6, 16, 0).with(Field::MaxInsert, 96),
                level(NG_8, 256, 128, 32).with(Field::Good, 8),
                level(GO_6, 8, 16, 0).with(Field::MaxInsert, 5),
            ]);
        }
        found.extend([CHROMIUM_6, CHROMIUM_9, CHROMIUM_1].map(preset));
        if self.min_length >= FILTERED_LENGTH {
            let filtered = |base| preset(base).with(Field::MinLength, FILTERED_LENGTH);
            found.extend([CHROMIUM_6, CHROMIUM_9, NG_8, NG_9].map(filtered));
        }
        if self.max_tokens >> ZLIB_BLOCK_BITS != 0 {
            let has_zlib_blocks = |parameters: &&mut Parameters| parameters[Field::BlockBits] == ZLIB_BLOCK_BITS;
            for parameters in found.iter_mut().filter(has_zlib_blocks) {
                parameters[Field::BlockBits] = ZLIB_BLOCK_BITS + 1;
            }
        }
        let longest_minimum = if self.is_significant() { 10 } else { MIN_MATCH };
        let min_length = self.min_length.min(longest_minimum);
        let libdeflate = [
            preset(LIBDEFLATE_6),
            preset(LIBDEFLATE_9),
            level(LIBDEFLATE_6, 100, 130, 130),
            level(LIBDEFLATE_6, 12, 14, 0).with(Field::Far, 4096),
            level(LIBDEFLATE_6, 2, 32, 0).with(Field::HashBits, 15),
        ];
        found.extend(libdeflate.map(|parameters| parameters.with(Field::MinLength, min_length)));
        found.extend([MINIZ_6, MINIZ_9, MINIZ_1, NG_9].map(preset));
        found.push(level(MINIZ_6, 32, 258, 0));
        found.push(level(OPTIMAL, 32, 32, 0).with(Field::Parse, Parse::Lazy as usize));
        if self.may_plan {
            found.extend([
                preset(OPTIMAL),
                level(OPTIMAL, 256, 258, 0),
                level(OPTIMAL, 32, 258, 0),
                level(OPTIMAL, 32, 32, 0),
            ]);
        }
        found
    }
}
