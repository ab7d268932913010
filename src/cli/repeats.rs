//! Options that are given more than once. The last counts, so that a command can override its alias.

use crate::args::Cli;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use clap::{Arg, ArgAction, CommandFactory};

/// The options that may be taken to add up, so that dropping a value should not pass in silence.
const NOTED: [&str; 10] = [
    "directory",
    "keep-daily",
    "keep-last",
    "keep-monthly",
    "keep-weekly",
    "new-password-file",
    "output",
    "password-file",
    "stdin-name",
    "to-tar",
];

fn is_watched(option: &Arg) -> bool {
    let is_listed = option
        .get_long()
        .is_some_and(|name| name == "at" || NOTED.contains(&name));
    is_listed && matches!(option.get_action(), ArgAction::Set)
}

/// Parses the command line again, this time keeping every value.
pub fn check(console: &Console) -> Outcome {
    let collect = |option: Arg| match is_watched(&option) {
        true => option.action(ArgAction::Append),
        false => option,
    };
    let definition = Cli::command();
    let collecting = definition.clone().mut_subcommands(|verb| verb.mut_args(collect));
    let matches = collecting.try_get_matches().unwrap_or_default();
    let Some((verb, matches)) = matches.subcommand() else {
        return Ok(());
    };
    let options = definition
        .find_subcommand(verb)
        .into_iter()
        .flat_map(|verb| verb.get_arguments());
    for option in options.filter(|option| is_watched(option)) {
        let values = Vec::from_iter(matches.get_raw(option.get_id().as_str()).into_iter().flatten());
        match (option.get_long().unwrap_or_default(), &values[..]) {
            ("at", [_, _, ..]) => {
                return Err(Failure::usage(
                    "--at is given more than once, and a command reads one snapshot",
                    "to compare two, `mdc x ARCHIVE --at N -C DIR` and then `mdc diff ARCHIVE --at M -C DIR`",
                ));
            }
            (name, [earlier @ .., last]) if earlier.iter().any(|value| value != last) => {
                console.notice(format_args!(
                    "--{name} is given more than once, and only the last counts"
                ));
            }
            _ => {}
        }
    }
    Ok(())
}
