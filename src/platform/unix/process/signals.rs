//! Handles SIGINT, SIGTERM and SIGHUP: it removes the temporary files, and then ends the process by the same signal, as
//! other Unix tools do.

use super::startup::was_ignored;
use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use std::io;
use std::sync::{Arc, Mutex};

/// Held from the moment a signal arrives until the process is gone.
static STOPPING: Mutex<()> = Mutex::new(());

pub fn install(clean_up: impl FnOnce() + Send + 'static) -> io::Result<()> {
    // With a handler for SIGXFSZ, exceeding `ulimit -f` fails the write instead of killing the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    // Ignored signals get no handler, which would undo what `nohup` does to SIGHUP, or a script's `&` to SIGINT.
    let heeded = [SIGHUP, SIGINT, SIGTERM]
        .into_iter()
        .filter(|&signal| !was_ignored(signal));
    let mut signals = Signals::new(heeded)?;
    let watch = move || {
        if let Some(signal) = signals.forever().next() {
            let _stopping = STOPPING.lock();
            clean_up();
            end_by(signal);
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// Blocks while the handler is ending the process, so that the cancelled work does not report an error and exit first.
pub fn wait_if_stopping() {
    drop(STOPPING.lock());
}

/// Ends the process quietly by SIGPIPE, after the reader of the output has gone. Returns if the parent ignores SIGPIPE,
/// and so expects an error message.
pub fn stop_as_on_closed_pipe() {
    if !was_ignored(SIGPIPE) {
        end_by(SIGPIPE);
    }
}

fn end_by(signal: i32) {
    // The kernel does not let a signal end process 1, as mdc is in many containers, and signal-hook would then abort.
    if std::process::id() != 1 {
        let _ = emulate_default_handler(signal);
    }
    signal_hook::low_level::exit(128 + signal);
}
