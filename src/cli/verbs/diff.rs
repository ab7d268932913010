//! `mdc diff`: compares an archive's members with the files on disk.

use crate::failure::Outcome;
use crate::hints::unmatched;
use crate::io::console::{Console, count};
use crate::io::prompt;
use crate::options::members::Members;
use crate::write::preflight;
use clap::Args;
use midicoth::DiffOptions;
use std::path::PathBuf;

/// Compare an archive's members with the disk; exit 1 if they differ
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc diff project.mdc\n  mdc diff project.mdc -C restored --content-only")]
pub struct Diff {
    #[command(flatten)]
    members: Members,
    /// Look for the files in DIR
    #[arg(short = 'C', long, value_name = "DIR")]
    directory: Option<PathBuf>,
    /// Compare with the targets of symlinks
    #[arg(short = 'L', long, visible_alias = "follow-symlinks")]
    dereference: bool,
    /// Ignore mode, owner, time, extended attributes and hard links
    #[arg(long)]
    content_only: bool,
}

impl Diff {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.members.selection()?;
        let directory = self.directory.clone().unwrap_or_default();
        let options = DiffOptions::new()
            .follow_symlinks(self.dereference)
            .content_only(self.content_only);
        // A bad `-C` is reported before any password prompt.
        if let Some(directory) = self.directory.as_ref().filter(|_| prompt::can_ask()) {
            preflight::check_directory(directory, false)?;
        }
        console.start_progress("comparing");
        let report = self
            .members
            .read(console, |reader| reader.diff(&selection, directory, &options))?;
        if self.directory.is_none() {
            unmatched::suggest_directory("to compare with", false, console);
        }
        console.summarise(format_args!("found {}", count(report.warnings, "difference")));
        Ok(())
    }
}
