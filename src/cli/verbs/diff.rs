//! `mdc diff`: compares an archive's members with the files on disk, or two of its snapshots with each other.

use crate::failure::{Failure, Outcome};
use crate::hints::unmatched;
use crate::io::console::{Console, count};
use crate::io::{files, json, prompt};
use crate::options::members::Members;
use crate::write::preflight;
use clap::Args;
use midicoth::{At, DiffOptions, Difference, escape};
use serde_json::json;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc diff project.mdc
  mdc diff project.mdc -C restored --content-only
  mdc diff home.mdc --at -1 --at latest           What the last snapshot has changed";

/// What `--content-only` compares between two snapshots.
const CONTENT_ASPECTS: [&str; 4] = ["type", "content", "target", "device"];

/// Compare an archive's members with the disk, or two snapshots; exit 1 if they differ
#[derive(Args)]
#[command(after_help = EXAMPLES)]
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
    /// Print one JSON object per line
    #[arg(long)]
    json: bool,
}

impl Diff {
    pub fn run(&self, console: &Console) -> Outcome {
        match self.members.at[..] {
            [] | [_] => self.compare_with_disk(console),
            [first, second] => self.compare_snapshots([first, second], console),
            _ => Err(Failure::usage(
                "--at is given more than twice",
                "diff compares two snapshots",
            )),
        }
    }

    fn compare_snapshots(&self, snapshots: [At; 2], console: &Console) -> Outcome {
        if self.directory.is_some() || self.dereference {
            return Err(Failure::usage(
                "-C and -L are about the disk, and two snapshots are compared without it",
                "leave out that option, or one --at",
            ));
        }
        let selection = self.members.selection()?;
        let mut lines = Vec::new();
        let compared = self.members.source.read_history(console, |reader| {
            reader.diff_snapshots(snapshots, &selection, |difference| {
                lines.extend(self.line_for(difference))
            })
        });
        files::print(lines.concat()).and(compared.map(drop))?;
        if !lines.is_empty() {
            console.note_difference();
        }
        console.summarise(format_args!("found {}", count(lines.len() as u64, "difference")));
        Ok(())
    }

    /// `None` if `--content-only` hides the difference.
    fn line_for(&self, difference: Difference<'_>) -> Option<String> {
        let is_shown = |aspect: &&str| !self.content_only || CONTENT_ASPECTS.contains(aspect);
        let aspects = Vec::from_iter(difference.aspects.iter().copied().filter(is_shown));
        let (change, remark) = match (difference.before, difference.after) {
            (None, _) => ("added", String::new()),
            (_, None) => ("removed", String::new()),
            _ if aspects.is_empty() => return None,
            _ => ("changed", format!(" ({})", aspects.join(", "))),
        };
        Some(match self.json {
            true => json::line_about(difference.path, json!({ "change": change, "aspects": aspects })),
            false => format!("{change:8}{}{remark}\n", escape(difference.path)),
        })
    }

    fn compare_with_disk(&self, console: &Console) -> Outcome {
        let selection = self.members.selection()?;
        if self.json {
            console.print_differences_as_json();
        }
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
