//! Stops on a signal as other Unix tools do, once the temporary files are gone.

use crate::failure::{About, Outcome};
use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use std::io::IsTerminal;
use std::sync::{Arc, Mutex};

/// Held from the moment a signal arrives until the process is gone.
static STOPPING: Mutex<()> = Mutex::new(());

pub fn install(clean_up: impl FnOnce() + Send + 'static) -> Outcome {
    // With a handler, a file size limit fails the write and not the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default()).about("signal handler")?;
    // `nohup` ignores hang-ups and takes the terminal away; a handler would undo the first.
    let hangup = std::io::stderr().is_terminal().then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup)).about("signal handler")?;
    let watch = move || {
        if let Some(signal) = signals.forever().next() {
            let _stopping = STOPPING.lock();
            clean_up();
            let _ = emulate_default_handler(signal);
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop).about("signal handler")
}

/// Keeps a cancelled run from reporting an error and exiting before its signal does.
pub fn wait_if_stopping() {
    drop(STOPPING.lock());
}

/// The reader has left; there is nothing to say, but the work is not complete either.
pub fn stop_as_on_closed_pipe() {
    let _ = emulate_default_handler(SIGPIPE);
}
