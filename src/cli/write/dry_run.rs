//! Prints the list of changes for `a --dry-run` and `d --dry-run`, and the estimate for `a`.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, count};
use crate::io::progress::format_exact_duration;
use crate::io::{files, long_run};
use crate::options::coding::Coding;
use midicoth::{Change, Estimate, Update, escape, format_size};
use std::path::Path;

pub fn print_changes(update: Update, archive: &Path, console: &Console) -> Outcome {
    let changes = update.changes().about(archive)?;
    console.end_progress();
    let line = |(path, change): &(Vec<u8>, Change)| {
        let word = match change {
            Change::Add => "add",
            Change::Remove => "remove",
            _ => "replace",
        };
        format!("{word:8}{}\n", escape(path))
    };
    files::print(changes.iter().map(line).collect::<String>())?;
    let members = count(changes.len() as u64, "member");
    console.summarise(format_args!("dry run: {members} would change"));
    Ok(())
}

pub fn print_estimate(estimate: &Estimate, coding: &Coding, console: &Console) {
    if let Some(advice) = long_run::advice(estimate.time, Some(1.0)).filter(|_| coding.could_be_quicker()) {
        console.notice(advice);
    }
    let time = format_exact_duration(estimate.time);
    let is_cut_short = coding.time_limit.is_some_and(|limit| limit < estimate.time);
    let remark = if is_cut_short { " without the time limit" } else { "" };
    console.notice(format_args!(
        "{} to pack, in about {time}{remark}",
        format_size(estimate.bytes)
    ));
}
