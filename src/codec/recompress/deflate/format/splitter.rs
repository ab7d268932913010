//! Predicts where a compressor ends a deflate block, so that the place need not be stored: after a fixed number of
//! *tokens* (literals and matches), or earlier by gzip's rule.

use super::super::alphabet::{DISTANCES, distance_symbol};
use super::block::Block;
use super::parameters::{Field, Parameters};

/// gzip considers ending a block each time the block has gained this many tokens.
const CHECK_INTERVAL_TOKENS: usize = 4096;

/// Follows a block's tokens to its predicted end.
#[derive(Clone, Copy)]
pub struct BlockSplitter {
    max_tokens: usize,
    /// Whether gzip's rule applies: end the block if it has few matches, and yet has shrunk to less than half.
    early: bool,
    pub tokens: usize,
    matches: usize,
    distance_bits: usize,
}

impl BlockSplitter {
    /// Splits as the compressor with these parameters does.
    pub fn by_rule(parameters: &Parameters) -> Self {
        Self {
            early: parameters[Field::EarlyEnd] == 1,
            ..Self::after((1 << parameters[Field::BlockBits]) - 1)
        }
    }

    /// Splits after exactly `max_tokens` tokens.
    pub fn after(max_tokens: usize) -> Self {
        Self {
            max_tokens,
            early: false,
            tokens: 0,
            matches: 0,
            distance_bits: 0,
        }
    }

    /// Counts a token that starts `offset` bytes into the block, and returns whether the block ends with it. A literal
    /// has distance 0.
    #[inline(always)]
    pub fn is_last(&mut self, offset: usize, distance: usize) -> bool {
        self.tokens += 1;
        if self.early {
            if distance != 0 {
                self.matches += 1;
                self.distance_bits += 5 + usize::from(DISTANCES[distance_symbol(distance)].extra_bits);
            }
            if self.tokens.is_multiple_of(CHECK_INTERVAL_TOKENS)
                && self.matches < self.tokens / 2
                && self.tokens + self.distance_bits / 8 < offset.div_ceil(2)
            {
                return true;
            }
        }
        self.tokens == self.max_tokens
    }

    /// Whether `block` ends where this splitter predicts.
    pub fn fits(mut self, block: &Block) -> bool {
        if self.early {
            let (mut position, mut matches) = (block.start, block.matches.iter().peekable());
            while position < block.end {
                let found = matches.next_if(|found| found.position as usize == position);
                if self.is_last(position - block.start, found.map_or(0, |found| found.distance.into())) {
                    return self.tokens == block.tokens;
                }
                position += found.map_or(1, |found| found.length());
            }
        }
        block.tokens == self.max_tokens || (block.tokens < self.max_tokens && block.end == block.span.end)
    }
}
