//! What a scenario works with: its folder, mdc's commands, and the rows that it reports.

use crate::measure::{self, Cost, MDC, rounded};
use anyhow::Result;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const DEFAULT_BLOCK_BYTES: u64 = 32 << 20;

pub struct Bench<'a> {
    pub name: &'a str,
    /// The tree given on the command line.
    pub tree: &'a Path,
    pub folder: &'a Path,
    pub runs: u32,
    pub shrink: u64,
    /// Another build of mdc.
    pub baseline: Option<&'a str>,
}

pub enum Target {
    Below(f64),
    AtMost(f64),
    AtLeast(f64),
    /// No target: the figure only explains another one.
    None,
}

impl Bench<'_> {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    pub fn scaled(&self, amount: u64) -> u64 {
        amount.div_ceil(self.shrink)
    }

    /// The size of a file in the folder.
    pub fn bytes(&self, name: &str) -> Result<f64> {
        Ok(self.path(name).metadata()?.len() as f64)
    }

    /// Runs `program` in the folder. No argument may hold a space.
    pub fn run(&self, program: &str, arguments: &str, output: Option<&str>) -> Result<Cost> {
        let output = output.map(|name| self.path(name));
        measure::run(
            Command::new(program)
                .args(arguments.split_whitespace())
                .current_dir(self.folder),
            output.as_deref(),
        )
    }

    /// Adds `input` to `archive`, on one thread unless `options` say otherwise.
    pub fn add(&self, archive: &str, input: &str, options: &str) -> Result<Cost> {
        let mut options = with_threads(options);
        if self.shrink > 1 && !options.contains("--block-size") {
            options += &format!(" --block-size {}", self.scaled(DEFAULT_BLOCK_BYTES));
        }
        self.run(MDC, &format!("a -q {options} {archive} {input}"), None)
    }

    /// Packs `input` as a new `archive`.
    pub fn pack(&self, archive: &str, input: &str, options: &str) -> Result<Cost> {
        if self.path(archive).exists() {
            fs::remove_file(self.path(archive))?;
        }
        self.add(archive, input, options)
    }

    /// Extracts `archive` into `restored`, and fails unless that gives `input` back.
    pub fn extract(&self, archive: &str, input: &str, options: &str) -> Result<Cost> {
        measure::empty_folder(&self.path("restored"))?;
        let cost = self.run(
            MDC,
            &format!("x -q {} {archive} -C restored", with_threads(options)),
            None,
        )?;
        measure::check_same(&self.path(input), &self.path("restored").join(input))?;
        Ok(cost)
    }

    /// Repeats `round`, which runs everything that is to be compared once, and returns the median of each.
    pub fn medians<const N: usize>(&self, mut round: impl FnMut() -> Result<[Cost; N]>) -> Result<[Cost; N]> {
        let rounds: Vec<_> = (0..self.runs).map(|_| round()).collect::<Result<_>>()?;
        Ok(std::array::from_fn(|index| {
            Cost::median(rounds.iter().map(|costs| costs[index]))
        }))
    }

    /// Prints one row. `unit` follows both the figure and its target.
    pub fn report(&self, what: &str, figure: f64, unit: &str, target: Target) {
        let (target, met) = match target {
            Target::Below(limit) => (format!("< {limit}{unit}"), Some(figure < limit)),
            Target::AtMost(limit) => (format!("≤ {limit}{unit}"), Some(figure <= limit)),
            Target::AtLeast(limit) => (format!("≥ {limit}{unit}"), Some(figure >= limit)),
            Target::None => (String::new(), None),
        };
        self.row(what, &(rounded(figure) + unit), &target, met);
    }

    pub fn report_fact(&self, what: &str, holds: bool) {
        self.row(what, if holds { "yes" } else { "no" }, "yes", Some(holds));
    }

    /// Reports how many times as long `cost` took as `reference`, with both times.
    pub fn report_time(&self, what: &str, cost: Cost, reference: Cost, target: Target) {
        let what = format!(
            "{what} ({} s and {} s)",
            rounded(cost.seconds),
            rounded(reference.seconds)
        );
        self.report(&what, cost.seconds / reference.seconds, "×", target);
    }

    /// Like [`Bench::report_time`], for CPU time.
    pub fn report_cpu(&self, what: &str, cost: Cost, reference: Cost, target: Target) {
        let as_wall_time = |cost: Cost| Cost {
            seconds: cost.cpu_seconds,
            ..cost
        };
        self.report_time(
            &format!("{what}, CPU"),
            as_wall_time(cost),
            as_wall_time(reference),
            target,
        );
    }

    fn row(&self, what: &str, figure: &str, target: &str, met: Option<bool>) {
        let verdict = met.map_or("", |met| if met { "met" } else { "**missed**" });
        println!("| {} | {what} | {figure} | {target} | {verdict} |", self.name);
    }
}

fn with_threads(options: &str) -> String {
    if options.contains("-T ") {
        options.to_owned()
    } else {
        format!("-T 1 {options}")
    }
}
