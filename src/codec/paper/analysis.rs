//! The paper's experiments, in one pass. No layer's state depends on the layers after it, and no denoising step's on
//! the steps after it, so each variant is the one model's output taken early, with an encoder of its own.

use super::distribution::{Distribution, LEVELS, Node, SumTree};
use super::parameters::{Parameters, Tables};
use super::ppm::PRIOR_OBSERVATIONS;
use super::predictor::Predictor;
use super::tweedie::{MAX_STEPS, Probability, STEPS, Tweedie};
use crate::codec::coder::{BitCoder, Encoder};
use crate::codec::{CodecError, WATCH_INTERVAL_BYTES, Watch};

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
    /// By step, the mean |δ| after shrinkage, each node counting with its probability mass; 0 without any bytes.
    pub mean_correction: [f64; STEPS],
}

/// Runs the paper's experiments on `input`.
pub fn analyze(input: &[u8], watch: Watch) -> Result<Experiments, CodecError> {
    let parameters = Parameters::for_len(input.len());
    let mut tables = Tables::new(parameters)?;
    let mut predictor = Predictor::<MAX_STEPS>::new(&mut tables);
    let mut distribution = Distribution::new();
    let new_encoder = |_| Encoder::new(parameters.header().into());
    let mut layer_coders: [Encoder; 4] = std::array::from_fn(new_encoder);
    let mut step_coders: [Encoder; MAX_STEPS] = std::array::from_fn(new_encoder);
    let mut scores = ROW_CONFIDENCES.map(ScoreRow::new);

    for (position, &byte) in input.iter().enumerate() {
        if position % WATCH_INTERVAL_BYTES == 0 {
            watch(position)?;
        }
        let history = &input[..position];
        let evidence = predictor.blend(history, &mut distribution, |layer, distribution| {
            let tree = distribution.sum();
            for (node, level, bit) in path(byte) {
                layer_coders[layer as usize].code(Probability::new(tree.right(node, level)).for_coder(), bit);
            }
        });
        let tree = distribution.sum();
        predictor.tweedie.start_byte(evidence, tree);

        let row = ROW_CONFIDENCES[1..].iter().filter(|&&next| evidence.confidence >= next / 2).count();
        scores[row].bytes += 1;
        add_corrections(&mut predictor.tweedie, tree, Node::ROOT, 0, [1.0; STEPS], &mut scores[row].mean_correction);

        for (node, level, bit) in path(byte) {
            let outputs = predictor.tweedie.denoise(node, level, Probability::new(tree.right(node, level)));
            for (coder, right) in step_coders.iter_mut().zip(outputs) {
                coder.code(right.for_coder(), bit);
            }
        }
        predictor.update(history, byte);
    }
    watch(input.len())?;

    for row in &mut scores {
        // Each level of a byte's tree has a mass of one.
        let mass = (row.bytes.max(1) * LEVELS as u64) as f64;
        row.mean_correction = row.mean_correction.map(|sum| sum / mass);
    }
    let size = |coder: Encoder| coder.finish().len() as u64;
    let ([ppm, matches, words, high_order], steps) = (layer_coders.map(size), step_coders.map(size));
    Ok(Experiments { ablation: [ppm, matches, words, high_order, steps[STEPS - 1]], steps, scores })
}

impl ScoreRow {
    fn new(confidence: u32) -> Self {
        let gamma = f64::from(PRIOR_OBSERVATIONS) / f64::from(confidence + PRIOR_OBSERVATIONS);
        Self { confidence, gamma, bytes: 0, mean_correction: [0.0; STEPS] }
    }
}

/// Nodes with less of the mass than this are left out of the means, with all below them. That moves no figure in its
/// fourth decimal, and spares nine tenths of the tree.
const NEGLIGIBLE_MASS: f32 = 1e-4;

/// Adds to `sums` each step's |δ| at `node` and below, weighted by the node's mass as that step found it.
fn add_corrections(
    tweedie: &mut Tweedie<MAX_STEPS>,
    tree: SumTree,
    node: Node,
    level: usize,
    masses: [f32; STEPS],
    sums: &mut [f64; STEPS],
) {
    if level == LEVELS || masses.iter().all(|&mass| mass < NEGLIGIBLE_MASS) {
        return;
    }
    let blended = Probability::new(tree.right(node, level));
    let [first, second, ..] = tweedie.denoise(node, level, blended);
    for (step, sum) in sums.iter_mut().enumerate() {
        *sum += f64::from(masses[step] * tweedie.correction(step, level).abs());
    }
    let inputs = [blended, first, second];
    let right: [f32; STEPS] = std::array::from_fn(|step| masses[step] * inputs[step].get());
    let left = std::array::from_fn(|step| masses[step] - right[step]);
    add_corrections(tweedie, tree, node.child(level, false), level + 1, left, sums);
    add_corrections(tweedie, tree, node.child(level, true), level + 1, right, sums);
}

/// The nodes on the way to `byte`, each with its level and decision.
fn path(byte: u8) -> impl Iterator<Item = (Node, usize, bool)> {
    (0..LEVELS).scan(Node::ROOT, move |next, level| {
        let (node, bit) = (*next, byte & (0x80 >> level) != 0);
        *next = node.child(level, bit);
        Some((node, level, bit))
    })
}
