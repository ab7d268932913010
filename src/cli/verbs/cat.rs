//! `mdc cat`: writes the contents of members to standard output.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::io::files;
use crate::options::members::{Members, SizeCap, only_file};
use clap::Args;
use midicoth::Selection;
use std::io::{self, Write};

/// Write the contents of members to standard output
#[derive(Args)]
#[command(
    after_help = "Examples:\n  mdc cat project.mdc project/README.md\n  mdc cat logs.mdc '*.log' | grep -c ERROR"
)]
#[command(mut_arg("patterns", |patterns| patterns.help("Paths, directories or globs; an archive of one file needs none")))]
pub struct Cat {
    #[command(flatten)]
    members: Members,
    #[command(flatten)]
    cap: SizeCap,
}

impl Cat {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.cap.apply(self.members.selection()?);
        let is_written = files::standard_output()?.write_and_close(|out| {
            let copy = |_: &_, content: &mut dyn io::Read| Ok(io::copy(content, out).and_then(|_| out.flush())?);
            self.members.read(console, |reader| {
                match self.members.has_patterns() || only_file(reader.members()).is_some() {
                    true => reader.read_each(&selection, copy).map(|_| true),
                    // The file may be missing because of damage, which listing reports.
                    false => reader.list(&Selection::all(), |_| {}).map(|_| false),
                }
            })
        })?;
        if !is_written {
            let archive = files::input_name(&self.members.source.archive);
            return files::refuse(
                archive,
                "does not hold just one file",
                "name the members to write; `mdc l` lists them",
            );
        }
        Ok(())
    }
}
