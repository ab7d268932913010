//! Runs the predictor over a short text and records each layer's probabilities for the next byte, for the layers'
//! tests.

use crate::codec::coder::Encoder;
use crate::codec::paper::distribution::{Distribution, Lane, SYMBOLS};
use crate::codec::paper::parameters::Parameters;
use crate::codec::paper::ppm::Evidence;
use crate::codec::paper::predictor::{Layer, Predictor};
use crate::codec::paper::tweedie::STEPS;
use crate::codec::simd::PortableShuffles;

pub struct Prediction {
    pub evidence: Evidence,
    /// By layer and byte.
    probabilities: Vec<[f64; SYMBOLS]>,
}

impl Prediction {
    pub fn after(history: &[u8]) -> Self {
        // Match tables this large have no collisions in a few words.
        let mut predictor = Predictor::<STEPS>::new(Parameters {
            context_bits: 14,
            word_bits: 8,
            match_bits: 16,
        })
        .unwrap();
        let (mut coder, mut distribution) = (Encoder::new(Vec::new()), Distribution::new());
        for (position, &byte) in history.iter().enumerate() {
            predictor.code(
                PortableShuffles,
                &mut coder,
                &mut distribution,
                &history[..position],
                byte,
            );
        }
        let mut probabilities = Vec::new();
        let evidence = predictor.blend(PortableShuffles, history, &mut distribution, |_, distribution| {
            let whole = f64::from(distribution.sum().whole());
            probabilities.push(std::array::from_fn(|byte| {
                f64::from(distribution[Lane::of(byte as u8)]) / whole
            }));
        });
        Self {
            evidence,
            probabilities,
        }
    }

    pub fn at(&self, layer: Layer) -> &[f64; SYMBOLS] {
        &self.probabilities[layer as usize]
    }

    /// Checks that `layer` gave `(1 - weight) × its input + weight × shares`. A byte's shares add up.
    #[track_caller]
    pub fn assert_blend(&self, layer: Layer, weight: f64, shares: &[(u8, f64)]) {
        let mut expected = self.probabilities[layer as usize - 1].map(|input| (1.0 - weight) * input);
        for &(byte, share) in shares {
            expected[usize::from(byte)] += weight * share;
        }
        for (&actual, expected) in self.at(layer).iter().zip(expected) {
            assert_close(actual, expected);
        }
    }
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64) {
    assert!((actual / expected - 1.0).abs() < 1e-5, "{actual} is not {expected}");
}
