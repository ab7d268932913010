//! `mdc cat`: writes the contents of members to standard output.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::io::files;
use crate::options::members::{Members, SizeCap};
use clap::Args;
use std::io::{self, Write};

/// Write the contents of members to standard output
#[derive(Args)]
#[command(
    after_help = "Examples:\n  mdc cat project.mdc project/README.md\n  mdc cat logs.mdc '*.log' | grep -c ERROR"
)]
#[command(mut_arg("patterns", |patterns| patterns.required(true).help("Paths, directories or globs")))]
pub struct Cat {
    #[command(flatten)]
    members: Members,
    #[command(flatten)]
    cap: SizeCap,
}

impl Cat {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.cap.apply(self.members.selection()?);
        files::standard_output()?.write_and_close(|out| {
            let copy = |_: &_, content: &mut dyn io::Read| Ok(io::copy(content, out).and_then(|_| out.flush())?);
            self.members
                .read(console, |reader| reader.read_each(&selection, copy).map(drop))
        })
    }
}
