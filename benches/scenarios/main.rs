//! Measures mdc against its own targets, on inputs that it builds.

mod backups;
mod bench;
mod everyday;
mod inputs;
mod long_runs;
#[path = "../measure/mod.rs"]
mod measure;
mod scale;

use anyhow::{Context, Result, ensure};
use bench::Bench;
use clap::builder::PossibleValuesParser;
use measure::{CommonOptions, MDC};
use std::path::PathBuf;
use std::process::ExitCode;

type Scenario = fn(&Bench) -> Result<()>;

const SCENARIOS: [(&str, Scenario); 18] = [
    ("update", everyday::update),
    ("copies", everyday::copies),
    ("insertion", everyday::insertion),
    ("tiny-files", everyday::tiny_files),
    ("sparse", everyday::sparse),
    ("threads", scale::threads),
    ("random", scale::random),
    ("tenfold", scale::tenfold),
    ("small", scale::small),
    ("fast", long_runs::fast),
    ("time-limit", long_runs::time_limit),
    ("resume", long_runs::resume),
    ("estimate", long_runs::estimate),
    ("encryption", backups::encryption),
    ("snapshot-insertion", backups::insertion),
    ("snapshot-large", backups::large_archive),
    ("snapshot-history", backups::history),
    ("snapshot-members", backups::many_members),
];

/// Prints each of mdc's targets beside the measured figure. It needs about 9 GB of scratch space.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench scenarios --")]
struct Options {
    /// A real tree, for the scenarios that need one: up to 50 MB, or for `fast` 400 MB or more; Cargo takes a relative path from the package's root
    tree: Option<PathBuf>,
    /// Only these scenarios, with commas between
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(SCENARIOS.map(|(name, _)| name)))]
    only: Vec<String>,
    /// For a quick trial, divide the generated inputs and the block size by this; the targets are for 1
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    shrink: u64,
    /// Release 1's program, which `snapshot-large` is compared with [default: this one, without snapshots]
    #[arg(long, value_name = "MDC")]
    baseline: Option<String>,
    #[command(flatten)]
    common: CommonOptions,
}

fn main() -> ExitCode {
    measure::main(|options: &Options| options.tree.is_some(), benchmark)
}

fn benchmark(
    Options {
        tree,
        only,
        shrink,
        baseline,
        common,
    }: Options,
) -> Result<()> {
    let tree = tree.unwrap_or_default();
    ensure!(tree.is_dir(), "{} is not a folder", tree.display());
    let tree = tree.canonicalize()?;
    let scratch = common.scratch_folder()?;
    let folder = scratch.path().join("scenario");

    println!(
        "{} on {}.",
        measure::version(MDC, &["--version"]).context("cannot run mdc")?,
        measure::cpu()
    );
    println!(
        "Runs: {}, interleaved; figures are medians. The default method and one thread, unless said.",
        common.runs
    );
    println!(
        "The tree is {} ({} bytes).",
        tree.display(),
        measure::grouped(measure::content_bytes(&tree)?)
    );
    if shrink > 1 {
        println!("**A trial: inputs are 1/{shrink} of the size that the targets are for.**");
    }
    println!("\n| Scenario | Measure | Result | Target | |\n|---|---|--:|--:|---|");
    for (name, scenario) in SCENARIOS {
        if only.is_empty() || only.iter().any(|chosen| chosen == name) {
            measure::empty_folder(&folder)?;
            scenario(&Bench {
                name,
                tree: &tree,
                folder: &folder,
                runs: common.runs,
                shrink,
                baseline: baseline.as_deref(),
            })
            .context(name)?;
        }
    }
    Ok(())
}
