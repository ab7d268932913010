//! Checks for options that are given more than once. The last value counts, so that a command can override its shell
//! alias. Where that could surprise, as in `-C a -C b`, there is a notice.

use crate::io::console::Console;
use clap::{Arg, ArgAction, Command};

/// The options whose values a user might expect to add up. Repeating one of them gets a notice.
const NOTED: [&str; 13] = [
    "directory",
    "keep-daily",
    "keep-hourly",
    "keep-last",
    "keep-monthly",
    "keep-weekly",
    "keep-within",
    "keep-yearly",
    "new-password-file",
    "output",
    "password-file",
    "stdin-name",
    "to-tar",
];

fn is_watched(option: &Arg) -> bool {
    let name = option.get_long().unwrap_or_default();
    NOTED.contains(&name) && matches!(option.get_action(), ArgAction::Set)
}

/// Parses the command line a second time by its `definition`, now keeping every value, and reports the repeats.
pub fn check(definition: &Command, console: &Console) {
    let collect = |option: Arg| match is_watched(&option) {
        true => option.action(ArgAction::Append),
        false => option,
    };
    let collecting = definition.clone().mut_subcommands(|verb| verb.mut_args(collect));
    let matches = collecting.try_get_matches().unwrap_or_default();
    let Some((verb, matches)) = matches.subcommand() else {
        return;
    };
    let verb = definition.find_subcommand(verb);
    let options = verb.into_iter().flat_map(Command::get_arguments);
    for option in options.filter(|option| is_watched(option)) {
        let values = Vec::from_iter(matches.get_raw(option.get_id().as_str()).into_iter().flatten());
        if let [earlier @ .., last] = &values[..]
            && earlier.iter().any(|value| value != last)
        {
            let name = option.get_long().unwrap_or_default();
            console.notice(format!("--{name} is given more than once; only the last counts"));
        }
    }
}
