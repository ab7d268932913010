//! Layer 5: binary-tree Tweedie denoising with James-Stein shrinkage.
//!
//! A correction at one node leaves every other node's odds alone, so only the eight nodes on the coded byte's path are
//! corrected. The decoder waits for each of them in turn. Probabilities are therefore integers here and corrections are
//! worked out when a byte is learnt, which leaves a step two loads, an addition and a clamp.

use super::distribution::{LEVELS, Node, SYMBOLS, SumTree};
use super::ppm::Evidence;
use crate::codec::coder::PROBABILITY_BITS;

/// The steps of the method.
pub const STEPS: usize = 3;
/// The steps that the table has room for; the analysis tries one more than the method takes.
pub const MAX_STEPS: usize = 4;

const BIT_CONTEXTS: usize = 27;
const ORDER_GROUPS: usize = 3;
const SHAPE_THRESHOLDS: [f32; 3] = [0.05, 0.15, 0.40];
const SHAPES: usize = SHAPE_THRESHOLDS.len() + 1;
const CONFIDENCE_BINS: usize = 8;
/// The logistic function at -7.2, -6.4, ... 7.2, in units of `2^-THRESHOLD_BITS`.
const PROBABILITY_THRESHOLDS: [usize; 19] =
    [3, 7, 15, 33, 74, 160, 341, 688, 1270, 2048, 2826, 3408, 3755, 3936, 4022, 4063, 4081, 4089, 4093];
const THRESHOLD_BITS: u32 = 12;
const PROBABILITY_BINS: usize = PROBABILITY_THRESHOLDS.len() + 1;
const SECTION_CELLS: usize = BIT_CONTEXTS * PROBABILITY_BINS;
pub const CELLS: usize = ORDER_GROUPS * SHAPES * CONFIDENCE_BINS * SECTION_CELLS;

/// Every bin starts with this many observations that show no bias and have a variance of 1/4.
const PRIOR_OBSERVATIONS: f32 = 32.0;
const PRIOR_SQUARED_ERROR: f32 = 8.0;
/// A correction is applied in full from this signal-to-noise ratio on.
const FULL_SNR: f32 = 4.0;
/// Sums are halved here, long before single precision would stop counting.
const MAX_OBSERVATIONS: f32 = 65536.0;

const FRACTION_BITS: u32 = 22;
const ONE: i32 = 1 << FRACTION_BITS;

/// A probability in units of `1 / ONE`, never zero and never whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probability(i32);

impl Probability {
    #[inline(always)]
    pub fn new(probability: f32) -> Self {
        Self::clamped(to_fixed(probability))
    }

    #[inline(always)]
    fn clamped(fixed: i32) -> Self {
        Self(fixed.clamp(1, ONE - 1))
    }

    #[inline(always)]
    fn bin(self) -> usize {
        BINS[(self.0 >> (FRACTION_BITS - THRESHOLD_BITS)) as usize % BINS.len()].into()
    }

    pub fn get(self) -> f32 {
        to_float(self.0)
    }

    #[inline(always)]
    pub fn for_coder(self) -> u32 {
        (self.0 as u32 >> (FRACTION_BITS - PROBABILITY_BITS)).max(1)
    }
}

/// Rounds a value from -1 to 1 to the nearest unit, ties to even: floats from 2 to 4 are one unit apart.
#[inline(always)]
fn to_fixed(value: f32) -> i32 {
    (value + 3.0).to_bits().cast_signed() - 3f32.to_bits().cast_signed()
}

#[inline(always)]
fn to_float(fixed: i32) -> f32 {
    fixed as f32 / ONE as f32
}

static BINS: [u8; 1 << THRESHOLD_BITS] = {
    let mut bins = [0; 1 << THRESHOLD_BITS];
    let (mut value, mut bin) = (0, 0);
    while value < bins.len() {
        if bin < PROBABILITY_THRESHOLDS.len() && value == PROBABILITY_THRESHOLDS[bin] {
            bin += 1;
        }
        bins[value] = bin as u8;
        value += 1;
    }
    bins
};

/// By [`Node`]: levels 0 to 2 tell all their nodes apart, and each deeper level hashes its own into four groups.
static NODE_CONTEXTS: [u8; SYMBOLS] = {
    const GROUP_HASH: u32 = 2_654_435_761;
    let mut contexts = [0; SYMBOLS];
    let mut node = 1;
    while node < SYMBOLS {
        let level = node.ilog2();
        let prefix = ((node - (1 << level)) as u8).reverse_bits() as u32 >> (8 - level);
        let context =
            if level < 3 { (1 << level) - 1 + prefix } else { 4 * level - 5 + (prefix.wrapping_mul(GROUP_HASH) >> 30) };
        contexts[node] = context as u8;
        node += 1;
    }
    contexts
};

