use super::log;
use crate::args::refuse_stdin_twice;
use crate::console::{Console, count};
use crate::failure::{About, Failure, Outcome};
use crate::files;
use crate::keys::Keys;
use crate::retention::Retention;
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Update, WriteOptions};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc prune home.mdc --keep-last 10
  mdc prune home.mdc --keep-daily 7 --keep-weekly 4 --keep-monthly 12 --dry-run

A snapshot stays if any rule keeps it, and the last always stays. None changes its number.
The archive is written anew, which takes room for a copy.";

/// Drop old snapshots, and the data that only they have
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Prune {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    retention: Retention,
    /// Decode and check what was written, and keep it only if it passes
    #[arg(long)]
    verify: bool,
    /// List what would be kept and dropped, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    keys: Keys,
}

impl Prune {
    pub fn run(&self, console: &Console) -> Outcome {
        files::refuse_pipe(&self.archive, "snapshots cannot be dropped from a pipe")?;
        refuse_stdin_twice(self.keys.files())?;
        let open = if self.dry_run {
            Update::dry_run
        } else {
            Update::with_options
        };
        let read_options = self.keys.read_options(&self.archive, console)?;
        let mut update = open(
            &self.archive,
            &read_options,
            &WriteOptions::new().verify(self.verify),
            &console.control,
        )?;
        let snapshots = update.snapshots().about(&self.archive)?;
        if snapshots.is_empty() {
            let message = format!("{}: the archive has no snapshots", files::shown(&self.archive));
            return Err(Failure::usage(message, "`mdc a --snapshot` starts them"));
        }
        let zone = TimeZone::system();
        let times = Vec::from_iter(snapshots.iter().map(|snapshot| snapshot.time.seconds()));
        let mut listing = String::new();
        let mut dropped = 0;
        for (snapshot, is_kept) in snapshots.iter().zip(self.retention.keeps(&times, &zone)) {
            let word = if is_kept { "keep" } else { "drop" };
            listing += &format!("{word} {:>7}  {}\n", snapshot.number, log::time(snapshot, &zone));
            if !is_kept {
                update.drop_snapshot(snapshot.number).about(&self.archive)?;
                dropped += 1;
            }
        }
        let share = format!("{dropped} of {}", count(snapshots.len() as u64, "snapshot"));
        if self.dry_run {
            files::print(listing)?;
            console.summarise(format_args!("dry run: {share} would go"));
            return Ok(());
        }
        console.start_progress("pruning");
        let _ = update.commit().about(&self.archive)?;
        console.summarise(format_args!("dropped {share}{}", files::size_remark(&self.archive)));
        Ok(())
    }
}
