//! Prints the list of changes for `a --dry-run` and `d --dry-run`.

use crate::failure::{About, Outcome};
use crate::io::console::{Console, count};
use crate::io::files;
use midicoth::{Change, Update, escape};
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
