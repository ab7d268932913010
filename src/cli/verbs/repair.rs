use crate::args::{Source, refuse_stdin_twice};
use crate::console::{Console, totals};
use crate::failure::{About, Outcome};
use crate::files;
use clap::Args;
use midicoth::Repaired;
use std::fs::File;
use std::io::{self, Seek};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc repair damaged.mdc -o fixed.mdc

ARCHIVE is only read. An encrypted one needs its key only where recovery data does not reach.
The exit code is 0 if nothing was lost, and 1 if the new archive lacks members.";

/// Write a whole archive from a damaged one, and name what was lost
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
        refuse_stdin_twice(self.source.inputs())?;
        let options = self.source.keys.read_options(&self.source.archive, console)?;
        let repair = |output: &File| {
            let input = files::open_seekable(&self.source.archive)?;
            console.start_progress("repairing");
            let outcome = midicoth::repair_with_options(input, output, &options, &console.control);
            let is_out_of_room = |error: &io::Error| {
                use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
                matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge)
            };
            let is_the_outputs_fault = outcome
                .as_ref()
                .is_err_and(|error| error.io_error().is_some_and(is_out_of_room));
            outcome.about(if is_the_outputs_fault {
                &self.output
            } else {
                files::input_name(&self.source.archive)
            })
        };
        let (repaired, report) = if let Some(stream) = files::open_output_stream(&self.output)? {
            let mut staged = tempfile::tempfile().about(std::env::temp_dir())?;
            let outcome = repair(&staged)?;
            // Closing a duplicate hears of late write errors.
            let duplicate = staged.try_clone().about(std::env::temp_dir())?;
            files::close(duplicate, &std::env::temp_dir())?;
            staged.rewind().about(std::env::temp_dir())?;
            stream.write_and_close(|output| io::copy(&mut staged, output).about(std::env::temp_dir()))?;
            outcome
        } else {
            let output = files::create_output(&self.output, &self.source.archive, self.overwrite, console)?;
            let outcome = repair(output.file())?;
            output.commit()?;
            outcome
        };
        console.end_progress();
        let what = match repaired {
            Repaired::Intact => "found no damage; the output is a copy",
            Repaired::Restored => "restored the original archive, byte for byte",
            _ => "wrote a new archive of what survives",
        };
        // Without the key, no member is known.
        let totals = (report.members > 0).then(|| format!(" ({})", totals(report)));
        console.notice(format_args!("{what}{}", totals.unwrap_or_default()));
        // Lost members were named as damage, which is not a warning by itself.
        console.note_warnings(report);
        Ok(())
    }
}
