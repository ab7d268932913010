use crate::args::{Exclusions, SizeCap};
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
    #[command(flatten)]
    exclusions: Exclusions,
    #[command(flatten)]
    cap: SizeCap,
}

impl Cat {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self
            .cap
            .apply(self.exclusions.selection(&self.archive, &self.patterns)?);
        files::standard_output()?.write_and_close(|out| {
            let copy = |_: &_, content: &mut dyn io::Read| Ok(io::copy(content, out).and_then(|_| out.flush())?);
            files::with_archive(&self.archive, console, |reader| {
                reader.read_each(&selection, copy).map(drop)
            })
        })
    }
}
