//! The Tweedie layer: three additive corrections of the blend's probability, with James-Stein shrinkage.
//!
//! Each step keeps, for its own context and the blend's logit, the mean residual of the probability that it was
//! given. Coding only adds to one packed word of sums; the divisions wait for every [`REFRESH_INTERVAL`]th visit.

use crate::codec::CodecError;
use crate::codec::table::Table;

pub const STEPS: usize = 3;
/// Logits are in 256ths of a bit, from minus this to just under it.
pub const LOGIT_LIMIT: i16 = 4096;
const BINS: usize = 32;
const BIN_SHIFT: u32 = 8;
/// How many contexts each step tells apart.
pub const CONTEXTS: usize = 1024;
const CELLS: usize = 4 * CONTEXTS * BINS;
pub const MEMORY_BYTES: usize = CELLS * (size_of::<u64>() + size_of::<i16>());

const REFRESH_INTERVAL: u64 = 32;
/// At this count the sums are halved.
const COUNT_LIMIT: i64 = 960;
/// The pseudo-observations that a cell starts with. Their residual is zero.
const PRIOR_COUNT: i64 = 32;
const PRIOR_SQUARES: i64 = 256;
/// The signal-to-noise ratio from which a correction applies in full.
const FULL_SNR: i64 = 4;

// A cell's sums: the count, then squared residuals over 65536, then residuals, which are signed and so on top.
const SQUARES_SHIFT: u32 = 10;
const RESIDUALS_SHIFT: u32 = 36;

/// The probability of a 1, in 65536ths, for each logit from `-LOGIT_LIMIT` up.
static SQUASH: [u16; 2 * LOGIT_LIMIT as usize] = {
    /// 2 to the power -1/256, in 32 fractional bits.
    const RATIO: u64 = 4_283_353_945;
    let mut table = [0; 2 * LOGIT_LIMIT as usize];
    let (mut index, mut odds) = (0, 1u64 << 32);
    while index < LOGIT_LIMIT as usize {
        let likely = ((1 << 48) / ((1 << 32) + odds)) as u16;
        let likely = if likely > 65534 { 65534 } else { likely };
        table[LOGIT_LIMIT as usize + index] = likely;
        table[LOGIT_LIMIT as usize - 1 - index] = likely.wrapping_neg();
        odds = (odds * RATIO) >> 32;
        index += 1;
    }
    table
};

/// One decision's way through the steps.
pub struct Denoised {
    cells: [usize; STEPS],
    /// The probability that each step was given. The first is the blend's.
    pub given: [i32; STEPS],
    pub probability: u32,
}

pub struct Tweedie {
    corrections: Table<i16>,
    sums: Table<i64>,
    enabled: bool,
}

impl Tweedie {
    pub fn new(enabled: bool) -> Result<Self, CodecError> {
        Ok(Self { corrections: Table::zeroed(CELLS)?, sums: Table::zeroed(CELLS)?, enabled })
    }

    /// `logit` has `LOGIT_LIMIT` added.
    #[inline(always)]
    pub fn denoise(&self, logit: usize, contexts: [usize; STEPS]) -> Denoised {
        let blended = i32::from(SQUASH[logit % SQUASH.len()]);
        let (mut cells, mut given, mut probability) = ([0; STEPS], [0; STEPS], blended);
        for step in 0..STEPS {
            cells[step] = (step * CONTEXTS + contexts[step]) * BINS + (logit >> BIN_SHIFT);
            given[step] = probability;
            probability += i32::from(*self.corrections.wrapped(cells[step]));
        }
        // An additive correction can overshoot, so neither outcome may lose more than three quarters.
        let probability = probability.max((blended >> 2) + 1).min(65535 - ((65536 - blended) >> 2));
        Denoised { cells, given, probability: probability as u32 }
    }

    #[inline(always)]
    pub fn learn(&mut self, denoised: &Denoised, bit: bool) {
        for step in 0..STEPS {
            let residual = i64::from(((i32::from(bit) << 16) - denoised.given[step]).clamp(-65535, 65535));
            let sums = self.sums.wrapped_mut(denoised.cells[step]);
            *sums += (residual << RESIDUALS_SHIFT) + ((residual * residual) >> 16 << SQUARES_SHIFT) + 1;
            if (*sums as u64).is_multiple_of(REFRESH_INTERVAL) {
                let correction = refresh(sums);
                *self.corrections.wrapped_mut(denoised.cells[step]) = if self.enabled { correction } else { 0 };
            }
        }
    }
}

#[cold]
fn refresh(sums: &mut i64) -> i16 {
    let count = *sums & ((1 << SQUARES_SHIFT) - 1);
    let squares = (*sums & ((1 << RESIDUALS_SHIFT) - 1)) >> SQUARES_SHIFT;
    let residuals = *sums >> RESIDUALS_SHIFT;
    if count >= COUNT_LIMIT {
        *sums = (residuals >> 1 << RESIDUALS_SHIFT) + (squares >> 1 << SQUARES_SHIFT) + (count >> 1);
    }
    let shrinkage = (((residuals * residuals) >> 8) / (FULL_SNR * (squares + PRIOR_SQUARES))).min(256);
    (residuals * shrinkage / (256 * (count + PRIOR_COUNT))).clamp(-32767, 32767) as i16
}
