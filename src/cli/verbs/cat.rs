use crate::args::{SizeCap, selection};
use crate::console::Console;
use crate::failure::Outcome;
use crate::files;
use clap::Args;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

/// Write the contents of members to standard output
#[derive(Args)]
#[command(
    after_help = "Examples:\n  mdc cat project.mdc project/README.md\n  mdc cat logs.mdc '*.log' | grep -c ERROR"
)]
pub struct Cat {
    /// The archive; - is standard input
    archive: PathBuf,
    /// Paths, directories or globs
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<OsString>,
    /// Leave out what GLOB matches, at any depth
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    #[command(flatten)]
    cap: SizeCap,
}

impl Cat {
    pub fn run(&self, console: &Console) -> Outcome {
        let (selection, mut out) =
            (self.cap.apply(selection(&self.patterns, &self.exclude)?), files::standard_output()?);
        files::with_archive(&self.archive, console, |reader| {
            let copy = |_: &_, content: &mut dyn io::Read| Ok(io::copy(content, &mut out).and_then(|_| out.flush())?);
            reader.read_each(&selection, copy).map(drop)
        })
    }
}
