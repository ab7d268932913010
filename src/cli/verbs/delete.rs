//! `mdc d`: deletes members and their data, from every snapshot.

use crate::failure::{About, Outcome};
use crate::hints::unmatched;
use crate::io::console::{Console, totals};
use crate::io::files;
use crate::options::members::Exclusions;
use crate::write::dry_run;
use crate::write::rewriting::Rewriting;
use clap::Args;
use midicoth::Update;
use std::ffi::OsString;
use std::path::PathBuf;

/// Delete members and their data permanently, from all snapshots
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
    /// List what would be deleted, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    rewriting: Rewriting,
}

impl Delete {
    pub fn run(&self, console: &Console) -> Outcome {
        files::require_file(&self.archive, "members cannot be deleted from a pipe")?;
        let selection = self.exclusions.selection(self.rewriting.keys.files(), &self.patterns)?;
        let plan = |update: &mut Update| {
            update.delete(&selection).about(&self.archive)?;
            // The list of members is left empty, so that the hints do not suggest deleting a member with a similar
            // name.
            unmatched::explain(&[], console);
            Outcome::Ok(())
        };
        if self.dry_run {
            let mut update = self.rewriting.dry_run(&self.archive, console)?;
            plan(&mut update)?;
            return dry_run::print_changes(update, &self.archive, console);
        }
        let ((), report) = self.rewriting.run(&self.archive, console, |update| {
            plan(update).map(|()| console.start_progress("rewriting"))
        })?;
        console.summarise(format_args!("deleted {}", totals(report)));
        Ok(())
    }
}
