//! Where a compressor would end a block.

use super::super::alphabet::{DISTANCES, distance_symbol};
use super::Block;
use super::parameters::{Field, Parameters};

/// gzip weighs ending a block each time it has gained this many tokens.
const WEIGHING_TOKENS: usize = 4096;

/// Follows a block's tokens to its predicted end.
#[derive(Clone, Copy)]
pub struct Ending {
    max_tokens: usize,
    early: bool,
    pub tokens: usize,
    matches: usize,
    distance_bits: usize,
}

impl Ending {
    pub fn by_rule(parameters: &Parameters) -> Self {
        Self {
            early: parameters[Field::EarlyEnd] == 1,
            ..Self::after((1 << parameters[Field::BlockBits]) - 1)
        }
    }

    pub fn after(max_tokens: usize) -> Self {
        Self {
            max_tokens,
            early: false,
            tokens: 0,
            matches: 0,
            distance_bits: 0,
        }
    }

    /// Counts a token that starts `offset` bytes into the block, and tells whether it is the last. A literal has
    /// distance 0.
    #[inline(always)]
    pub fn is_last(&mut self, offset: usize, distance: usize) -> bool {
        self.tokens += 1;
        if self.early {
            if distance != 0 {
                self.matches += 1;
                self.distance_bits += 5 + usize::from(DISTANCES[distance_symbol(distance)].extra_bits);
            }
            if self.tokens.is_multiple_of(WEIGHING_TOKENS)
                && self.matches < self.tokens / 2
                && self.tokens + self.distance_bits / 8 < offset.div_ceil(2)
            {
                return true;
            }
        }
        self.tokens == self.max_tokens
    }

    /// Whether `block` ends where this would end it.
    pub fn fits(mut self, block: &Block) -> bool {
        if self.early {
            let (mut place, mut matches) = (block.start, block.matches.iter().peekable());
            while place < block.end {
                let placed = matches.next_if(|placed| placed.position as usize == place);
                if self.is_last(place - block.start, placed.map_or(0, |placed| placed.distance.into())) {
                    return self.tokens == block.tokens;
                }
                place += placed.map_or(1, |placed| placed.length());
            }
        }
        block.tokens == self.max_tokens || (block.tokens < self.max_tokens && block.end == block.span.end)
    }
}
