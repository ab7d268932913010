//! The `mdc` command: arguments in, calls to the library, messages and an exit code out.

mod args;
mod console;
mod failure;
mod files;
mod json;
mod signals;
mod values;
mod verbs;

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = args::Cli::parse();
    let console = console::Console::new(&cli.common);
    let outcome = signals::install(console.clone()).and_then(|()| verbs::run(cli.verb, &console));
    signals::wait_if_stopping();
    console.end_progress();
    match outcome {
        Ok(()) if console.has_warned() => failure::INCOMPLETE.into(),
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) if failure.is_closed_pipe => signals::stop_as_on_closed_pipe(),
        Err(failure) => {
            console.fail(&failure);
            failure.exit_code.into()
        }
    }
}
