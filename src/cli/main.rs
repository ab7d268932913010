//! The `mdc` program: it parses the arguments, calls the library's public API, and turns the result into messages and
//! an exit code.
//!
//! Each folder uses only those after it: `verbs/`, `write/`, `options/`, `keys/`, `hints/`, `io/`.

#![deny(unsafe_code)]

mod command;
mod failure;
mod hints;
mod io;
mod keys;
mod options;
#[path = "../platform/process.rs"]
mod platform;
mod verbs;
mod write;

use clap::{CommandFactory, Parser};
use command::{Cli, Common};
use failure::About;
use hints::{other_tools, repeats};
use io::files;
use platform::{allocator, signals};
use std::io::IsTerminal;
use std::process::ExitCode;

fn main() -> ExitCode {
    allocator::configure();
    platform::with_terminal(run)
}

fn run() -> ExitCode {
    silence_lepton_panics();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(refusal) => return explain(refusal).into(),
    };
    let console = cli.common.console();
    let stopping = console.clone();
    let clean_up = move || {
        stopping.end_progress();
        stopping.control.cancel();
    };
    repeats::check(&Cli::command(), &console);
    let outcome = signals::install(clean_up)
        .about("signal handler")
        .and_then(|()| command::run(cli.verb, &console));
    signals::wait_if_stopping();
    console.conclude(outcome).into()
}

/// Handles a command line that clap did not accept: prints the help, the version or the usage error, and returns the
/// exit code.
fn explain(mut refusal: clap::Error) -> u8 {
    let console = Common::default().console();
    if !refusal.use_stderr() && !std::io::stdout().is_terminal() {
        return console.conclude(files::print(refusal.render().to_string()));
    }
    other_tools::drop_destructive_guesses(&mut refusal);
    let _ = refusal.print();
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    if let Some(hint) = other_tools::hint(&Cli::command(), &arguments).filter(|_| refusal.use_stderr()) {
        console.hint(&hint);
    }
    refusal.exit_code() as u8
}

/// Lepton, the JPEG coder, panics on some broken files. The library catches that and stores the file unchanged, so the
/// panic's message would only alarm the user.
fn silence_lepton_panics() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.location() {
        Some(place) if place.file().contains("lepton_jpeg") => {}
        _ => report(panic),
    }));
}
