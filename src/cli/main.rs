//! The `mdc` command: arguments in, calls to the library, messages and an exit code out.

#![deny(unsafe_code)]

mod args;
mod clock;
mod console;
mod failure;
mod files;
mod habits;
mod json;
mod keys;
mod lists;
mod panics;
#[path = "../platform/process.rs"]
mod platform;
mod preflight;
mod prompt;
mod repeats;
mod retention;
mod shell;
mod suffixes;
mod tar_pipe;
mod unmatched;
mod values;
mod verbs;

use args::{Cli, Common};
use clap::Parser;
use console::Console;
use failure::About;
use platform::{allocator, signals};
use std::io::IsTerminal;
use std::process::ExitCode;

fn main() -> ExitCode {
    allocator::configure();
    platform::with_terminal(run)
}

fn run() -> ExitCode {
    panics::silence_lepton();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(refusal) => return explain(refusal).into(),
    };
    let console = Console::new(&cli.common);
    let stopping = console.clone();
    let clean_up = move || {
        stopping.control.cancel();
        stopping.end_progress();
    };
    let outcome = signals::install(clean_up)
        .about("signal handler")
        .and_then(|()| repeats::check(&console))
        .and_then(|()| verbs::run(cli.verb, &console));
    signals::wait_if_stopping();
    console.conclude(outcome).into()
}

/// Prints the help, the version or what is wrong with the command line, and returns the exit code.
fn explain(mut refusal: clap::Error) -> u8 {
    let console = Console::new(&Common::default());
    if !refusal.use_stderr() && !std::io::stdout().is_terminal() {
        return console.conclude(files::print(refusal.render().to_string()));
    }
    habits::drop_destructive_guesses(&mut refusal);
    let _ = refusal.print();
    if let Some(hint) = habits::hint(&Vec::from_iter(std::env::args_os().skip(1))).filter(|_| refusal.use_stderr()) {
        console.hint(&hint);
    }
    refusal.exit_code() as u8
}
