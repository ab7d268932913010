//! Layer 5 of method `paper`: Tweedie denoising. It learns the blend's average error in each situation and adds that to
//! the probability, shrunk toward zero where the evidence is thin (James-Stein shrinkage).
//!
//! A byte is a path down a binary tree. A correction at one node leaves every other node's odds alone, so only the
//! eight nodes on the path to the coded byte are corrected, side by side in one vector. That is done in several
//! *steps*, each correcting the one before. Corrections are worked out when a byte is learned, which leaves a step only
//! a look-up and an addition.

use super::distribution::{LEVELS, Lane, SYMBOLS, SumTree};
use super::ppm::Evidence;
use super::probability::{ONE, PROBABILITY_BINS, Probability, probability_bins, to_fixed, to_float};
use crate::codec::CodecError;
use crate::codec::simd::{Shuffles, load_alone, prefetch};
use crate::codec::table::Table;
use std::array::from_fn;

/// How many denoising steps the method takes.
pub const STEPS: usize = 3;
/// The steps that the table has room for; the analysis tries one more than the method takes.
pub const MAX_STEPS: usize = 4;

// A *bin* gathers the errors of one situation. Those are told apart by the node (its bit context), by the probability
// itself, and by what `Tweedie::section` lists.
const BIT_CONTEXTS: usize = 27;
const ORDER_GROUPS: usize = 3;
const SHAPE_THRESHOLDS: [f32; 3] = [0.05, 0.15, 0.40];
const SHAPES: usize = SHAPE_THRESHOLDS.len() + 1;
const CONFIDENCE_BINS: usize = 8;
const SECTION_BINS: usize = BIT_CONTEXTS * PROBABILITY_BINS;
/// A power of two, so that a mask does for a bounds check.
pub const ENTRIES: usize = (ORDER_GROUPS * SHAPES * CONFIDENCE_BINS * SECTION_BINS * MAX_STEPS).next_power_of_two();

/// Every bin starts with this many observations that show no bias and have a variance of 1/4.
const PRIOR_OBSERVATIONS: f32 = 32.0;
const PRIOR_SQUARES: f32 = 8.0;
/// A correction is applied in full from this signal-to-noise ratio on.
const FULL_SNR: f32 = 4.0;
/// Sums are halved here, long before single precision would stop counting.
const MAX_OBSERVATIONS: f32 = 65536.0;

/// The bit context of each node, by byte and level. Levels 0 to 2 tell all their nodes apart, and each deeper level
/// hashes its nodes into four groups.
static PATH_CONTEXTS: [[u8; LEVELS]; SYMBOLS] = {
    const GROUP_HASH: u32 = 2_654_435_761;
    let mut contexts = [[0; LEVELS]; SYMBOLS];
    let mut visit = 0;
    while visit < SYMBOLS * LEVELS {
        let (byte, level) = ((visit / LEVELS) as u8, (visit % LEVELS) as u32);
        let prefix = byte as u32 >> (8 - level);
        let context = if level < 3 {
            (1 << level) - 1 + prefix
        } else {
            4 * level - 5 + (prefix.wrapping_mul(GROUP_HASH) >> 30)
        };
        contexts[Lane::of(byte).index()][level as usize] = context as u8;
        visit += 1;
    }
    contexts
};

/// What one step has seen in one bin: the sum of its errors (the paper's hits less its sum of predictions), the sum of
/// their squares, their number, and padding. The prior is left out, so that a new table is all zeros.
pub type Score = [f32; 4];

#[inline(always)]
fn observe([errors, squares, observations, padding]: Score, error: f32) -> Score {
    let keep = if observations >= MAX_OBSERVATIONS { 0.5 } else { 1.0 };
    [
        errors * keep + error,
        squares * keep + error * error,
        observations * keep + 1.0,
        padding,
    ]
}

/// The mean error times min(1, SNR / 4), where SNR = errors² / squares, in one division.
#[inline(always)]
fn correction([errors, squares, observations, _]: Score) -> f32 {
    let (signal, noise) = (errors * errors, FULL_SNR * (squares + PRIOR_SQUARES));
    let capped = if signal < noise { signal } else { noise };
    errors * capped / ((observations + PRIOR_OBSERVATIONS) * noise)
}

