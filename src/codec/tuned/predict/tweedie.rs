//! The Tweedie layer, which does the job of SSE or APM in other compressors: it learns the mixer's average error in
//! each situation and adds that to the probability, shrunk toward zero where the evidence is thin (James-Stein
//! shrinkage).
//!
//! There are three corrections in a row. In this file, as in the paper, each is called a *step*; that is not the
//! model's step down a code tree.
//!
//! The model predicts 15 binary decisions at once. Each is seen from its less likely side, and falls in one of 16
//! *bins* by its logit (log odds). Each step keeps, for its own context, a row of 16 one-byte corrections, so one
//! shuffle corrects all 15 decisions. Behind each correction is a *cell* of sums over a sample of the decisions coded;
//! a *residual* is a decision's outcome less its probability. Division is slow, so a correction is worked out afresh
//! only after every [`REFRESH_INTERVAL`]th decision in its cell.

use crate::codec::CodecError;
use crate::codec::simd::{Lanes, PICK_ZERO, Vector, byte_table};
use crate::codec::table::Table;

pub const STEPS: usize = 3;
/// Logits are in 256ths of a bit, and a bin is one bit wide.
const MAX_LOGIT: i16 = 4095;
const BINS: usize = 16;
/// How many rows each step chooses from.
const CONTEXTS: usize = 1024;
const ROWS: usize = 4 * CONTEXTS;
pub const MEMORY_BYTES: usize = ROWS * BINS * (size_of::<i64>() + 1);

/// Each bin's *edge*: the probability of the less likely side at its start, in 32768ths: 1 / (1 + 2^bin), and at least
/// 1.
const EDGES: [i16; BINS + 1] = [
    16384, 10923, 6554, 3641, 1928, 993, 504, 254, 128, 64, 32, 16, 8, 4, 2, 1, 1,
];
const EDGE_BYTES: [Lanes; 2] = split_bytes(false);
const DROP_BYTES: [Lanes; 2] = split_bytes(true);

/// The low and the high bytes of each bin's edge, or of the drop from it to the next.
const fn split_bytes(drops: bool) -> [Lanes; 2] {
    let mut low = [0; BINS];
    let mut high = [0; BINS];
    let mut bin = 0;
    while bin < BINS {
        [low[bin], high[bin]] = (if drops { EDGES[bin] - EDGES[bin + 1] } else { EDGES[bin] }).to_le_bytes();
        bin += 1;
    }
    [byte_table(low), byte_table(high)]
}

const REFRESH_INTERVAL: i64 = 32;
/// At this count a cell's sums are halved.
const COUNT_LIMIT: i64 = 960;
/// A cell starts with this many pseudo-observations, whose residual is zero.
const PRIOR_COUNT: i64 = 256;
const PRIOR_SQUARES: i64 = 256;
/// The signal-to-noise ratio from which a correction applies in full.
const FULL_SNR: i64 = 4;

// A cell packs three sums into 64 bits: lowest its count, then its squared residuals over 32768, and on top its signed
// residuals.
const SQUARES_SHIFT: u32 = 10;
const RESIDUALS_SHIFT: u32 = 36;

/// The result of denoising a node's 15 decisions, with what learning needs afterwards.
#[derive(Default)]
pub struct Denoised {
    rows: [usize; STEPS],
    /// All ones where 1 is the likely side.
    sides: Lanes,
    bins: Lanes,
    /// Negative where the match votes for the less likely side, positive for the likely one.
    agreement: Lanes,
    /// The probability of the less likely side that each step was given.
    given: [Lanes; STEPS],
    /// The probability of a 1 in 32768ths, before the layer.
    pub mixed: Lanes,
    /// The probability of a 1 in 65536ths, after it.
    pub probabilities: Lanes,
}

pub struct Tweedie {
    /// Each correction is in 128ths of its bin's edge.
    corrections: Table<[u8; BINS]>,
    cells: Table<i64>,
    enabled: bool,
}

impl Tweedie {
    pub fn new() -> Result<Self, CodecError> {
        Ok(Self {
            corrections: Table::zeroed(ROWS)?,
            cells: Table::zeroed(ROWS * BINS)?,
            enabled: true,
        })
    }

    /// Keeps every correction at zero, so that `mdc analyze` can measure what this layer gains.
    pub fn disable(&mut self) {
        self.enabled = false;
    }

    /// Turns the mixer's `logits` into corrected probabilities. The last step corrects only the decisions that the
    /// match `votes` on, and has one row for where the match agrees with the mixer and one for where it does not.
    #[inline(always)]
    pub fn denoise<V: Vector>(&self, logits: V, votes: V, contexts: [usize; STEPS]) -> Denoised {
        let sides = logits.greater(V::splat(-1));
        let size = logits.magnitude().min(V::splat(MAX_LOGIT));
        let bins = size.shift_right(8);
        // Indices that put a bin's byte of a table in the low or the high half of its lane, and zero in the other.
        let to_low = bins.or(V::splat(i16::MIN));
        let to_high = bins.shift_left(8).or(V::splat(PICK_ZERO.into()));
        let edge = V::load(&EDGE_BYTES[0])
            .pick_bytes(to_low)
            .or(V::load(&EDGE_BYTES[1]).pick_bytes(to_high));
        let drop = V::load(&DROP_BYTES[0])
            .pick_bytes(to_low)
            .or(V::load(&DROP_BYTES[1]).pick_bytes(to_high));
        // The logistic function, as a straight line across each bin.
        let mixed = edge.sub(drop.scale(size.and(V::splat(255)).shift_left(7)));

        let rows = [contexts[0], CONTEXTS + contexts[1], 2 * (CONTEXTS + contexts[2])];
        let first = mixed.add_saturating(self.row::<V>(rows[0]).pick_bytes(to_high).scale(edge));
        let second = first.add_saturating(self.row::<V>(rows[1]).pick_bytes(to_high).scale(edge));
        // Negates the votes where the logit is negative.
        let agreement = votes.xor(logits.shift_right(15)).sub(logits.shift_right(15));
        let agreeing = self
            .row::<V>(rows[2])
            .pick_bytes(to_high)
            .and(agreement.greater(V::splat(0)));
        let opposing = self
            .row::<V>(rows[2] + 1)
            .pick_bytes(to_high)
            .and(agreement.shift_right(15));
        let third = second.add_saturating(agreeing.or(opposing).scale(edge));

        // Additive corrections can overshoot, so the less likely side keeps at least a quarter.
        let denoised = third.max(mixed.shift_right(2)).max(V::splat(1));
        // Where 1 is the likely side, flipping the bits takes the complement.
        Denoised {
            rows,
            sides: sides.lanes(),
            bins: bins.lanes(),
            agreement: agreement.lanes(),
            given: [mixed.lanes(), first.lanes(), second.lanes()],
            mixed: mixed.xor(sides.and(V::splat(i16::MAX))).lanes(),
            probabilities: denoised.add(denoised).xor(sides).lanes(),
        }
    }

