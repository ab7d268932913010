//! `mdc prune`: drops the snapshots that no `--keep-*` rule keeps or that `--drop` names, and frees their data.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, count};
use crate::io::{clock, files, json};
use crate::options::retention::Retention;
use crate::write::rewriting::Rewriting;
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Snapshot, Update};
use serde_json::json;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  mdc prune home.mdc --keep-last 10
  mdc prune home.mdc --keep-daily 7 --keep-weekly 4 --keep-monthly 12 --dry-run
  mdc prune home.mdc --keep-within 30d --keep-yearly 10
  mdc prune home.mdc --drop 4

A snapshot stays if any rule keeps it, and the last always stays. Snapshots keep their numbers.
A rule that finds fewer than N periods keeps the oldest snapshot too.
Snapshots dated in the future stay, and count towards no rule.
The archive is rewritten, which needs space for a copy; -o writes the copy to another disk.";

/// Drop old snapshots, and the data that only they use
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Prune {
    /// The archive
    archive: PathBuf,
    #[command(flatten)]
    retention: Retention,
    /// List what would be dropped, and which rules keep the others, and change nothing
    #[arg(short = 'n', long)]
    dry_run: bool,
    /// With --dry-run, print one JSON object per line
    #[arg(long, requires = "dry_run")]
    json: bool,
    #[command(flatten)]
    rewriting: Rewriting,
}

impl Prune {
    pub fn run(&self, console: &Console) -> Outcome {
        files::require_file(&self.archive, "snapshots cannot be dropped from a pipe")?;
        files::refuse_stdin_twice(self.rewriting.keys.files())?;
        let zone = TimeZone::system();
        if self.dry_run {
            let verdicts = self.plan(&mut self.rewriting.dry_run(&self.archive, console)?, &zone, console)?;
            let line = |verdict: &Verdict| {
                if self.json {
                    verdict.object()
                } else {
                    verdict.line(&zone)
                }
            };
            files::print(String::from_iter(verdicts.iter().map(line)))?;
            console.summarise(format_args!("dry run: {} would go", dropped_count(&verdicts)));
            return Ok(());
        }
        let (verdicts, _) = self.rewriting.run(&self.archive, console, |update| {
            self.plan(update, &zone, console)
                .inspect(|_| console.start_progress("pruning"))
        })?;
        let size = files::size_remark(self.rewriting.result(&self.archive));
        console.summarise(format_args!("dropped {}{size}", dropped_count(&verdicts)));
        Ok(())
    }

    /// Tells `update` which snapshots to drop. Returns the verdict on each.
    fn plan(&self, update: &mut Update, zone: &TimeZone, console: &Console) -> Outcome<Vec<Verdict>> {
        let snapshots = update.snapshots().about(&self.archive)?;
        if snapshots.is_empty() {
            let hint = "`mdc a --snapshot` starts keeping snapshots";
            return files::refuse(&self.archive, "the archive has no snapshots", hint);
        }
        if !self.retention.drop.is_empty() {
            for &number in &self.retention.drop {
                update.drop_snapshot(number).about(&self.archive)?;
            }
            let verdict = |snapshot: Snapshot| Verdict {
                is_kept: !self.retention.drop.contains(&snapshot.number),
                rules: Vec::new(),
                snapshot,
            };
            return Ok(snapshots.into_iter().map(verdict).collect());
        }
        let times = Vec::from_iter(snapshots.iter().map(|snapshot| snapshot.time.seconds()));
        let now = clock::now();
        let in_future = times.iter().filter(|&&time| time > now.seconds()).count();
        if in_future > 0 {
            let (snapshots, now) = (count(in_future as u64, "snapshot"), clock::show(now, zone));
            console.warn(format!("keeping {snapshots} dated after now, {now}; check the clock"));
        }
        let rules = self.retention.keeping_rules(&times, now.seconds(), zone);
        let verdicts = Vec::from_iter(snapshots.into_iter().zip(rules).map(|(snapshot, rules)| Verdict {
            is_kept: !rules.is_empty(),
            rules,
            snapshot,
        }));
        for verdict in verdicts.iter().filter(|verdict| !verdict.is_kept) {
            update.drop_snapshot(verdict.snapshot.number).about(&self.archive)?;
        }
        Ok(verdicts)
    }
}

struct Verdict {
    snapshot: Snapshot,
    is_kept: bool,
    /// The names of the rules that keep the snapshot.
    rules: Vec<&'static str>,
}

impl Verdict {
    fn line(&self, zone: &TimeZone) -> String {
        let word = if self.is_kept { "keep" } else { "drop" };
        let (number, time) = (self.snapshot.number, clock::show(self.snapshot.time, zone));
        let line = format!("{word} {number:>7}  {time}  {}", self.rules.join(", "));
        format!("{}\n", line.trim_end())
    }

    fn object(&self) -> String {
        json::line(&json!({
            "snapshot": self.snapshot.number,
            "time": self.snapshot.time.seconds(),
            "kept": self.is_kept,
            "rules": self.rules,
        }))
    }
}

/// How many snapshots are dropped, as "2 of 5 snapshots".
fn dropped_count(verdicts: &[Verdict]) -> String {
    let dropped = verdicts.iter().filter(|verdict| !verdict.is_kept).count();
    format!("{dropped} of {}", count(verdicts.len() as u64, "snapshot"))
}
