//! `mdc repair`: writes an intact archive from a damaged one, using its recovery data or salvaging what is left.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, totals};
use crate::io::files::{self, Named};
use crate::options::members::Source;
use crate::write::new_archive;
use clap::Args;
use midicoth::{Error, Repaired};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc repair damaged.mdc -o fixed.mdc

ARCHIVE is only read.
If it is encrypted, the key is needed only for damage that recovery data cannot repair.
The exit code is 0 if nothing was lost, and 1 if the new archive lacks members.";

/// Write an intact archive from a damaged one, and name what was lost
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Repair {
    #[command(flatten)]
    source: Source,
    /// The archive to write; - is standard output
    #[arg(short, long, value_name = "FIXED")]
    output: PathBuf,
    /// Replace FIXED if it exists
    #[arg(long)]
    overwrite: bool,
}

impl Repair {
    pub fn run(&self, console: &Console) -> Outcome {
        files::refuse_stdin_twice(self.source.inputs())?;
        let archive = &self.source.archive;
        let input_name = files::input_name(archive);
        let (repaired, report) = new_archive::write(&self.output, archive, self.overwrite, console, |output, name| {
            let mut input = Named::new(files::open_seekable(archive)?, input_name);
            let keyring = self.source.keys.keyring(archive, console)?;
            console.start_progress("repairing");
            keyring.open(|keys| {
                let outcome = midicoth::repair_with_options(&mut input, output, keys, &console.control);
                // `input` adds its name to its own errors, so a bare system error comes from the output.
                let is_failed_call = |error: &Error| error.io_error().is_some_and(|it| it.raw_os_error().is_some());
                let is_the_outputs_fault = outcome.as_ref().is_err_and(is_failed_call);
                outcome.about(if is_the_outputs_fault { name } else { input_name })
            })
        })?;
        console.end_progress();
        let what = match repaired {
            Repaired::Intact => "found no damage; the output is a copy",
            Repaired::Restored => "restored the original archive, byte for byte",
            _ if report.warnings == 0 => "lost nothing, and wrote a new archive",
            _ => "wrote a new archive of what survives",
        };
        // An encrypted archive can be repaired without its key. Its members cannot be counted then, so no totals are
        // shown.
        let totals = (report.members > 0).then(|| format!(" ({})", totals(report)));
        console.notice(format_args!("{what}{}", totals.unwrap_or_default()));
        // Lost members come as damage events, which the console does not count towards exit 1.
        console.note_warnings(report);
        Ok(())
    }
}