/// What one step has seen in one bin, without the prior, so that a new table is all zeros.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Score {
    /// The paper's hits less its sum of predictions.
    error: f32,
    squared_error: f32,
    observations: f32,
    /// The shrunk correction that follows from the rest, in units of `1 / ONE`.
    correction: i32,
}

impl Score {
    #[inline(always)]
    fn observe(self, error: f32) -> Self {
        let keep = if self.observations >= MAX_OBSERVATIONS { 0.5 } else { 1.0 };
        let squared_error = self.squared_error * keep + error * error;
        let error = self.error * keep + error;
        let observations = self.observations * keep + 1.0;
        // The mean error times min(1, SNR / 4), where SNR = error² / squared error, in one division.
        let (signal, noise) = (error * error, FULL_SNR * (squared_error + PRIOR_SQUARED_ERROR));
        let capped = if signal < noise { signal } else { noise };
        let correction = to_fixed(error * capped / ((observations + PRIOR_OBSERVATIONS) * noise));
        Self { error, squared_error, observations, correction }
    }
}

/// Corrections are small, so a node's steps mostly fall in one bin: they share a cache line.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Cell([Score; MAX_STEPS]);

/// The denoiser, taking `K` steps.
pub struct Tweedie<'a, const K: usize> {
    cells: &'a mut [Cell],
    /// The first of the cells for this byte's order group, shape and confidence.
    section: usize,
    /// By step and level, the probability that went in and the cell that corrected it.
    inputs: [[i32; LEVELS]; K],
    visited: [[u32; LEVELS]; K],
}

impl<'a, const K: usize> Tweedie<'a, K> {
    pub fn new(cells: &'a mut [Cell]) -> Self {
        Self { cells, section: 0, inputs: [[0; LEVELS]; K], visited: [[0; LEVELS]; K] }
    }

    /// Picks the bins that hold for all of a byte's nodes.
    #[inline(always)]
    pub fn start_byte(&mut self, evidence: Evidence, tree: SumTree) {
        let (peak, whole) = (tree.peak(), tree.mass(Node::ROOT));
        let shape = SHAPE_THRESHOLDS.into_iter().filter(|threshold| peak >= threshold * whole).count();
        let confidence = (evidence.confidence.ilog2() as usize / 2).min(CONFIDENCE_BINS - 1);
        self.section = ((evidence.order / 2 * SHAPES + shape) * CONFIDENCE_BINS + confidence) * SECTION_CELLS;
    }

    /// Returns the probability of going right at `node` after each step.
    #[inline(always)]
    pub fn denoise(&mut self, node: Node, level: usize, mut right: Probability) -> [Probability; K] {
        let first_cell = self.section + usize::from(NODE_CONTEXTS[node.index()]) * PROBABILITY_BINS;
        let mut outputs = [right; K];
        for (step, output) in outputs.iter_mut().enumerate() {
            let cell = first_cell + right.bin();
            self.inputs[step][level] = right.0;
            self.visited[step][level] = cell as u32;
            right = Probability::clamped(right.0 + self.cells[cell].0[step].correction);
            *output = right;
        }
        outputs
    }

    /// The correction that `step` gave the latest node of `level`.
    pub fn correction(&self, step: usize, level: usize) -> f32 {
        to_float(self.cells[self.visited[step][level] as usize].0[step].correction)
    }

    /// Learns `byte`, whose eight nodes were the last ones denoised. Their bins all differ, so they go side by side.
    #[inline(always)]
    pub fn update(&mut self, byte: u8) {
        for step in 0..K {
            let mut scores = [Score::default(); LEVELS];
            for (score, cell) in scores.iter_mut().zip(self.visited[step]) {
                *score = self.cells[cell as usize].0[step];
            }
            for (level, score) in scores.iter_mut().enumerate() {
                let outcome = if u32::from(byte) & (0x80 >> level) != 0 { ONE } else { 0 };
                *score = score.observe(to_float(outcome - self.inputs[step][level]));
            }
            for (score, cell) in scores.into_iter().zip(self.visited[step]) {
                self.cells[cell as usize].0[step] = score;
            }
        }
    }
}
