use crate::args::Source;
use crate::console::Console;
use crate::failure::Outcome;
use crate::{clock, files, json};
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Snapshot, format_size};
use serde_json::json;

/// List an archive's snapshots
#[derive(Args)]
#[command(after_help = "Examples:\n  mdc log home.mdc\n  mdc log home.mdc --json | jq .snapshot")]
pub struct Log {
    #[command(flatten)]
    source: Source,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

impl Log {
    pub fn run(&self, console: &Console) -> Outcome {
        let mut snapshots = Vec::new();
        let listed = self.source.read(None, console, |reader| {
            reader.snapshots(|snapshot| snapshots.push(snapshot))
        });
        // What a damaged archive still has is worth showing before the error.
        if !snapshots.is_empty() {
            files::print(if self.json {
                snapshots.iter().map(object).collect()
            } else {
                table(&snapshots)
            })?;
        } else if listed.is_ok() {
            console.notice("the archive has no snapshots; `mdc a --snapshot` starts them");
        }
        listed
    }
}

fn table(snapshots: &[Snapshot]) -> String {
    let zone = TimeZone::system();
    let time = |snapshot: &Snapshot| clock::show(snapshot.time, &zone);
    let width = snapshots
        .iter()
        .map(|snapshot| time(snapshot).len())
        .fold(19, usize::max);
    let line = |[number, time, added, changed, removed, stored]: [String; 6]| {
        format!("{number:>8}  {time:width$} {added:>8} {changed:>8} {removed:>8} {stored:>11}\n")
    };
    let cells = |snapshot: &Snapshot| {
        let [number, added, changed, removed] =
            [snapshot.number, snapshot.added, snapshot.changed, snapshot.removed].map(|it| it.to_string());
        [
            number,
            time(snapshot),
            added,
            changed,
            removed,
            format_size(snapshot.stored_bytes),
        ]
    };
    let heading = ["Snapshot", "Time", "Added", "Changed", "Removed", "Stored"].map(String::from);
    [heading]
        .into_iter()
        .chain(snapshots.iter().map(cells))
        .map(line)
        .collect()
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
