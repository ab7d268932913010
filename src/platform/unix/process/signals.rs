//! Stops on a signal as other Unix tools do, once the temporary files are gone.

use signal_hook::consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};

/// Held from the moment a signal arrives until the process is gone.
static STOPPING: Mutex<()> = Mutex::new(());

pub fn install(clean_up: impl FnOnce() + Send + 'static) -> io::Result<()> {
    // With a handler, a file size limit fails the write and not the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let hangup = (!is_under_nohup()).then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup))?;
    let watch = move || {
        if let Some(signal) = signals.forever().next() {
            let _stopping = STOPPING.lock();
            clean_up();
            end_by(signal);
        }
    };
    std::thread::Builder::new().spawn(watch).map(drop)
}

/// Whether SIGHUP is ignored, which a handler would undo. Without `/proc`, having no terminal is taken to mean so.
fn is_under_nohup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    // Bit `n - 1` of the mask stands for signal `n`.
    ignored.map_or(!io::stderr().is_terminal(), |signals| signals >> (SIGHUP - 1) & 1 == 1)
}

/// Keeps a cancelled run from reporting an error and exiting before its signal does.
pub fn wait_if_stopping() {
    drop(STOPPING.lock());
}

/// The reader has left; there is nothing to say, but the work is not complete either.
pub fn stop_as_on_closed_pipe() {
    end_by(SIGPIPE);
}

fn end_by(signal: i32) {
    // The kernel does not let a signal end process 1, as mdc is in many containers, and signal-hook would then abort.
    if std::process::id() != 1 {
        let _ = emulate_default_handler(signal);
    }
    signal_hook::low_level::exit(128 + signal);
}