    #[inline(always)]
    fn row<V: Vector>(&self, row: usize) -> V {
        V::splat_bytes(*self.corrections.wrapped(row))
    }

    /// Adds the decision that led to `child`, a lane or 16 plus a branch, to the statistics.
    #[inline(always)]
    pub fn learn(&mut self, denoised: &Denoised, child: usize) {
        let lane = child / 2 % 16;
        let bit = child % 2 == 1;
        let bin = denoised.bins.0[lane] as usize % BINS;
        let agreement = denoised.agreement.0[lane];
        let outcome = i64::from(bit == (denoised.sides.0[lane] == 0)) << 15;
        for step in 0..STEPS {
            let is_last = step == STEPS - 1;
            let row = denoised.rows[step] + usize::from(is_last & (agreement < 0));
            // Without a vote the last step learns nothing. Writing to a row that is never read saves a branch.
            let row = std::hint::select_unpredictable(is_last & (agreement == 0), ROWS - 1, row);
            let residual = outcome - i64::from(denoised.given[step].0[lane].max(0));
            let cell = self.cells.wrapped_mut(row * BINS + bin);
            *cell += (residual << RESIDUALS_SHIFT) + ((residual * residual) >> 15 << SQUARES_SHIFT) + 1;
            if *cell & (REFRESH_INTERVAL - 1) == 0 {
                let correction = refresh(cell, EDGES[bin].into());
                self.corrections.wrapped_mut(row)[bin] = if self.enabled { correction as u8 } else { 0 };
            }
        }
    }
}

/// The mean residual in 128ths of `edge`, shrunk toward zero unless it stands well above its own noise.
#[inline(always)]
fn refresh(cell: &mut i64, edge: i64) -> i8 {
    let count = *cell & ((1 << SQUARES_SHIFT) - 1);
    let squares = (*cell & ((1 << RESIDUALS_SHIFT) - 1)) >> SQUARES_SHIFT;
    let residuals = *cell >> RESIDUALS_SHIFT;
    if count >= COUNT_LIMIT {
        *cell = (residuals >> 1 << RESIDUALS_SHIFT) + (squares >> 1 << SQUARES_SHIFT) + (count >> 1);
    }
    let shrinkage = (((residuals * residuals) >> 8) / (FULL_SNR * (squares + PRIOR_SQUARES))).min(128);
    (residuals * shrinkage / (edge * (count + PRIOR_COUNT))).clamp(-127, 127) as i8
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::simd::{Backend, Job};

    /// Shows the layer `rounds` decisions with one logit, of which every `period`th is a 0.
    struct Train {
        logit: i16,
        rounds: usize,
        period: usize,
    }

    impl Job for Train {
        type Output = u16;

        #[inline(always)]
        fn run<V: Vector>(self) -> u16 {
            let mut tweedie = Tweedie::new().unwrap();
            let logits = V::splat(self.logit);
            let votes = V::splat(1);
            for round in 0..self.rounds {
                let denoised = tweedie.denoise(logits, votes, [0; STEPS]);
                tweedie.learn(&denoised, 2 + usize::from(round % self.period != 0));
            }
            tweedie.denoise(logits, votes, [0; STEPS]).probabilities.0[1] as u16
        }
    }

    fn trained(logit: i16, rounds: usize, period: usize) -> u16 {
        Backend::fastest().run(Train { logit, rounds, period })
    }

    #[test]
    fn untrained_it_is_the_logistic_function() {
        assert_eq!(
            [-32768, -513, -1, 0, 512, 32767].map(|logit| trained(logit, 0, 1)),
            [2, 13108, 32768, 32767, 52427, 65533]
        );
    }

    #[test]
    fn a_steady_bias_is_corrected() {
        // The logit says 4/5 and the truth is 2/3.
        assert!(trained(512, 5000, 3).abs_diff(43690) < 1000);
    }

    #[test]
    fn a_residual_within_the_noise_is_shrunk() {
        let cell =
            |residuals: i64| (residuals << RESIDUALS_SHIFT) + ((8192 * 128 - PRIOR_SQUARES) << SQUARES_SHIFT) + 128;
        // The noise is 32768 × √32, so these have a signal-to-noise ratio of 8 and of 1/2.
        assert_eq!(refresh(&mut cell(16 * 32768), 4096), 42);
        assert_eq!(refresh(&mut cell(4 * 32768), 4096), 1);
    }
}
