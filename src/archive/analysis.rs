//! [`analyze`]: repeats the Midicoth paper's experiments, which measure how much each layer of a method gains on an
//! input.

use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::pool::Pool;
use crate::base::progress::WorkRate;
use crate::codec::tuned::{self, Preset};
use crate::codec::{MAX_BLOCK_BYTES, Method, Watch, paper};

const LAYERS: [&str; 5] = ["ppm", "match", "word", "high-order", "tweedie"];

/// What each part of a method contributes on one input. Sizes are of codec streams, without a container.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// The coded size as the layers are added one by one, each with the name of the layer just added.
    pub ablation: Vec<(&'static str, u64)>,
    /// The coded size with 1, 2, 3 and 4 denoising steps. Only for [`Method::Paper`].
    pub steps: Vec<u64>,
    /// How much the denoiser corrects, from the noisiest predictions down. Only for [`Method::Paper`].
    pub noise_levels: Vec<NoiseLevel>,
}

/// A row of the paper's score table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NoiseLevel {
    /// The PPM confidence C that labels the row.
    pub confidence: u32,
    /// The noise level 128 / (C + 128).
    pub gamma: f64,
    /// How many bytes were predicted at this level.
    pub bytes: u64,
    /// The mean |δ| after shrinkage, by step.
    pub mean_correction: Vec<f64>,
}

/// Runs the experiments on `input`, as one block of at most 1 GiB.
///
/// ```
/// use midicoth::{Control, Method, analyze};
///
/// let analysis = analyze("the cat sat on the mat. ".repeat(50).into_bytes(), Method::Paper, &Control::new())?;
/// assert_eq!(analysis.ablation[0].0, "ppm");
/// assert!(analysis.ablation[4].1 < 1200);
/// # Ok::<(), midicoth::Error>(())
/// ```
pub fn analyze(input: Vec<u8>, method: Method, control: &Control) -> Result<Analysis> {
    let len = input.len();
    if len > MAX_BLOCK_BYTES {
        return Err(Error::invalid("larger than a block can be (1 GiB)"));
    }
    control.work().expect(len as u64, WorkRate::CODED);
    let mut pool = Pool::new(control, |_| 0);
    // The experiments run together, and each has an output buffer of its own.
    pool.submit(method.encode_memory(len) + 4 * len as u64, move |job| {
        job.track(len, WorkRate::CODED, |watch| run(&input, method, watch))
    })?;
    loop {
        if let Some(analysis) = pool.step() {
            return analysis;
        }
    }
}

fn run(input: &[u8], method: Method, watch: Watch<'_>) -> Result<Analysis> {
    let of_layers = |sizes: [u64; 5]| Analysis {
        ablation: LAYERS.into_iter().zip(sizes).collect(),
        steps: Vec::new(),
        noise_levels: Vec::new(),
    };
    match method {
        Method::Tuned => Ok(of_layers(tuned::ablation(input, Preset::Tuned, watch)?)),
        Method::Best => Ok(of_layers(tuned::ablation(input, Preset::Best, watch)?)),
        Method::Store | Method::Fast => Err(Error::invalid(format!("method {method} has no layers to analyze"))),
        Method::Paper => {
            let experiments: paper::Experiments = paper::analyze(input, watch)?;
            let level = |paper::ScoreRow {
                             confidence,
                             gamma,
                             bytes,
                             mean_correction,
                         }| NoiseLevel {
                confidence,
                gamma,
                bytes,
                mean_correction: mean_correction.into(),
            };
            let steps = experiments.steps.into();
            let noise_levels = experiments.scores.map(level).into();
            Ok(Analysis {
                steps,
                noise_levels,
                ..of_layers(experiments.ablation)
            })
        }
    }
}
