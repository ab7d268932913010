use super::dry_run;
use crate::args::Exclusions;
use crate::console::{Console, totals};
use crate::failure::{About, Outcome};
use crate::files;
use crate::keys::Keys;
use clap::Args;
use midicoth::{Update, WriteOptions};
use std::ffi::OsString;
use std::path::PathBuf;

/// Delete members and their data for good, from all snapshots too
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc d project.mdc project/.env\n  mdc d project.mdc '*.log'")]
pub struct Delete {
    /// The archive
    archive: PathBuf,
    /// Paths, directories or globs
    #[arg(value_name = "PATTERN", required = true)]
    patterns: Vec<OsString>,
    #[command(flatten)]
    exclusions: Exclusions,
    /// Decode and check what was written, and keep it only if it passes
    #[arg(long)]
    verify: bool,
    /// List what would be deleted, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    keys: Keys,
}

impl Delete {
    pub fn run(&self, console: &Console) -> Outcome {
        files::refuse_pipe(&self.archive, "members cannot be deleted from a pipe")?;
        let selection = self.exclusions.selection(self.keys.files(), &self.patterns)?;
        let open = if self.dry_run {
            Update::dry_run
        } else {
            Update::with_options
        };
        let mut update = open(
            &self.archive,
            &self.keys.read_options(&self.archive, console)?,
            &WriteOptions::new().verify(self.verify),
            &console.control,
        )?;
        update.delete(&selection).about(&self.archive)?;
        console.explain_unmatched_patterns();
        if self.dry_run {
            return dry_run::print_changes(update, &self.archive, console);
        }
        console.start_progress("rewriting");
        let report = update.commit().about(&self.archive)?;
        console.summarise(format_args!("deleted {}", totals(report)));
        Ok(())
    }
}