/// One step at one node.
#[derive(Clone, Copy)]
pub struct Visit {
    /// The probability of going right, before the step.
    pub right: f32,
    pub correction: f32,
}

/// The denoiser, taking `K` steps.
pub struct Tweedie<const K: usize> {
    /// Corrections are small, so a node's steps mostly fall in one bin: a bin's steps share a cache line.
    scores: Table<Score>,
    /// The correction that each score gives, in units of `1 / ONE`. A table of their own keeps those in use in the
    /// cache.
    corrections: Table<i32>,
    /// The first of the bins for this byte's situation: PPM's order and confidence, and the shape of the distribution,
    /// which is how likely its likeliest byte is.
    section: u32,
    /// By step and level, the probability that went in and the entry that corrected it.
    inputs: [[i32; LEVELS]; K],
    entries: [[u32; LEVELS]; K],
}

impl<const K: usize> Tweedie<K> {
    pub fn new() -> Result<Self, CodecError> {
        Ok(Self {
            scores: Table::zeroed(ENTRIES)?,
            corrections: Table::zeroed(ENTRIES)?,
            section: 0,
            inputs: [[0; LEVELS]; K],
            entries: [[0; LEVELS]; K],
        })
    }

    /// Picks the bins that hold for all of a byte's nodes.
    #[inline(always)]
    pub fn start_byte(&mut self, evidence: Evidence, tree: SumTree) {
        let (peak, whole) = (tree.peak(), tree.whole());
        let shape = SHAPE_THRESHOLDS
            .into_iter()
            .filter(|threshold| peak >= threshold * whole)
            .count();
        let confidence = (evidence.confidence.ilog2() as usize / 2).min(CONFIDENCE_BINS - 1);
        self.section = (((evidence.order / 2 * SHAPES + shape) * CONFIDENCE_BINS + confidence) * SECTION_BINS) as u32;
    }

    /// For each step and level, the corrected probability of going right on the path to `lane`.
    #[inline(always)]
    pub fn denoise(&mut self, tree: SumTree, lane: Lane) -> [[Probability; LEVELS]; K] {
        let first_bins =
            PATH_CONTEXTS[lane.index()].map(|context| self.section + u32::from(context) * PROBABILITY_BINS as u32);
        let mut rights = tree.rights(lane).map(Probability::new);
        let table = &self.corrections[..ENTRIES];
        let mut outputs = [rights; K];
        for (step, output) in outputs.iter_mut().enumerate() {
            let bins = probability_bins(rights);
            self.entries[step] = from_fn(|level| (first_bins[level] + bins[level]) * MAX_STEPS as u32 + step as u32);
            self.inputs[step] = rights.map(Probability::fixed);
            let corrections: [i32; LEVELS] =
                from_fn(|level| load_alone(&table[load_alone(&self.entries[step][level]) as usize % ENTRIES]));
            rights = from_fn(|level| rights[level].corrected(corrections[level]));
            *output = rights;
        }
        outputs
    }

    /// Prefetches the scores that [`Self::update`] needs for the path that was denoised last.
    #[inline(always)]
    pub fn prefetch_scores(&self) {
        for entry in self.entries[0] {
            prefetch(self.scores.wrapped(entry as usize));
        }
    }

    /// What `step` did at `level` of the path that was denoised last.
    #[inline(always)]
    pub fn visit(&self, step: usize, level: usize) -> Visit {
        let correction = to_float(self.corrections[self.entries[step][level] as usize]);
        Visit {
            right: to_float(self.inputs[step][level]),
            correction,
        }
    }

