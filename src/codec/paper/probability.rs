//! Fixed-point probabilities for the Tweedie layer, and the bins that it sorts them into. As integers, they find their
//! bin with a few comparisons instead of a logarithm.

use super::distribution::LEVELS;
use crate::codec::coder::PROBABILITY_BITS;
use std::array::from_fn;

const FRACTION_BITS: u32 = 22;
pub const ONE: i32 = 1 << FRACTION_BITS;

/// The logistic function at -7.2, -6.4, ... -0.8, in units of `2^-THRESHOLD_BITS`. With one half and their mirror
/// images they cut the logits from -8 to 8 into equal bins.
const LOWER_THRESHOLDS: [i32; 9] = [3, 7, 15, 33, 74, 160, 341, 688, 1270];
const THRESHOLD_BITS: u32 = 12;
pub const PROBABILITY_BINS: usize = 2 * (LOWER_THRESHOLDS.len() + 1);

/// A probability in units of `1 / ONE`, strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probability(i32);

impl Probability {
    #[inline(always)]
    pub fn new(probability: f32) -> Self {
        Self(0).corrected(to_fixed(probability))
    }

    #[inline(always)]
    pub fn corrected(self, correction: i32) -> Self {
        Self((self.0 + correction).clamp(1, ONE - 1))
    }

    #[inline(always)]
    pub fn fixed(self) -> i32 {
        self.0
    }

    #[inline(always)]
    pub fn for_coder(self) -> u32 {
        (self.0.cast_unsigned() >> (FRACTION_BITS - PROBABILITY_BITS)).max(1)
    }
}

/// The bin of each probability. Every line works on all of them, which is the form that compilers vectorise.
#[inline(always)]
pub fn probability_bins(probabilities: [Probability; LEVELS]) -> [u32; LEVELS] {
    let from_end = probabilities.map(|Probability(fixed)| fixed.min(ONE - 1 - fixed));
    let mut bins = [0; LEVELS];
    for threshold in LOWER_THRESHOLDS {
        let threshold = threshold << (FRACTION_BITS - THRESHOLD_BITS);
        bins = from_fn(|level| bins[level] + u32::from(from_end[level] >= threshold));
    }
    let last_bin = PROBABILITY_BINS as u32 - 1;
    from_fn(|level| {
        if probabilities[level].0 < ONE / 2 {
            bins[level]
        } else {
            last_bin - bins[level]
        }
    })
}

/// Rounds a value from -1 to 1 to the nearest unit, ties to even: floats from 2 to 4 are one unit apart.
#[inline(always)]
pub fn to_fixed(value: f32) -> i32 {
    (value + 3.0).to_bits().cast_signed() - 3f32.to_bits().cast_signed()
}

#[inline(always)]
pub fn to_float(fixed: i32) -> f32 {
    fixed as f32 / ONE as f32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bins_are_equal_steps_of_the_logit() {
        for bin in 0..PROBABILITY_BINS as u32 {
            for within in [0.1, 0.5, 0.9] {
                let logit = -8.0 + 0.8 * (bin as f32 + within);
                let probability = Probability::new(1.0 / (1.0 + (-logit).exp()));
                assert_eq!(probability_bins([probability; LEVELS]), [bin; LEVELS], "logit {logit}");
            }
        }
    }

    #[test]
    fn certainty_is_clamped() {
        assert_eq!(Probability::new(0.0).corrected(-ONE).for_coder(), 1);
        assert_eq!(Probability::new(1.0).corrected(ONE).for_coder(), 65535);
    }

    #[test]
    fn ties_round_to_even() {
        let units = [-2.5, -1.5, -0.5, 0.5, 0.75, 1.5, 2.5];
        assert_eq!(units.map(|units| to_fixed(units / ONE as f32)), [-2, -2, 0, 0, 1, 2, 2]);
    }
}
