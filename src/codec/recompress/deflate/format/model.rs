//! Adaptive models for the binary decisions and the numbers in a *description*, the data from which a deflate stream is
//! rebuilt. Each serves both directions: a decoder ignores the value that it is given, and returns the decoded one.

use crate::codec::CodecError;
use crate::codec::coder::{BitCoder, PROBABILITY_BITS};

/// A counter's probability has this many bits more than the coder's, so that small updates near certainty are not lost.
const FINE_BITS: u32 = 12;
const ONE: u32 = 1 << (PROBABILITY_BITS + FINE_BITS);
const SLOWEST_RATE: u32 = 256;

/// The probability of a binary decision. It starts as the mean of the outcomes, and later follows them at a fixed rate.
#[derive(Clone, Copy)]
pub struct Counter {
    probability: u32,
    rate: u32,
}

impl Counter {
    pub const EVEN: Self = Self {
        probability: ONE / 2,
        rate: 3,
    };
    pub const RARE: Self = Self {
        probability: ONE / 16,
        rate: 2,
    };

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let bit = coder.code((self.probability >> FINE_BITS).max(1), bit);
        let gap = if bit { ONE - self.probability } else { self.probability };
        // Both arms give the same quotient. Nearly all decisions take the first, which compiles to a shift.
        let step = if self.rate == SLOWEST_RATE {
            gap / SLOWEST_RATE
        } else {
            gap / self.rate
        };
        self.probability = if bit {
            self.probability + step
        } else {
            self.probability - step
        };
        self.rate += u32::from(self.rate < SLOWEST_RATE);
        bit
    }
}

/// Codes `count` bits at even odds, highest first.
pub fn raw(coder: &mut impl BitCoder, count: u32, value: usize) -> usize {
    let half = 1 << (PROBABILITY_BITS - 1);
    (0..count).rev().fold(0, |high, bit| {
        high << 1 | usize::from(coder.code(half, value >> bit & 1 == 1))
    })
}

const MAX_WIDTH: usize = 30;
/// Numbers this wide or wider share their counters.
const SHARED_WIDTH: usize = 15;

/// Codes a number below 2^31 - 1 in the manner of Elias gamma. One is added to it; then come its bit width in unary,
/// its two highest bits after the leading one with counters, and the rest at even odds.
#[derive(Clone, Copy)]
pub struct Number {
    wider: [Counter; SHARED_WIDTH + 1],
    top_bits: [[Counter; 3]; SHARED_WIDTH + 1],
}

impl Number {
    pub const NEW: Self = Self {
        wider: [Counter::EVEN; _],
        top_bits: [[Counter::EVEN; _]; _],
    };
    /// For a number that is nearly always zero.
    pub const ZERO: Self = {
        let mut number = Self::NEW;
        number.wider[0] = Counter::RARE;
        number
    };

    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        let value = value.saturating_add(1);
        let mut width = 0;
        while width < MAX_WIDTH && self.wider[width.min(SHARED_WIDTH)].code(coder, value >> width > 1) {
            width += 1;
        }
        let raw_bits = width.saturating_sub(2);
        let mut high = 1;
        for bit in (raw_bits..width).rev() {
            let counter = &mut self.top_bits[width.min(SHARED_WIDTH)][high - 1];
            high = high << 1 | usize::from(counter.code(coder, value >> bit & 1 == 1));
        }
        (high << raw_bits | raw(coder, raw_bits as u32, value)) - 1
    }
}

/// Codes a value below `SIZE`, a power of two, with a counter for each node of its binary tree.
#[derive(Clone, Copy)]
pub struct Tree<const SIZE: usize>([Counter; SIZE]);

impl<const SIZE: usize> Tree<SIZE> {
    pub const NEW: Self = Self([Counter::EVEN; SIZE]);

    pub fn code(&mut self, coder: &mut impl BitCoder, value: usize) -> usize {
        let descend = |node: usize, bit| node << 1 | usize::from(self.0[node].code(coder, value >> bit & 1 == 1));
        (0..SIZE.ilog2()).rev().fold(1, descend) - SIZE
    }
}

/// The error for a decoded value that this version does not know. If the decoder has run past the description's end,
/// the value is no newer version's, and the error is damage.
pub fn too_new(coder: &impl BitCoder, what: &'static str) -> CodecError {
    coder.check().err().unwrap_or(CodecError::Unsupported(what))
}
