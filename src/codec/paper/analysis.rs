//! The paper's experiments, for `mdc analyze`: what each layer and each denoising step gains on an input.
//!
//! All of them take one pass over the input. No layer depends on the layers after it, and no step on the steps after
//! it, so each variant is the model's output taken early and given to an encoder of its own.

use super::distribution::{Distribution, LEVELS, Lane, SumTree};
use super::parameters::Parameters;
use super::ppm::PRIOR_OBSERVATIONS;
use super::predictor::Predictor;
use super::probability::Probability;
use super::tweedie::{MAX_STEPS, STEPS, Tweedie, Visit};
use crate::codec::coder::{BitCoder, Encoder};
use crate::codec::simd::{Backend, FloatJob, Shuffles};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};
use std::array::from_fn;

/// The confidences that label the rows of the paper's score table. Each row but the last ends at twice its label.
const ROW_CONFIDENCES: [u32; 4] = [128, 512, 2048, 8192];

/// What each part of the method contributes on one input. Sizes are of whole streams, in bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct Experiments {
    /// With PPM alone, then adding the match, word, high-order and Tweedie layers in turn.
    pub ablation: [u64; 5],
    /// With one to four denoising steps.
    pub steps: [u64; MAX_STEPS],
    /// For a PPM confidence below 256, below 1024, below 4096, and the rest.
    pub scores: [ScoreRow; ROW_CONFIDENCES.len()],
}

/// How much the denoiser corrects at one noise level.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ScoreRow {
    /// The confidence C that the paper labels this row with.
    pub confidence: u32,
    /// The noise level at that confidence, 128 / (C + 128).
    pub gamma: f64,
    /// How many bytes were predicted at this noise level.
    pub bytes: u64,
    /// By step, the mean size of the correction (the paper's |δ|) after shrinkage, each node counting with its
    /// probability mass; 0 without any bytes.
    pub mean_correction: [f64; STEPS],
}

impl ScoreRow {
    fn new(confidence: u32) -> Self {
        let gamma = f64::from(PRIOR_OBSERVATIONS) / f64::from(confidence + PRIOR_OBSERVATIONS);
        Self {
            confidence,
            gamma,
            bytes: 0,
            mean_correction: [0.0; STEPS],
        }
    }
}

/// Runs the paper's experiments on `input`, which holds at most `MAX_BLOCK_BYTES`.
pub fn analyze(input: &[u8], watch: Watch) -> Result<Experiments, CodecError> {
    Backend::fastest().run_floats(Analyze { input, watch })
}

struct Analyze<'a> {
    input: &'a [u8],
    watch: Watch<'a>,
}

impl FloatJob for Analyze<'_> {
    type Output = Result<Experiments, CodecError>;

    #[inline(always)]
    fn run(self, shuffles: impl Shuffles) -> Self::Output {
        let Self { input, watch } = self;
        let parameters = Parameters::for_len(input.len());
        let mut predictor = Predictor::<MAX_STEPS>::new(parameters)?;
        let mut distribution = Distribution::new();
        let new_encoder = |_| Encoder::new(parameters.header().into());
        let mut layer_coders: [Encoder; 4] = from_fn(new_encoder);
        let mut step_coders: [Encoder; MAX_STEPS] = from_fn(new_encoder);
        let mut scores = ROW_CONFIDENCES.map(ScoreRow::new);
        let mut subtrees = Vec::new();

        for (position, &byte) in input.iter().enumerate() {
            if position % WATCH_INTERVAL_BYTES == 0 {
                watch(position)?;
            }
            let (history, lane) = (&input[..position], Lane::of(byte));
            let evidence = predictor.blend(shuffles, history, &mut distribution, |layer, distribution| {
                code(
                    &mut layer_coders[layer as usize],
                    distribution.sum().rights(lane).map(Probability::new),
                    lane,
                );
            });
            let tree = distribution.sum();
            predictor.tweedie.start_byte(evidence, tree);

            let row = ROW_CONFIDENCES[1..]
                .iter()
                .filter(|&&next| evidence.confidence >= next / 2)
                .count();
            scores[row].bytes += 1;
            subtrees.push(Subtree {
                lane,
                level: 0,
                masses: [1.0; STEPS],
            });
            while let Some(subtree) = subtrees.pop() {
                subtree.measure(
                    &mut predictor.tweedie,
                    tree,
                    &mut scores[row].mean_correction,
                    &mut subtrees,
                );
            }

            for (coder, rights) in step_coders.iter_mut().zip(predictor.tweedie.denoise(tree, lane)) {
                code(coder, rights, lane);
            }
            predictor.update(shuffles, history, lane);
        }
        watch(input.len())?;

        for row in &mut scores {
            // Each level of a byte's tree has a mass of one.
            let mass = (row.bytes.max(1) * LEVELS as u64) as f64;
            row.mean_correction = row.mean_correction.map(|sum| sum / mass);
        }
        let size = |coder: Encoder| coder.finish().len() as u64;
        let ([ppm, matches, words, high_order], steps) = (layer_coders.map(size), step_coders.map(size));
        Ok(Experiments {
            ablation: [ppm, matches, words, high_order, steps[STEPS - 1]],
            steps,
            scores,
        })
    }
}

#[inline(always)]
fn code(coder: &mut Encoder, rights: [Probability; LEVELS], lane: Lane) {
    for (level, right) in rights.into_iter().enumerate() {
        coder.code(right.for_coder(), lane.goes_right(level));
    }
}

/// Subtrees with less of the mass than this are left out of the means. On English text that lowers them by less than
/// 0.1% and takes a third of the time.
const NEGLIGIBLE_MASS: f32 = 1e-4;

/// The node at `level` on the path to the byte `lane`, with all below it.
struct Subtree {
    lane: Lane,
    level: usize,
    /// The subtree's probability, as each step found it.
    masses: [f32; STEPS],
}

impl Subtree {
    /// Follows the likeliest path down from this node and adds each step's |δ|, times the node's mass, to `sums`. The
    /// subtrees beside the path go to `pending`.
    #[inline(always)]
    fn measure(
        self,
        tweedie: &mut Tweedie<MAX_STEPS>,
        tree: SumTree,
        sums: &mut [f64; STEPS],
        pending: &mut Vec<Self>,
    ) {
        let (lane, mut masses) = (tree.likeliest(self.lane, self.level), self.masses);
        tweedie.denoise(tree, lane);
        for level in self.level..LEVELS {
            let mut other_way = [0.0; STEPS];
            for step in 0..STEPS {
                let Visit { right, correction } = tweedie.visit(step, level);
                sums[step] += f64::from(masses[step] * correction.abs());
                other_way[step] = masses[step] * if lane.goes_right(level) { 1.0 - right } else { right };
                masses[step] -= other_way[step];
            }
            if level + 1 < LEVELS && other_way.iter().any(|&mass| mass >= NEGLIGIBLE_MASS) {
                pending.push(Self {
                    lane: lane.turned(level),
                    level: level + 1,
                    masses: other_way,
                });
            }
        }
    }
}
