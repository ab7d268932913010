//! `mdc analyze`: compresses a file with the models, or *layers*, switched on one at a time, and shows what each gains.
//! It repeats the experiments of the Midicoth paper (`docs/paper.md`). The paper's last layer corrects the prediction
//! in several *steps*, and a *noise level* groups the bytes by how many observations were behind their prediction.

use crate::failure::{About, Outcome};
use crate::io::console::Console;
use crate::io::{files, json};
use crate::options::values::MethodName;
use clap::Args;
use midicoth::{Analysis, Method, NoiseLevel};
use serde_json::{Value, json};
use std::path::PathBuf;

/// One byte more than the largest block, so that the library can tell that a file is too large.
const MAX_READ_BYTES: u64 = (1 << 30) + 1;

/// Show what each layer of the pipeline contributes on a file
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc analyze alice29.txt\n  mdc analyze -m tuned --json alice29.txt")]
pub struct Analyze {
    /// Any file; - is standard input
    file: PathBuf,
    /// The method to measure; `paper` also shows its denoising steps and noise levels, and `store` has no layers
    #[arg(short, long, value_enum, default_value = "paper")]
    method: MethodName,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Analyze {
    pub fn run(&self, console: &Console) -> Outcome {
        let mut input = files::open_input(&self.file)?;
        let mut bytes = Vec::new();
        let method = self.method.into();
        input.read_up_to(MAX_READ_BYTES, &mut bytes)?;
        let len = bytes.len();
        console.start_progress("analyzing");
        let analysis = midicoth::analyze(bytes, method, &console.control).about(&input.name)?;
        console.end_progress();
        if self.json {
            return files::print(json::line(&object(&analysis, method, len)));
        }
        let (name, tables) = (files::shown(&input.name), tables(&analysis, len));
        files::print(format!("{name}: {len} bytes, method {method}\n{tables}"))
    }
}

/// One row of a table: a compressed size, its bits per input byte, and its gain in percent over the row before.
struct Row {
    bytes: u64,
    bits_per_byte: Option<f64>,
    gain: Option<f64>,
}

fn rows(sizes: impl Iterator<Item = u64>, input_len: usize) -> impl Iterator<Item = Row> {
    sizes.scan(None, move |before: &mut Option<u64>, bytes| {
        let gain = before
            .replace(bytes)
            .map(|before| 100.0 * (1.0 - bytes as f64 / before as f64));
        Some(Row {
            bytes,
            bits_per_byte: (input_len > 0).then(|| 8.0 * bytes as f64 / input_len as f64),
            gain,
        })
    })
}

fn layer_rows(analysis: &Analysis, len: usize) -> impl Iterator<Item = (&'static str, Row)> {
    let (layers, sizes): (Vec<_>, Vec<_>) = analysis.ablation.iter().copied().unzip();
    layers.into_iter().zip(rows(sizes.into_iter(), len))
}

fn step_rows(analysis: &Analysis, len: usize) -> impl Iterator<Item = (u32, Row)> {
    (1..).zip(rows(analysis.steps.iter().copied(), len))
}

fn size_table(heading: &str, rows: impl Iterator<Item = (String, Row)>) -> String {
    let mut table = format!("\n{heading:12}{:>12}{:>11}{:>9}\n", "bytes", "bits/byte", "gain");
    for (label, row) in rows {
        let bits = row.bits_per_byte.map_or("-".into(), |bits| format!("{bits:.3}"));
        let gain = row.gain.map_or("-".into(), |gain| format!("{gain:+.2}%"));
        table += &format!("{label:12}{:>12}{bits:>11}{gain:>9}\n", row.bytes);
    }
    table
}

fn tables(analysis: &Analysis, len: usize) -> String {
    let label = |(layer, row): (&str, Row)| (format!("{}{layer}", if row.gain.is_some() { "+" } else { "" }), row);
    let mut text = size_table("Layers", layer_rows(analysis, len).map(label));
    if !analysis.steps.is_empty() {
        let rows = step_rows(analysis, len).map(|(steps, row)| (steps.to_string(), row));
        text += &size_table("Steps", rows);
        text += "\nMean |δ| by noise level\n    γ      C       bytes   step 0   step 1   step 2\n";
    }
    for level in &analysis.noise_levels {
        let means = String::from_iter(level.mean_correction.iter().map(|mean| format!("{mean:>9.4}")));
        text += &format!("{:.3}{:>7}{:>12}{means}\n", level.gamma, level.confidence, level.bytes);
    }
    text
}

fn object(analysis: &Analysis, method: Method, len: usize) -> Value {
    let row = |key: &str, label: Value, row: Row| json!({key: label, "bytes": row.bytes, "bits_per_byte": row.bits_per_byte, "gain_percent": row.gain});
    let level = |level: &NoiseLevel| {
        json!({
            "gamma": level.gamma,
            "confidence": level.confidence,
            "bytes": level.bytes,
            "mean_delta": level.mean_correction,
        })
    };
    json!({
        "method": method.to_string(),
        "input_bytes": len,
        "ablation": layer_rows(analysis, len).map(|(layer, it)| row("layer", layer.into(), it)).collect::<Value>(),
        "steps": step_rows(analysis, len).map(|(steps, it)| row("steps", steps.into(), it)).collect::<Value>(),
        "noise_levels": analysis.noise_levels.iter().map(level).collect::<Value>(),
    })
}
