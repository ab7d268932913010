//! `mdc log`: lists an archive's snapshots, or the versions that they have of some paths.

use crate::failure::Outcome;
use crate::io::console::Console;
use crate::io::{clock, files, json, member_text};
use crate::options::members::{Source, selection};
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Snapshot, Version, format_size};
use serde_json::json;
use std::ffi::OsString;
use std::fmt::Display;

const EXAMPLES: &str = "\
Examples:
  mdc log home.mdc
  mdc log home.mdc home/letter.txt        Which snapshots have this file, and when did it change?
  mdc log home.mdc --json | jq .snapshot";

/// List an archive's snapshots, or the versions of some files
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Log {
    #[command(flatten)]
    source: Source,
    /// Paths, directories or globs whose versions to list
    #[arg(value_name = "PATTERN")]
    patterns: Vec<OsString>,
    /// Print one JSON object per line
    #[arg(long)]
    json: bool,
}

impl Log {
    pub fn run(&self, console: &Console) -> Outcome {
        if !self.patterns.is_empty() {
            return self.list_versions(console);
        }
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

    fn list_versions(&self, console: &Console) -> Outcome {
        let (selection, zone) = (selection(&self.patterns, &[])?, TimeZone::system());
        let mut lines = String::new();
        let listed = self.source.read_history(console, |reader| {
            reader.versions(&selection, |version| match self.json {
                true => lines += &version_object(version),
                false => lines += &version_line(version, &zone),
            })
        });
        files::print(lines).and(listed.map(drop))
    }
}

fn version_line(Version { member, snapshots, .. }: Version<'_>, zone: &TimeZone) -> String {
    let snapshots = match snapshots {
        [first, .., last] => format!("{first}-{last}"),
        only => only.iter().map(u64::to_string).collect(),
    };
    let (mode, size) = (member_text::mode(member), member_text::size(member));
    let (time, name) = (member_text::time(member.mtime, zone), member_text::name(member));
    format!("{snapshots:>9}  {mode} {size:>12} {time} {name}\n")
}

fn version_object(version: Version<'_>) -> String {
    let mut object = member_text::object(version.member);
    object["snapshots"] = version.snapshots.into();
    json::line(&object)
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
