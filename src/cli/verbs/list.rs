//! `mdc l`: lists members, as a table in the style of `ls -l`, as bare names or as JSON.

use crate::failure::{Failure, Outcome};
use crate::io::console::{Console, count};
use crate::io::{files, json};
use crate::options::members::Members;
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Account, Kind, Member, Timestamp, escape};
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::io::{self, IsTerminal, Write};

const EXAMPLES: &str = "\
Examples:
  mdc l project.mdc project/src
  mdc l project.mdc --names '*.rs'
  mdc l project.mdc --json | jq -r 'select(.size > 1000000) | .path'";

/// List members, without decoding any file data
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct List {
    #[command(flatten)]
    members: Members,
    /// Print only the paths
    #[arg(long, group = "form")]
    names: bool,
    /// Print only the paths, as raw bytes, each ending in NUL
    #[arg(short = '0', long, conflicts_with = "json")]
    null: bool,
    /// Print one JSON object per line
    #[arg(long, group = "form")]
    json: bool,
    /// Show owners by number
    #[arg(long)]
    numeric_owner: bool,
}

impl List {
    pub fn run(&self, console: &Console) -> Outcome {
        let selection = self.members.selection()?;
        if self.null && io::stdout().is_terminal() {
            return Err(Failure::usage(
                "raw names are never written to a terminal",
                "use --names",
            ));
        }
        files::standard_output()?.write_and_close(|out| {
            self.members.read(console, |reader| {
                let mut members = Vec::new();
                let listed = reader.list(&selection, |member| members.push(member));
                // For a damaged archive, the members that were found are printed before the error.
                if listed.is_ok() || !members.is_empty() {
                    self.print(&members, out)?;
                }
                listed.map(drop)
            })
        })
    }

    fn print(&self, members: &[&Member], out: &mut impl Write) -> io::Result<()> {
        if !(self.null || self.names || self.json) {
            return self.print_table(members, out).and_then(|()| out.flush());
        }
        for member in members {
            if self.null {
                out.write_all(&[&member.path[..], b"\0"].concat())?;
            } else if self.names {
                writeln!(out, "{}", escape(&member.path))?;
            } else {
                out.write_all(json::line(&object(member)).as_bytes())?;
            }
        }
        out.flush()
    }

    fn owner(&self, member: &Member) -> String {
        let name = |account: &Account| match self.numeric_owner || account.name.is_empty() {
            true => account.id.to_string(),
            false => escape(&account.name).into(),
        };
        name(&member.user) + "/" + &name(&member.group)
    }

    fn print_table(&self, members: &[&Member], out: &mut impl Write) -> io::Result<()> {
        const MAX_OWNER_WIDTH: usize = 40;
        let zone = TimeZone::system();
        let same_owner = |left: &&Member, right: &&Member| left.user == right.user && left.group == right.group;
        let owners = members.chunk_by(same_owner).map(|run| self.owner(run[0]));
        let owner_width = owners.map(|owner| owner.chars().count()).max();
        let owner_width = owner_width.unwrap_or(0).min(MAX_OWNER_WIDTH);
        let size_width = members.iter().map(|member| size(member).len()).max().unwrap_or(0);
        for run in members.chunk_by(same_owner) {
            let owner = self.owner(run[0]);
            for member in run {
                let (mode, size, time) = (mode(member), size(member), time(member.mtime, &zone));
                let (arrow, target) = match member.kind {
                    Kind::Symlink => (" -> ", escape(&member.target)),
                    Kind::HardLink => (" link to ", escape(&member.target)),
                    _ => ("", Cow::default()),
                };
                let path = escape(&member.path);
                writeln!(
                    out,
                    "{mode} {owner:owner_width$} {size:>size_width$} {time} {path}{arrow}{target}"
                )?;
            }
        }
        let bytes: u128 = members.iter().map(|member| u128::from(member.size())).sum();
        writeln!(out, "{}, {bytes} bytes", count(members.len() as u64, "member"))
    }
}

/// A member type's letter in `ls -l`, and its name in JSON.
fn kind_labels(kind: Kind) -> (char, &'static str) {
    match kind {
        Kind::File => ('-', "file"),
        Kind::Directory => ('d', "directory"),
        Kind::Symlink => ('l', "symlink"),
        Kind::HardLink => ('h', "hardlink"),
        Kind::Fifo => ('p', "fifo"),
        Kind::CharDevice => ('c', "char-device"),
        Kind::BlockDevice => ('b', "block-device"),
        _ => ('?', "unknown"),
    }
}

fn is_device(member: &Member) -> bool {
    matches!(member.kind, Kind::CharDevice | Kind::BlockDevice)
}

/// Formats the type and the mode as `ls -l` does: `-rwxr-xr-x`.
fn mode(member: &Member) -> String {
    let mut text = String::from(kind_labels(member.kind).0);
    // Setuid, setgid and the sticky bit each show in the place of one `x`.
    for (shift, special_bit, special) in [(6, 0o4000, 's'), (3, 0o2000, 's'), (0, 0o1000, 't')] {
        let has = |bit: u32| usize::from(member.mode >> shift & bit != 0);
        let execute = match member.mode & special_bit {
            0 => ['-', 'x'],
            _ => [special.to_ascii_uppercase(), special],
        };
        text.extend([['-', 'r'][has(4)], ['-', 'w'][has(2)], execute[has(1)]]);
    }
    text
}

fn size(member: &Member) -> String {
    if is_device(member) {
        format!("{},{}", member.device.0, member.device.1)
    } else {
        member.size().to_string()
    }
}

/// Formats a time as local, or as seconds since 1970 if it is beyond the calendar's range.
fn time(mtime: Timestamp, zone: &TimeZone) -> String {
    match jiff::Timestamp::from_second(mtime.seconds()).map(|moment| zone.to_datetime(moment)) {
        Ok(at) => format!("{} {:02}:{:02}", at.date(), at.hour(), at.minute()),
        Err(_) => format!("{:>16}", format!("@{}", mtime.seconds())),
    }
}

fn object(member: &Member) -> Value {
    let mut object = Map::new();
    json::insert_name(&mut object, "path", &member.path);
    let crc32 = member.kind.has_content().then(|| format!("{:08x}", member.crc32()));
    let fields: [(&str, Value); 8] = [
        ("type", kind_labels(member.kind).1.into()),
        ("size", member.size().into()),
        ("mode", member.mode.into()),
        ("mtime", member.mtime.seconds().into()),
        ("mtime_nsec", member.mtime.nanoseconds().into()),
        ("crc32", crc32.into()),
        ("uid", member.user.id.into()),
        ("gid", member.group.id.into()),
    ];
    object.extend(fields.map(|(key, value)| (key.into(), value)));
    json::insert_name(&mut object, "user", &member.user.name);
    json::insert_name(&mut object, "group", &member.group.name);
    if matches!(member.kind, Kind::Symlink | Kind::HardLink) {
        json::insert_name(&mut object, "target", &member.target);
    }
    if is_device(member) {
        object.insert("device".into(), vec![member.device.0, member.device.1].into());
    }
    if !member.xattrs.is_empty() {
        let names = member.xattrs.iter().map(|(name, _)| escape(name));
        object.insert("xattrs".into(), names.collect());
    }
    object.into()
}
