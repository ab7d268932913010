use crate::args::selection;
use crate::console::{Console, totals};
use crate::failure::{About, Failure, Outcome};
use crate::files;
use clap::Args;
use midicoth::{Update, WriteOptions};
use std::ffi::OsString;
use std::path::PathBuf;

/// Delete members, and their data for good
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc d project.mdc project/.env\n  mdc d project.mdc '*.log'")]
pub struct Delete {
    /// The archive
    archive: PathBuf,
    /// Paths, directories or globs
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<OsString>,
    /// Keep what GLOB matches, at any depth
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<OsString>,
    /// Decode what was written before publishing it
    #[arg(long)]
    verify: bool,
}

impl Delete {
    pub fn run(&self, console: &Console) -> Outcome {
        if files::is_standard(&self.archive) {
            return Err(Failure::usage("members cannot be deleted from a pipe", "save the archive to a file first"));
        }
        let selection = selection(&self.patterns, &self.exclude)?;
        let mut update = Update::open(&self.archive, &WriteOptions::new().verify(self.verify), &console.control)?;
        update.delete(&selection).about(&self.archive)?;
        console.start_progress("rewriting");
        let report = update.commit().about(&self.archive)?;
        console.summarise(format_args!("deleted {}", totals(report)));
        Ok(())
    }
}
