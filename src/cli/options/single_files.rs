//! The arguments that `compress` and `decompress` share: files that are each handled alone, as xz handles them.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::io::files::{self, is_standard};
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct SingleFiles {
    /// The files; - or none is standard input, whose result goes to standard output
    #[arg(value_name = "FILE", default_value = "-", hide_default_value = true)]
    files: Vec<PathBuf>,
    /// Write to standard output
    #[arg(short = 'c', long)]
    stdout: bool,
    /// Replace an output file that exists
    #[arg(short = 'f', long, alias = "force")]
    pub overwrite: bool,
    /// Accepted as by xz; the input is always kept
    #[arg(short, long, hide = true)]
    keep: bool,
}

impl SingleFiles {
    pub fn goes_to_standard_output(&self, path: &Path) -> bool {
        self.stdout || is_standard(path)
    }

    pub fn count_for_standard_output(&self) -> usize {
        self.files
            .iter()
            .filter(|path| self.goes_to_standard_output(path))
            .count()
    }

    /// Calls `handle` with each file. A failure ends the run only if it leaves a gap in standard output; otherwise the
    /// other files are handled first.
    pub fn for_each(&self, activity: &'static str, console: &Console, handle: impl Fn(&Path) -> Outcome) -> Outcome {
        files::refuse_stdin_twice(self.files.iter().map(PathBuf::as_path))?;
        // In a pipeline, a bar would draw over what the other programs print.
        if self.count_for_standard_output() == 0 {
            console.start_progress(activity);
        }
        let mut outcome = Ok(());
        for path in &self.files {
            if let Err(failure) = handle(path) {
                if let earlier @ Err(_) = std::mem::replace(&mut outcome, Err(failure)) {
                    console.conclude(earlier);
                }
                if self.goes_to_standard_output(path) {
                    break;
                }
            }
        }
        outcome
    }
}
