use super::rewriting::Rewriting;
use crate::args::refuse_stdin_twice;
use crate::console::{Console, count};
use crate::failure::{About, Failure, Outcome};
use crate::retention::Retention;
use crate::{clock, files};
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Snapshot, Update};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc prune home.mdc --keep-last 10
  mdc prune home.mdc --keep-daily 7 --keep-weekly 4 --keep-monthly 12 --dry-run

A snapshot stays if any rule keeps it, and the last always stays. None changes its number.
A rule with days, weeks or months to spare keeps the oldest snapshot too.
Snapshots dated in the future stay, and count towards no rule.
The archive is written anew, which takes room for a copy; -o puts that on another disk.";

/// Drop old snapshots, and the data that only they have
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Prune {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    retention: Retention,
    /// List what would be kept and dropped, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    #[command(flatten)]
    rewriting: Rewriting,
}

impl Prune {
    pub fn run(&self, console: &Console) -> Outcome {
        files::require_file(&self.archive, "snapshots cannot be dropped from a pipe")?;
        refuse_stdin_twice(self.rewriting.keys.files())?;
        let zone = TimeZone::system();
        if self.dry_run {
            let verdicts = self.plan(&mut self.rewriting.dry_run(&self.archive, console)?, &zone, console)?;
            let line = |(snapshot, is_kept): &(Snapshot, bool)| {
                let word = if *is_kept { "keep" } else { "drop" };
                format!("{word} {:>7}  {}\n", snapshot.number, clock::show(snapshot.time, &zone))
            };
            files::print(String::from_iter(verdicts.iter().map(line)))?;
            console.summarise(format_args!("dry run: {} would go", share(&verdicts)));
            return Ok(());
        }
        let (verdicts, _) = self.rewriting.run(&self.archive, console, |update| {
            self.plan(update, &zone, console)
                .inspect(|_| console.start_progress("pruning"))
        })?;
        let size = files::size_remark(self.rewriting.result(&self.archive));
        console.summarise(format_args!("dropped {}{size}", share(&verdicts)));
        Ok(())
    }

    /// Returns each snapshot, and whether it stays.
    fn plan(&self, update: &mut Update, zone: &TimeZone, console: &Console) -> Outcome<Vec<(Snapshot, bool)>> {
        let snapshots = update.snapshots().about(&self.archive)?;
        if snapshots.is_empty() {
            let message = format!("{}: the archive has no snapshots", files::shown(&self.archive));
            return Err(Failure::usage(message, "`mdc a --snapshot` starts them"));
        }
        let times = Vec::from_iter(snapshots.iter().map(|snapshot| snapshot.time.seconds()));
        let now = clock::now();
        let in_future = times.iter().filter(|&&time| time > now.seconds()).count();
        if in_future > 0 {
            console.warn(format_args!(
                "keeping {} dated after now, {}; check the clock",
                count(in_future as u64, "snapshot"),
                clock::show(now, zone)
            ));
        }
        let verdicts = Vec::from_iter(
            snapshots
                .into_iter()
                .zip(self.retention.keeps(&times, now.seconds(), zone)),
        );
        for (snapshot, _) in verdicts.iter().filter(|(_, is_kept)| !is_kept) {
            update.drop_snapshot(snapshot.number).about(&self.archive)?;
        }
        Ok(verdicts)
    }
}

/// "2 of 5 snapshots", of those that go.
fn share(verdicts: &[(Snapshot, bool)]) -> String {
    let dropped = verdicts.iter().filter(|(_, is_kept)| !is_kept).count();
    format!("{dropped} of {}", count(verdicts.len() as u64, "snapshot"))
}
