//! `mdc log`: lists an archive's snapshots.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::io::{clock, files, json};
use crate::options::members::Source;
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Snapshot, format_size};
use serde_json::json;
use std::fmt::Display;

/// List an archive's snapshots
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc log home.mdc\n  mdc log home.mdc --json | jq .snapshot")]
pub struct Log {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object per line
    #[arg(long)]
    json: bool,
}

impl Log {
    pub fn run(&self, console: &Console) -> Outcome {
        let mut snapshots = Vec::new();
        let listed = self.source.read(None, console, |reader| {
            reader.snapshots(|snapshot| snapshots.push(snapshot))
        });
        // For a damaged archive, the snapshots that were found are printed before the error.
        if !snapshots.is_empty() {
            files::print(match self.json {
                true => snapshots.iter().map(object).collect(),
                false => table(&snapshots),
            })?;
        } else if listed.is_ok() {
            console.notice("the archive has no snapshots; `mdc a --snapshot` starts keeping snapshots");
        }
        listed
    }
}

fn table(snapshots: &[Snapshot]) -> String {
    let zone = TimeZone::system();
    let times = Vec::from_iter(snapshots.iter().map(|snapshot| clock::show(snapshot.time, &zone)));
    let width = times.iter().map(String::len).fold(19, usize::max);
    let line = |[number, time, added, changed, removed, stored]: [&dyn Display; 6]| {
        format!("{number:>8}  {time:width$} {added:>8} {changed:>8} {removed:>8} {stored:>11}\n")
    };
    let mut table = line([&"Snapshot", &"Time", &"Added", &"Changed", &"Removed", &"Stored"]);
    for (row, time) in snapshots.iter().zip(&times) {
        let stored = format_size(row.stored_bytes);
        table += &line([&row.number, time, &row.added, &row.changed, &row.removed, &stored]);
    }
    table
}

fn object(snapshot: &Snapshot) -> String {
    json::line(&json!({
        "snapshot": snapshot.number,
        "time": snapshot.time.seconds(),
        "members": snapshot.members,
        "added": snapshot.added,
        "changed": snapshot.changed,
        "removed": snapshot.removed,
        "stored_bytes": snapshot.stored_bytes,
    }))
}
