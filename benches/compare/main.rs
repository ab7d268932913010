//! Runs mdc and its peers on the same inputs and prints their sizes, speeds and memory.

mod chart;
mod labels;
#[path = "../measure/mod.rs"]
mod measure;
mod results;
mod tools;

use anyhow::{Context, Result, bail, ensure};
use measure::CommonOptions;
use results::{Comparison, Figures, Row};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use tools::{Tool, Trip};

/// Compares mdc's methods with whichever peers are on PATH, and checks every round trip.
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Options {
    /// Files and trees; Cargo takes a relative path from the package's root
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Threads for each tool that can use them
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    threads: u32,
    /// Only these, with commas between: mdc (or tuned, best, paper, fast, store), gzip (or gzip-1, gzip-9), xz, zstd (or
    /// zstd-3, zstd-19), bzip3, 7z (or 7z-lzma2, 7z-ppmd), zpaq, precomp, kanzi, bsc, mcm
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    tools: Vec<String>,
    /// Another build of mdc, to run with the same methods
    #[arg(long, value_name = "PROGRAM")]
    baseline: Option<String>,
    /// Draw size against speed in this file, for all the inputs together
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    common: CommonOptions,
}

fn main() -> ExitCode {
    measure::main(|options: &Options| !options.paths.is_empty(), benchmark)
}

fn benchmark(options: Options) -> Result<()> {
    let find = |path: &PathBuf| {
        path.canonicalize()
            .with_context(|| format!("cannot find {}", path.display()))
    };
    let inputs: Vec<PathBuf> = options.paths.iter().map(find).collect::<Result<_>>()?;
    let tools = installed(chosen(&options.tools, options.baseline.as_deref())?)?;
    let threads = if options.threads == 1 {
        "1 thread".to_owned()
    } else {
        format!("{} threads", options.threads)
    };
    let conditions = format!("{threads} on {}", measure::cpu());
    println!(
        "\n{conditions}. Runs: {}, interleaved; figures are medians. A MB is 1,000,000 bytes.",
        options.common.runs
    );
    if inputs.iter().any(|input| input.is_dir()) {
        println!("A tool that takes one file gets a tree as a tar file; the times include tar's.");
    }

    let scratch = options.common.scratch_folder()?;
    let mut comparisons = Vec::new();
    for input in &inputs {
        let comparison = compare(input, &tools, &scratch.path().join("trip"), &options)?;
        print!("\n{comparison}");
        comparisons.push(comparison);
    }
    measure::empty_folder(scratch.path())?;
    if comparisons.len() > 1 {
        let total = Comparison::total(&comparisons);
        print!("\n{total}");
        comparisons.push(total);
    }
    if let Some((path, all)) = options.svg.as_ref().zip(comparisons.last()) {
        std::fs::write(path, chart::draw(all, &conditions))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

fn chosen(names: &[String], baseline: Option<&str>) -> Result<Vec<Tool>> {
    let mut tools = Tool::all(baseline);
    for name in names {
        ensure!(
            tools.iter().any(|tool| tool.answers_to(name)),
            "no tool is called {name}; see --help"
        );
    }
    tools.retain(|tool| names.is_empty() || names.iter().any(|name| tool.answers_to(name)));
    Ok(tools)
}

/// Prints each program's version, and leaves out those that are missing.
fn installed(tools: Vec<Tool>) -> Result<Vec<Tool>> {
    let mut found = Vec::new();
    let mut last_program = String::new();
    for tool in tools {
        let version = tool.version();
        ensure!(version.is_some() || !tool.is_mdc(), "cannot run {}", tool.program);
        if std::mem::replace(&mut last_program, tool.program.clone()) != tool.program {
            let program = if tool.is_mdc() { "mdc" } else { &tool.program };
            println!("- {program}: {}", version.as_deref().unwrap_or("not installed"));
        }
        found.extend(version.map(|_| tool));
    }
    Ok(found)
}

/// Every tool has its turn in each run, so that a change in the machine's speed affects all alike.
fn compare(input: &Path, tools: &[Tool], folder: &Path, options: &Options) -> Result<Comparison> {
    let name = input.file_name().unwrap_or_default().display().to_string();
    let plain_bytes = measure::content_bytes(input)?;
    let mut outcomes: Vec<(Vec<Trip>, Option<String>)> = tools.iter().map(|_| Default::default()).collect();
    for run in 1..=options.common.runs {
        eprintln!("{name}: run {run} of {}", options.common.runs);
        for (tool, (trips, problem)) in tools.iter().zip(&mut outcomes) {
            if trips.len() + 1 < run as usize {
                continue; // It has failed already.
            }
            match tool.round_trip(input, folder, options.threads) {
                Ok(mut trip) => {
                    *problem = problem.take().or(trip.mismatch.take());
                    trips.push(trip);
                }
                Err(error) => *problem = Some(format!("{error:#}")),
            }
            if let Some(problem) = problem.as_ref().filter(|_| tool.is_mdc()) {
                bail!("{} on {name}: {problem}", tool.label);
            }
        }
    }
    let rows = tools.iter().zip(outcomes).map(|(tool, (trips, problem))| Row {
        label: tool.label.clone(),
        is_mdc: tool.is_mdc(),
        figures: Figures::median(&trips),
        problem,
    });
    Ok(Comparison {
        name,
        plain_bytes,
        rows: rows.collect(),
    })
}
