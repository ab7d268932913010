//! `mdc l`: lists members, as a table in the style of `ls -l`, as bare names or as JSON.

use crate::failure::{Failure, Outcome};
use crate::io::console::{Console, count};
use crate::io::{files, json, member_text};
use crate::options::depth::{Row, rows_to_depth};
use crate::options::members::Members;
use clap::Args;
use jiff::tz::TimeZone;
use midicoth::{Account, Member, escape};
use std::io::{self, IsTerminal, Write};

const EXAMPLES: &str = "\
Examples:
  mdc l project.mdc project/src
  mdc l project.mdc --depth 2
  mdc l project.mdc --names '*.rs'
  mdc l project.mdc --json | jq -r 'select(.size > 1000000) | .path'";

/// List members, without decoding any file data
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct List {
    #[command(flatten)]
    members: Members,
    /// List only N levels, from the top or below each PATTERN, with each directory's total size
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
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
        let rows = match self.depth {
            Some(depth) => rows_to_depth(members, depth, self.members.has_patterns()),
            None => Vec::from_iter(members.iter().copied().map(Row::of)),
        };
        if !(self.null || self.names || self.json) {
            self.print_table(&rows, out)?;
            let bytes: u128 = members.iter().map(|member| u128::from(member.size())).sum();
            writeln!(out, "{}, {bytes} bytes", count(members.len() as u64, "member"))?;
            return out.flush();
        }
        for Row { member, total_size } in rows {
            if self.null {
                out.write_all(&[&member.path[..], b"\0"].concat())?;
            } else if self.names {
                writeln!(out, "{}", escape(&member.path))?;
            } else {
                let mut object = member_text::object(&member);
                total_size.inspect(|&total| object["total_size"] = total.into());
                out.write_all(json::line(&object).as_bytes())?;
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

    fn print_table(&self, rows: &[Row<'_>], out: &mut impl Write) -> io::Result<()> {
        const MAX_OWNER_WIDTH: usize = 40;
        let zone = TimeZone::system();
        let same_owner = |Row { member: left, .. }: &Row<'_>, Row { member: right, .. }: &Row<'_>| {
            left.user == right.user && left.group == right.group
        };
        let owners = rows.chunk_by(same_owner).map(|run| self.owner(&run[0].member));
        let owner_width = owners.map(|owner| owner.chars().count()).max();
        let owner_width = owner_width.unwrap_or(0).min(MAX_OWNER_WIDTH);
        let size = |row: &Row<'_>| {
            row.total_size
                .map_or_else(|| member_text::size(&row.member), |it| it.to_string())
        };
        let size_width = rows.iter().map(|row| size(row).len()).max().unwrap_or(0);
        for run in rows.chunk_by(same_owner) {
            let owner = self.owner(&run[0].member);
            for row in run {
                let (mode, name) = (member_text::mode(&row.member), member_text::name(&row.member));
                let (size, time) = (size(row), member_text::time(row.member.mtime, &zone));
                writeln!(out, "{mode} {owner:owner_width$} {size:>size_width$} {time} {name}")?;
            }
        }
        Ok(())
    }
}