    /// Learns `lane`, whose path was denoised last. The path's eight entries all differ, so they are updated in one
    /// vector.
    #[inline(always)]
    pub fn update(&mut self, shuffles: impl Shuffles, lane: Lane) {
        const HALF: usize = LEVELS / 2;
        let outcomes: [i32; LEVELS] = from_fn(|level| if lane.goes_right(level) { ONE } else { 0 });
        let (scores, table) = (&mut self.scores[..ENTRIES], &mut self.corrections[..ENTRIES]);
        for (inputs, entries) in self.inputs.iter().zip(&self.entries) {
            let entry = |level: usize| entries[level] as usize % ENTRIES;
            let pairs: [_; HALF] = from_fn(|level| [scores[entry(level)], scores[entry(level + HALF)]]);
            let mut fields = shuffles.transpose(bytemuck::cast(pairs));
            let mut corrections = [0; LEVELS];
            for level in 0..LEVELS {
                let score = observe(
                    from_fn(|field| fields[field][level]),
                    to_float(outcomes[level] - inputs[level]),
                );
                corrections[level] = to_fixed(correction(score));
                for (field, value) in fields.iter_mut().zip(score) {
                    field[level] = value;
                }
            }
            for (level, correction) in corrections.into_iter().enumerate() {
                table[entry(level)] = correction;
            }
            let pairs: [[Score; 2]; HALF] = bytemuck::cast(shuffles.transpose(fields));
            for (level, [first, second]) in pairs.into_iter().enumerate() {
                (scores[entry(level)], scores[entry(level + HALF)]) = (first, second);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::paper::distribution::Distribution;
    use crate::codec::paper::tests::probe::assert_close;
    use crate::codec::simd::PortableShuffles;
    use std::collections::BTreeSet;

    fn correction_after(observations: usize, error: f32) -> f64 {
        correction((0..observations).fold([0.0; 4], |score, _| observe(score, error))).into()
    }

    #[test]
    fn a_weak_signal_is_shrunk() {
        let (delta, variance) = (2.0 / 36.0, 9.0 / 36.0);
        let snr = delta * delta * 36.0 / variance;
        assert_close(correction_after(4, 0.5), delta * snr / 4.0);
    }

    #[test]
    fn a_strong_signal_is_applied_in_full() {
        assert_close(correction_after(32, -0.5), -16.0 / 64.0);
    }

    #[test]
    fn sums_are_halved_before_they_lose_precision() {
        assert_eq!(observe([100.0, 40.0, 65535.0, 0.0], 0.5), [100.5, 40.25, 65536.0, 0.0]);
        assert_eq!(observe([100.0, 40.0, 65536.0, 0.0], 0.5), [50.5, 20.25, 32769.0, 0.0]);
    }

    #[test]
    fn levels_have_their_own_27_bit_contexts() {
        let of_level = |level: usize| PATH_CONTEXTS.iter().map(|path| path[level]).collect::<BTreeSet<_>>();
        assert_eq!(from_fn(|level| of_level(level).len()), [1, 2, 4, 4, 4, 4, 4, 4]);
        assert!((0..LEVELS).flat_map(of_level).eq(0..BIT_CONTEXTS as u8));
    }

    #[test]
    fn each_step_corrects_what_the_one_before_left() {
        let mut tweedie = Tweedie::<2>::new().unwrap();
        let mut uniform = Distribution::new();
        uniform.restart(256.0).fill(1.0);
        let (tree, lane) = (uniform.sum(), Lane::of(0b1011_1111));
        tweedie.start_byte(
            Evidence {
                order: 4,
                confidence: 129,
            },
            tree,
        );
        assert_eq!(tweedie.denoise(tree, lane), [[Probability::new(0.5); LEVELS]; 2]);

        tweedie.update(PortableShuffles, lane);
        let [first, second] = tweedie.denoise(tree, lane);
        let delta = to_fixed(0.5 / 33.0 * (0.25 / 8.25) / 4.0);
        assert_eq!(
            [first[0], second[0]].map(Probability::fixed),
            [ONE / 2 + delta, ONE / 2 + 2 * delta]
        );
        // Going left moves the second step's input into the bin below one half, which has seen nothing.
        assert_eq!([first[1], second[1]].map(Probability::fixed), [ONE / 2 - delta; 2]);

        tweedie.start_byte(
            Evidence {
                order: 4,
                confidence: 256,
            },
            tree,
        );
        assert_eq!(tweedie.denoise(tree, lane)[1], [Probability::new(0.5); LEVELS]);
    }
}
