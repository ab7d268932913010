//! The `mdc` command: arguments in, calls to the library, messages and an exit code out.

mod allocator;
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
    allocator::return_large_buffers_at_once();
    let cli = args::Cli::parse();
    let console = console::Console::new(&cli.common);
    let stopping = console.clone();
    let clean_up = move || {
        stopping.control.cancel();
        stopping.end_progress();
    };
    let outcome = signals::install(clean_up).and_then(|()| verbs::run(cli.verb, &console));
    signals::wait_if_stopping();
    console.conclude(outcome).into()
}
